"""A pandapower net to a `Network`."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandapower as pp
import pandas as pd

from qmap_bench.arrays import Flags, Floats
from qmap_bench.errors import require
from qmap_bench.grid.branches import Branch
from qmap_bench.grid.build import build_network
from qmap_bench.grid.electrical import (
    Dispatch,
    DispatchRule,
    PowerFlow,
    is_load,
    loads_note,
    no_solution,
)
from qmap_bench.grid.limits import MAX_BUS_NUMBER
from qmap_bench.grid.network import Network
from qmap_bench.grid.outages import take_out
from qmap_bench.grid.rescaling import RESCALED, rescale
from qmap_bench.grid.sources.pandapower import elements
from qmap_bench.grid.sources.pandapower.flow import PandapowerModel, solve
from qmap_bench.grid.sources.pandapower.reader import ELECTRICAL_TABLES, guarded
from qmap_bench.grid.topology import energised, listing, within

_SYNCHRONOUS = ("ext_grid", "gen")


def pandapower_network(
    net: pp.pandapowerNet,
    power_flow: PowerFlow,
    outages: Sequence[Any],
    bus_numbers: str,
    dispatch: DispatchRule = "given",
) -> Network:
    """Take the outages out of the net, solve it, and weight the lines by their flows."""
    with guarded(net.name):
        elements.check_references(net)
        all_numbers, numbering = _bus_numbers(net, bus_numbers)
        number = all_numbers[net.bus.in_service].sort_values()
        disturbed = take_out(elements.closed_branches(net, number.to_dict()), outages)
        elements.apply_openings(net, disturbed.openings)
        number, notes = _keep_energised(net, number, disturbed.branches)
        if len(off := all_numbers[~net.bus.in_service]):
            notes.append(f"Dropped as out of service: bus {listing(off)}.")
        if net.has_controllers:
            notes.append("Controllers are not run: taps and set points stay as saved.")
        content = [f"{power_flow} {net.f_hz} {net.sn_mva} {net.user_pf_options}", number.to_csv()]
        content += [net[key].to_csv() for key in ELECTRICAL_TABLES if key in net]

        if dispatch == "rescaled":
            solved = _solve_rescaled(net, power_flow, number.index)
            notes.append(RESCALED)
            content.append(dispatch)
        else:
            solved = solve(net, power_flow)
        if not solved or net.res_bus.va_degree.loc[number.index].isna().any():
            balance_mw = _balance_mw(net, number.index) if dispatch == "given" else None
            raise no_solution(net.name, power_flow, balance_mw)
        if len(loads := _move_loads_to_their_table(net, number.index)):
            notes.append(loads_note(np.unique(number[loads])))
            content.append("dispatchable loads")
        units = _units(net, number.index)
        balance = _dispatch(net, units, number.index)
        bus_ids = number.to_numpy()
        return build_network(
            net.name,
            bus_ids,
            elements.with_flows(net, within(disturbed.branches, bus_ids)),
            balance,
            (balance.sheddable_mw > 0) | (balance.load_mw > 0),
            content=[part.encode(errors="replace") for part in content],
            model=PandapowerModel(net, number.index.to_numpy(), units),
            notes=[numbering, *disturbed.notes, *notes],
            dropped_buses=all_numbers.drop(number.index),
            numbering=numbering,
            rescaled=dispatch == "rescaled",
        )


def _bus_numbers(net: pp.pandapowerNet, choice: str) -> tuple[pd.Series, str]:
    """The user's number of each bus, by index, and a sentence on where it comes from."""
    names = pd.to_numeric(net.bus["name"], errors="coerce").astype(float)
    usable = names.is_unique and ((names % 1 == 0) & names.between(0, MAX_BUS_NUMBER)).all()
    require(
        usable or choice != "name",
        f"The bus names of {net.name} are not distinct numbers. Use system.bus_numbers=index.",
    )
    if usable and choice != "index" and (names != names.index).any():
        return names.astype(np.int64), (
            "Buses are numbered by pandapower's bus.name; system.bus_numbers=index uses the index."
        )
    return net.bus.index.to_series(), "Buses are numbered by pandapower's bus index."


