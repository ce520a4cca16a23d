"""The branches of a pandapower net and the flows through them."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandapower as pp
import pandas as pd
from scipy.sparse.csgraph import laplacian
from scipy.sparse.linalg import spsolve

from qmap_bench.arrays import Floats
from qmap_bench.errors import require
from qmap_bench.grid.branches import Branch, Opening
from qmap_bench.grid.topology import adjacency, components, listing

SIDES = {
    "line": ("from", "to"),
    "trafo": ("hv", "lv"),
    "trafo3w": ("hv", "mv", "lv"),
    "impedance": ("from", "to"),
    "tcsc": ("from", "to"),
    "dcline": ("from", "to"),
}
SOURCES = ("ext_grid", "gen", "sgen", "asymmetric_sgen")
SHEDDABLE = ("load", "asymmetric_load", "motor")
LOADS = (*SHEDDABLE, "ward", "xward")
_SWITCHED = {"l": "line", "t": "trafo", "t3": "trafo3w"}


def apply_openings(net: pp.pandapowerNet, openings: Iterable[Opening]) -> None:
    """Carry out a switching plan in the net itself. A winding gets an open switch."""
    for opening in openings:
        index, _, winding = opening.branch.partition("/")
        if winding:
            bus = net.trafo3w.at[int(index), f"{winding}_bus"]
            switch = net.switch
            there = (switch.et == "t3") & (switch.element == int(index)) & (switch.bus == bus)
            net.switch.loc[there, "closed"] = False
            if not there.any():
                pp.create_switch(net, bus, int(index), et="t3", closed=False)
        else:
            column = "closed" if opening.kind == "switch" else "in_service"
            net[opening.kind].at[int(index), column] = False


def check_references(net: pp.pandapowerNet) -> None:
    """Refuse references to buses and branches that the net does not have."""
    columns = [(kind, f"{side}_bus") for kind, sides in SIDES.items() for side in sides]
    columns += [(kind, "bus") for kind in (*SOURCES, *LOADS, "storage", "shunt", "switch")]
    references = [(kind, net[kind][column]) for kind, column in columns]
    for kind, buses in (*references, ("switch", net.switch.element[net.switch.et == "b"])):
        unknown = buses[~buses.isin(net.bus.index)]
        require(
            unknown.empty,
            f"In {net.name}, {kind} {listing(unknown.index)} is at bus {listing(unknown)}, "
            "which the bus table lacks. Add the bus or remove the element.",
        )
    for code, kind in _SWITCHED.items():
        targets = net.switch.element[(net.switch.et == code) & ~net.switch.closed]
        unknown = targets[~targets.isin(net[kind].index)]
        require(
            unknown.empty,
            f"In {net.name}, switch {listing(unknown.index)} opens {kind} {listing(unknown)}, "
            "which the net lacks. Correct the switch, or remove it.",
        )


def closed_branches(net: pp.pandapowerNet, number: Mapping[int, int]) -> list[Branch]:
    """The elements that join two or more of the buses that `number` maps from the index."""
    switch = net.switch
    opened = switch[~switch.closed & (switch.et != "b")]
    open_ends = set(zip(opened.et.map(_SWITCHED), opened.element, opened.bus, strict=True))
    branches = []
    for kind, sides in SIDES.items():
        table = net[kind][net[kind].in_service]
        terminals = table[[f"{side}_bus" for side in sides]].to_numpy().tolist()
        for index, name, buses, stiffness_mw in zip(
            table.index, _names(table), terminals, _stiffness_mw(net, kind, table), strict=True
        ):
            live = {
                side: number[bus]
                for side, bus in zip(sides, buses, strict=True)
                if bus in number and (kind, index, bus) not in open_ends
            }
            if len(live) > 1:
                windings = tuple(live) if kind == "trafo3w" else ()
                ends = tuple(live.values())
                steps = kind.startswith("trafo")
                branches.append(
                    Branch(kind, str(index), name, ends, (), stiffness_mw, windings, steps)
                )
    couplers = switch[switch.closed & (switch.et == "b")]
    return branches + [
        Branch("switch", str(index), name, (number[a], number[b]), stiffness_mw=np.inf)
        for index, name, a, b in zip(
            couplers.index, _names(couplers), couplers.bus, couplers.element, strict=True
        )
        if a in number and b in number
    ]


def with_flows(net: pp.pandapowerNet, branches: Sequence[Branch]) -> list[Branch]:
    """The branches with the flows of the solved net."""
    results = {kind: net[f"res_{kind}"] for kind in SIDES}
    results["switch"] = _switch_flows(
        net, [int(b.identity) for b in branches if b.kind == "switch"]
    )
    all_sides = {**SIDES, "switch": ("from", "to")}
    inflow = {
        (kind, side): results[kind][f"p_{side}_mw"].to_dict()
        for kind, sides in all_sides.items()
        for side in sides
    }
    return [
        replace(
            branch,
            inflow_mw=tuple(
                inflow[branch.kind, side][int(branch.identity)]
                for side in branch.windings or all_sides[branch.kind]
            ),
        )
        for branch in branches
    ]


def power_by_bus(net: pp.pandapowerNet, kinds: Iterable[str]) -> Floats:
    """The solved active power of these elements, summed for each row of the bus table."""
    return sum((_at_buses(net, kind, "bus", "p_mw") for kind in kinds), np.zeros(len(net.bus)))


def _at_buses(net: pp.pandapowerNet, kind: str, bus_column: str, result: str) -> Floats:
    power_mw = net[f"res_{kind}"][result].reindex(net[kind].index).astype(float).fillna(0)
    at = net.bus.index.get_indexer(net[kind][bus_column])
    return np.bincount(at, power_mw, len(net.bus)).astype(float)


def _switch_flows(net: pp.pandapowerNet, switches: list[int]) -> pd.DataFrame:
    """pandapower fuses the buses of an ideal switch, so its flow follows from their balances.

    Around a loop of switches the flow divides as if they all had the same tiny impedance.
    """
    table = net.switch.loc[switches]
    flows = net.res_switch.reindex(switches, columns=["p_from_mw", "p_to_mw"]).astype(float)
    ideal = ~(table.z_ohm > 0).to_numpy()
    if not ideal.any():
        return flows
    ends = np.column_stack([net.bus.index.get_indexer(table[end]) for end in ("bus", "element")])
    surplus_mw = power_by_bus(net, SOURCES) - power_by_bus(net, (*LOADS, "storage", "shunt"))
    for kind, sides in SIDES.items():
        for side in sides:
            surplus_mw -= _at_buses(net, kind, f"{side}_bus", f"p_{side}_mw")
    np.subtract.at(surplus_mw, ends[~ideal], flows.to_numpy()[~ideal])

    ends = ends[ideal]
    free = np.ones(len(net.bus), dtype=bool)
    free[np.unique(components(len(net.bus), ends), return_index=True)[1]] = False
    potential = np.zeros(len(net.bus))
    if free.any():
        matrix = laplacian(adjacency(len(net.bus), ends)).tocsr()
        potential[free] = spsolve(matrix[free][:, free], surplus_mw[free])
    flow_mw = potential[ends[:, 0]] - potential[ends[:, 1]]
    flows.loc[ideal] = np.column_stack([flow_mw, -flow_mw])
    return flows


def _names(table: pd.DataFrame) -> list[str]:
    return ["" if pd.isna(name) else str(name) for name in table["name"]]


def _stiffness_mw(net: pp.pandapowerNet, kind: str, table: pd.DataFrame) -> list[float]:
    if kind == "line":
        voltage_kv = net.bus.vn_kv.loc[table.from_bus].to_numpy()
        stiffness = voltage_kv**2 * table.parallel / (table.x_ohm_per_km * table.length_km)
    elif kind == "trafo":
        stiffness = 100 * table.sn_mva * table.parallel / table.vk_percent
    elif kind == "trafo3w":
        stiffness = 100 * table.sn_mv_mva / table.vk_hv_percent
    elif kind == "impedance":
        stiffness = table.sn_mva / table.xft_pu
    else:
        return [np.nan] * len(table)
    return stiffness.abs().tolist()
