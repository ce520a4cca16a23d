"""The generating units and the loads of a pandapower net."""

import numpy as np
import pandapower as pp
import pandas as pd

from qmap_bench.arrays import Flags, Floats
from qmap_bench.grid.electrical import Dispatch, PowerFlow, is_load
from qmap_bench.grid.rescaling import rescale
from qmap_bench.grid.sources.pandapower import elements
from qmap_bench.grid.sources.pandapower.flow import solve

SYNCHRONOUS = ("ext_grid", "gen")


def column_or(table: pd.DataFrame, name: str, default: Floats | float) -> Floats:
    values = table.reindex(columns=[name])[name].astype(float).to_numpy()
    return np.where(np.isnan(values), default, values)


def _running(net: pp.pandapowerNet, kind: str, buses: pd.Index) -> pd.DataFrame:
    return net[kind][net[kind].in_service & net[kind].bus.isin(buses)]


def _set_mw(table: pd.DataFrame) -> Floats:
    return column_or(table, "p_mw", 0.0) * column_or(table, "scaling", 1.0)


def _consuming(table: pd.DataFrame) -> Flags:
    limits = column_or(table, "min_p_mw", np.nan), column_or(table, "max_p_mw", np.nan)
    return is_load(_set_mw(table), *limits) & (column_or(table, "slack", 0.0) == 0)


def _load_mw(net: pp.pandapowerNet, buses: pd.Index) -> float:
    return sum(_set_mw(_running(net, kind, buses)).sum() for kind in ("load", "storage"))


def balance_mw(net: pp.pandapowerNet, buses: pd.Index) -> tuple[float, float] | None:
    """Generation and load as set; None if an external grid, which has no setting, is to balance."""
    if net.ext_grid.in_service.any():
        return None
    generation_mw = sum(_set_mw(_running(net, kind, buses)).sum() for kind in ("gen", "sgen"))
    return generation_mw, _load_mw(net, buses)


def solve_rescaled(net: pp.pandapowerNet, power_flow: PowerFlow, buses: pd.Index) -> bool:
    """Static generators take part only if they are controllable."""
    tables = {kind: _running(net, kind, buses) for kind in ("ext_grid", "gen", "sgen")}
    units = pd.concat(tables.values())
    kinds = np.repeat(list(tables), [len(table) for table in tables.values()])
    adjustable = (kinds != "sgen") | (column_or(units, "controllable", 0.0) > 0)

    def slack_excess_mw(output_mw: Floats) -> float | None:
        for kind in ("gen", "sgen"):
            net[kind].loc[tables[kind].index, "p_mw"] = output_mw[kinds == kind]
            net[kind].loc[tables[kind].index, "scaling"] = 1.0
        if not solve(net, power_flow):
            return None
        produced = (net[f"res_{kind}"].p_mw[table.index].sum() for kind, table in tables.items())
        return sum(produced) - output_mw.sum()

    capacity_mw = np.where(adjustable, column_or(units, "max_p_mw", np.nan), np.nan)
    minimum_mw, load_mw = column_or(units, "min_p_mw", 0.0), _load_mw(net, buses)
    output_mw = rescale(_set_mw(units), minimum_mw, capacity_mw, load_mw, slack_excess_mw)
    return output_mw is not None and slack_excess_mw(output_mw) is not None


def move_loads_to_their_table(net: pp.pandapowerNet, buses: pd.Index) -> list[int]:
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


def solved_units(net: pp.pandapowerNet, buses: pd.Index) -> pd.DataFrame:
    """Everything that can generate, in the generator's sign convention."""
    parts = []
    for kind in (*elements.SOURCES, "storage"):
        table = _running(net, kind, buses)
        result = net[f"res_{kind}"].reindex(table.index)
        sign = -1 if kind == "storage" else 1
        output_mw = sign * column_or(result, "p_mw", 0.0)
        running_mw = np.maximum(output_mw, 0)
        if kind == "ext_grid":
            capacity_mw = column_or(table, "max_p_mw", np.inf)
        elif kind == "gen":
            unrated_mw = np.where(table.slack, np.inf, running_mw)
            capacity_mw = column_or(table, "max_p_mw", column_or(table, "sn_mva", unrated_mw))
        elif kind == "storage":
            capacity_mw = -column_or(table, "min_p_mw", -running_mw)
        else:  # wind and sun give no more on request
            controllable = column_or(table, "controllable", 0.0) > 0
            capacity_mw = np.where(
                controllable, column_or(table, "max_p_mw", running_mw), running_mw
            )
        synchronous = kind in SYNCHRONOUS
        columns = {
            "table": kind,
            "element": table.index.to_numpy(),
            "bus": table.bus.to_numpy(np.int64),
            "p_mw": output_mw,
            "q_mvar": sign * column_or(result, "q_mvar", sign * column_or(table, "q_mvar", 0.0)),
            "capacity_mw": capacity_mw,
            "minimum_mw": column_or(table, "min_p_mw", 0.0) if synchronous else 0.0,
            "base_mva": column_or(table, "sn_mva", capacity_mw),
            "vm_pu": column_or(table, "vm_pu", np.nan),
            "min_q_mvar": column_or(table, "min_q_mvar", -np.inf),
            "max_q_mvar": column_or(table, "max_q_mvar", np.inf),
            "is_reference": column_or(table, "slack", float(kind == "ext_grid")) > 0,
            "is_synchronous": synchronous,
        }
        parts.append(pd.DataFrame(columns))
    return pd.concat(parts, ignore_index=True)


def solved_dispatch(net: pp.pandapowerNet, units: pd.DataFrame, buses: pd.Index) -> Dispatch:
    sheddable_mw = np.zeros(len(buses))
    for kind in elements.SHEDDABLE:
        power_mw = net[f"res_{kind}"].p_mw.astype(float).clip(lower=0)
        sheddable_mw += power_mw.groupby(net[kind].bus).sum().reindex(buses, fill_value=0).values
    ordinals = units.groupby("bus").cumcount() + 1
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
        machines=tuple(zip(ordinals.astype(str), units.base_mva, strict=True)),
    )