def _keep_energised(
    net: pp.pandapowerNet, number: pd.Series, branches: Sequence[Branch]
) -> tuple[pd.Series, list[str]]:
    """The numbers of the live buses. Sources elsewhere are switched off, and a slack is ensured."""
    sources = pd.concat([net[kind].bus[net[kind].in_service] for kind in _SYNCHRONOUS])
    load_mw = (net.load.p_mw * net.load.scaling * net.load.in_service).groupby(net.load.bus).sum()
    kept, notes = energised(
        net.name,
        number.to_numpy(),
        branches,
        number.index.isin(sources),
        load_mw.reindex(number.index, fill_value=0).to_numpy(float),
    )
    number = number[kept]
    for kind in _SYNCHRONOUS:
        net[kind]["in_service"] &= net[kind].bus.isin(number.index)
    net.dcline["in_service"] &= net.dcline[["from_bus", "to_bus"]].isin(number.index).all(axis=1)
    gens = net.gen[net.gen.in_service]
    if not net.ext_grid.in_service.any() and not gens.slack.any():
        largest = gens.index[np.argmax(_column(gens, "max_p_mw", gens.p_mw.to_numpy()))]
        net.gen.at[largest, "slack"] = True
        notes.append(f"No slack is in service, so bus {number[gens.bus[largest]]} is the slack.")
    return number, notes


def _column(table: pd.DataFrame, name: str, default: Floats | float) -> Floats:
    values = table.reindex(columns=[name])[name].astype(float).to_numpy()
    return np.where(np.isnan(values), default, values)


def _running(net: pp.pandapowerNet, kind: str, buses: pd.Index) -> pd.DataFrame:
    return net[kind][net[kind].in_service & net[kind].bus.isin(buses)]


def _set_mw(table: pd.DataFrame) -> Floats:
    return _column(table, "p_mw", 0.0) * _column(table, "scaling", 1.0)


def _consuming(table: pd.DataFrame) -> Flags:
    limits = _column(table, "min_p_mw", np.nan), _column(table, "max_p_mw", np.nan)
    return is_load(_set_mw(table), *limits) & (_column(table, "slack", 0.0) == 0)


def _load_mw(net: pp.pandapowerNet, buses: pd.Index) -> float:
    return sum(_set_mw(_running(net, kind, buses)).sum() for kind in ("load", "storage"))


def _balance_mw(net: pp.pandapowerNet, buses: pd.Index) -> tuple[float, float] | None:
    """Generation and load as set; None if an external grid, which has no setting, is to balance."""
    if net.ext_grid.in_service.any():
        return None
    generation_mw = sum(_set_mw(_running(net, kind, buses)).sum() for kind in ("gen", "sgen"))
    return generation_mw, _load_mw(net, buses)


def _solve_rescaled(net: pp.pandapowerNet, power_flow: PowerFlow, buses: pd.Index) -> bool:
    """Static generators take part only if they are controllable."""
    tables = {kind: _running(net, kind, buses) for kind in ("ext_grid", "gen", "sgen")}
    units = pd.concat(tables.values())
    kinds = np.repeat(list(tables), [len(table) for table in tables.values()])
    adjustable = (kinds != "sgen") | (_column(units, "controllable", 0.0) > 0)

    def slack_excess_mw(output_mw: Floats) -> float | None:
        for kind in ("gen", "sgen"):
            net[kind].loc[tables[kind].index, "p_mw"] = output_mw[kinds == kind]
            net[kind].loc[tables[kind].index, "scaling"] = 1.0
        if not solve(net, power_flow):
            return None
        produced = (net[f"res_{kind}"].p_mw[table.index].sum() for kind, table in tables.items())
        return sum(produced) - output_mw.sum()

    capacity_mw = np.where(adjustable, _column(units, "max_p_mw", np.nan), np.nan)
    minimum_mw, load_mw = _column(units, "min_p_mw", 0.0), _load_mw(net, buses)
    output_mw = rescale(_set_mw(units), minimum_mw, capacity_mw, load_mw, slack_excess_mw)
    return output_mw is not None and slack_excess_mw(output_mw) is not None


