"""What a pandapower net can be told to do, and within which limits."""

import numpy as np
import pandapower as pp
import pandas as pd
from pandapower.pf.makeYbus_facts import calc_y_svc_pu

from qmap_bench.arrays import Floats
from qmap_bench.grid.branches import DC_LINE
from qmap_bench.grid.operation.shedding.plant import DcLink, Loads, stated, voltage_band
from qmap_bench.grid.sources.pandapower.elements import SHEDDABLE
from qmap_bench.grid.sources.pandapower.flow import PandapowerModel

_UNIT = {
    "kind": "",
    "unit": "",
    "bus": 0,
    "p_mw": 0.0,
    "q_mvar": 0.0,
    "vm_pu": np.nan,
    "min_p_mw": 0.0,
    "max_p_mw": 0.0,
    "min_q_mvar": -np.inf,
    "max_q_mvar": np.inf,
    "min_vm_pu": np.nan,
    "max_vm_pu": np.nan,
    "mvar_per_mw": np.nan,
}
"""The columns of the unit table with their defaults, in the generator's sign convention."""
_OPPOSITE = {
    f"{end}_{power}": f"{other}_{power}"
    for end, other in (("min", "max"), ("max", "min"))
    for power in ("p_mw", "q_mvar")
}


def column(table: pd.DataFrame, name: str, default: Floats | float = np.nan) -> Floats:
    return stated(table.reindex(columns=[name])[name].astype(float).to_numpy(), default)


def unit_table(model: PandapowerModel) -> tuple[pd.DataFrame, list[DcLink]]:
    """The units of the dispatch, then the DC lines' converters, then the compensators."""
    rows = _machines(model)
    net, links = model.net, []
    for line in net.dcline[net.dcline.in_service].itertuples():
        sender, receiver = len(rows), len(rows) + 1
        ends = ("from", "to") if line.p_mw > 0 else ("to", "from")
        share, sent_mw = 1 - line.loss_percent / 100, abs(line.p_mw)
        links.append(DcLink(sender, receiver, share, line.loss_mw))
        powers = (
            (-sent_mw, -np.fmax(line.max_p_mw, sent_mw), 0.0),
            (share * sent_mw - line.loss_mw, -np.inf, np.inf),
        )
        for end, power in zip(ends, powers, strict=True):
            rows.append(
                {
                    "kind": DC_LINE,
                    "unit": f"{line.Index}/{end}",
                    "bus": getattr(line, f"{end}_bus"),
                    "vm_pu": getattr(line, f"vm_{end}_pu"),
                    **dict(zip(("p_mw", "min_p_mw", "max_p_mw"), power, strict=True)),
                    "min_q_mvar": getattr(line, f"min_q_{end}_mvar"),
                    "max_q_mvar": getattr(line, f"max_q_{end}_mvar"),
                }
            )
    rows += _compensators(model)
    return pd.DataFrame(rows, columns=list(_UNIT)).fillna(_UNIT), links


def _machines(model: PandapowerModel) -> list[dict]:
    tables = {kind: model.net[kind].to_dict("index") for kind in set(model.units.table)}
    rows = []
    for unit in model.units.itertuples():
        kind = unit.table
        given = {k: v for k, v in tables[kind][unit.element].items() if not pd.isna(v)}
        if kind == "storage":  # its limits are in the load's sign convention
            given = {_OPPOSITE.get(k, k): -v if k in _OPPOSITE else v for k, v in given.items()}
        controllable = bool(given.get("controllable"))
        has_range = "min_q_mvar" in given or "max_q_mvar" in given
        row = {key: given[key] for key in _UNIT if key in given}
        row |= {"kind": kind, "unit": str(unit.element), "p_mw": unit.p_mw, "q_mvar": unit.q_mvar}
        row["max_p_mw"] = unit.capacity_mw
        if "min_p_mw" not in row or (kind == "sgen" and not controllable):
            row["min_p_mw"] = -np.inf if kind == "ext_grid" else min(unit.p_mw, 0)
        if kind == "ext_grid" and not (controllable or has_range):
            row["min_vm_pu"] = row["max_vm_pu"] = unit.vm_pu
        if not unit.is_synchronous and not (controllable and has_range):
            row["mvar_per_mw"] = unit.q_mvar / unit.p_mw if unit.p_mw else 0.0
        rows.append(row)
    return rows


def _compensators(model: PandapowerModel) -> list[dict]:
    """An SVC's range is that of its firing angles at its bus's lowest voltage."""
    net, rows = model.net, []
    for kind in ("svc", "ssc"):
        table = net[kind][net[kind].in_service & net[kind].bus.isin(model.bus_index)]
        for unit in (table[table.controllable] if kind == "svc" else table).itertuples():
            row = {"kind": kind, "unit": str(unit.Index), "bus": unit.bus, "vm_pu": unit.set_vm_pu}
            if kind == "svc":
                bus = net.bus.loc[[unit.bus]]
                lowest_kv = bus.vn_kv.item() * bus_band(bus)[0].item()
                angles = np.deg2rad([unit.min_angle_degree, unit.max_angle_degree])
                mvar = -(lowest_kv**2) * calc_y_svc_pu(angles, unit.x_l_ohm, unit.x_cvar_ohm)
                row |= {"min_q_mvar": mvar.min(), "max_q_mvar": mvar.max()}
            rows.append(row)
    return rows


def bus_band(bus: pd.DataFrame) -> tuple[Floats, Floats]:
    return voltage_band(column(bus, "min_vm_pu"), column(bus, "max_vm_pu"))


def nominal_mva(net: pp.pandapowerNet, kind: str) -> np.ndarray:
    """What each load, motor or shunt draws at 1 pu, as a complex power."""
    table = net[kind]
    if kind == "shunt":
        bus_kv = net.bus.vn_kv.loc[table.bus].to_numpy()
        # A bank whose steps come from a table of its own is left as it is.
        factor = table.step * (bus_kv / column(table, "vn_kv", bus_kv)) ** 2
        power = (table.p_mw + 1j * table.q_mvar) * factor
        power *= 1 - column(table, "step_dependency_table", 0.0)
    elif kind == "motor":
        active_mw = table.pn_mech_mw * table.loading_percent / table.efficiency_percent
        power = active_mw * table.scaling * (1 + 1j * np.tan(np.arccos(table.cos_phi)))
    elif kind == "asymmetric_load":
        power = table.scaling * sum(table[f"p_{x}_mw"] + 1j * table[f"q_{x}_mvar"] for x in "abc")
    else:
        power = (table.p_mw + 1j * table.q_mvar) * table.scaling
    return np.where(table.in_service, power.to_numpy(complex), 0)


def loads_of(model: PandapowerModel) -> Loads:
    net = model.net

    def at_buses(kinds: tuple[str, ...], negative: bool | None) -> np.ndarray:
        total = np.zeros(len(net.bus), dtype=complex)
        for kind in kinds:
            power = nominal_mva(net, kind)
            chosen = True if negative is None else (power.real < 0) == negative
            np.add.at(total, net.bus.index.get_indexer(net[kind].bus), power * chosen)
        return total[net.bus.index.get_indexer(model.bus_index)]

    return Loads.by_bus(
        at_buses(SHEDDABLE, False), at_buses(("shunt",), None), at_buses(SHEDDABLE, True)
    )