def _move_loads_to_their_table(net: pp.pandapowerNet, buses: pd.Index) -> list[int]:
    """Generators that can only consume become loads of their solved power. Returns their buses."""
    moved = []
    for kind in ("gen", "sgen"):
        table = _running(net, kind, buses)
        if (table := table[_consuming(table)]).empty:
            continue
        drawn = -net[f"res_{kind}"].loc[table.index, ["p_mw", "q_mvar"]].fillna(0).to_numpy()
        loads = pp.create_loads(net, table.bus.to_numpy(), drawn[:, 0], drawn[:, 1])
        solved = pd.DataFrame(drawn, loads, ["p_mw", "q_mvar"])
        net["res_load"] = pd.concat([net.res_load, solved])
        net[kind].loc[table.index, "in_service"] = False
        net[f"res_{kind}"].loc[table.index, ["p_mw", "q_mvar"]] = 0.0
        moved += table.bus.tolist()
    return moved


def _units(net: pp.pandapowerNet, buses: pd.Index) -> pd.DataFrame:
    """Everything that can generate, in the generator's sign convention."""
    parts = []
    for kind in (*elements.SOURCES, "storage"):
        table = _running(net, kind, buses)
        result = net[f"res_{kind}"].reindex(table.index)
        sign = -1 if kind == "storage" else 1
        output_mw = sign * _column(result, "p_mw", 0.0)
        running_mw = np.maximum(output_mw, 0)
        if kind == "ext_grid":
            capacity_mw = _column(table, "max_p_mw", np.inf)
        elif kind == "gen":
            unrated_mw = np.where(table.slack, np.inf, running_mw)
            capacity_mw = _column(table, "max_p_mw", _column(table, "sn_mva", unrated_mw))
        elif kind == "storage":
            capacity_mw = -_column(table, "min_p_mw", -running_mw)
        else:  # wind and sun give no more on request
            controllable = _column(table, "controllable", 0.0) > 0
            capacity_mw = np.where(controllable, _column(table, "max_p_mw", running_mw), running_mw)
        synchronous = kind in _SYNCHRONOUS
        columns = {
            "table": kind,
            "element": table.index.to_numpy(),
            "bus": table.bus.to_numpy(np.int64),
            "p_mw": output_mw,
            "q_mvar": sign * _column(result, "q_mvar", sign * _column(table, "q_mvar", 0.0)),
            "capacity_mw": capacity_mw,
            "minimum_mw": _column(table, "min_p_mw", 0.0) if synchronous else 0.0,
            "vm_pu": _column(table, "vm_pu", np.nan),
            "min_q_mvar": _column(table, "min_q_mvar", -np.inf),
            "max_q_mvar": _column(table, "max_q_mvar", np.inf),
            "is_reference": _column(table, "slack", float(kind == "ext_grid")) > 0,
            "is_synchronous": synchronous,
        }
        parts.append(pd.DataFrame(columns))
    return pd.concat(parts, ignore_index=True)


def _dispatch(net: pp.pandapowerNet, units: pd.DataFrame, buses: pd.Index) -> Dispatch:
    sheddable_mw = np.zeros(len(buses))
    for kind in elements.SHEDDABLE:
        power_mw = net[f"res_{kind}"].p_mw.astype(float).clip(lower=0)
        sheddable_mw += power_mw.groupby(net[kind].bus).sum().reindex(buses, fill_value=0).values
    return Dispatch(
        unit_bus=buses.get_indexer(units.bus),
        output_mw=units.p_mw.to_numpy(),
        capacity_mw=units.capacity_mw.to_numpy(),
        minimum_mw=units.minimum_mw.to_numpy(),
        is_reference=units.is_reference.to_numpy(),
        is_synchronous=units.is_synchronous.to_numpy(),
        load_mw=elements.power_by_bus(net, elements.LOADS)[net.bus.index.get_indexer(buses)],
        sheddable_mw=sheddable_mw,
        unit_names=tuple(zip(units.table, units.element.astype(str), strict=True)),
    )
