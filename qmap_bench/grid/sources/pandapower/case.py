"""A pandapower net to a `Network`."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandapower as pp
import pandas as pd

from qmap_bench.errors import require
from qmap_bench.grid.branches import Branch
from qmap_bench.grid.build import build_network
from qmap_bench.grid.electrical import (
    DispatchRule,
    PowerFlow,
    loads_note,
    no_solution,
)
from qmap_bench.grid.limits import MAX_BUS_NUMBER
from qmap_bench.grid.network import Network
from qmap_bench.grid.outages import take_out
from qmap_bench.grid.rescaling import RESCALED
from qmap_bench.grid.sources.pandapower import elements
from qmap_bench.grid.sources.pandapower import units as generating
from qmap_bench.grid.sources.pandapower.contents import ELECTRICAL_TABLES
from qmap_bench.grid.sources.pandapower.dc_grid import replace_converters
from qmap_bench.grid.sources.pandapower.faults import name_fault
from qmap_bench.grid.sources.pandapower.flow import PandapowerModel, solve
from qmap_bench.grid.sources.pandapower.reader import guarded
from qmap_bench.grid.topology import energised, listing, within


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
        net.notes += replace_converters(net)
        all_numbers, numbering = _bus_numbers(net, bus_numbers)
        number = all_numbers[net.bus.in_service].sort_values()
        disturbed = take_out(elements.closed_branches(net, number.to_dict()), outages)
        elements.apply_openings(net, disturbed.openings)
        number, notes = _keep_energised(net, number, disturbed.branches)
        if len(off := all_numbers[~net.bus.in_service]):
            notes.append(f"Dropped as out of service: bus {listing(off)}.")
        content = [f"{power_flow} {net.f_hz} {net.sn_mva} {net.user_pf_options}", number.to_csv()]
        content += [net[key].to_csv() for key in ELECTRICAL_TABLES if key in net]

        _solve_or_refuse(net, power_flow, dispatch, number.index)
        if dispatch == "rescaled":
            notes.append(RESCALED)
            content.append(dispatch)
        if len(loads := generating.move_loads_to_their_table(net, number.index)):
            notes.append(loads_note(np.unique(number[loads])))
            content.append("dispatchable loads")
        units = generating.solved_units(net, number.index)
        balance = generating.solved_dispatch(net, units, number.index)
        bus_ids = number.to_numpy()
        return build_network(
            net.name,
            bus_ids,
            elements.with_flows(net, within(disturbed.branches, bus_ids)),
            balance,
            (balance.sheddable_mw > 0) | (balance.load_mw > 0),
            content=[part.encode(errors="replace") for part in content],
            model=PandapowerModel(net, number.index.to_numpy(), units),
            notes=[numbering, *net.notes, *disturbed.notes, *notes],
            dropped_buses=all_numbers.drop(number.index),
            numbering=numbering,
            rescaled=dispatch == "rescaled",
        )


def _solve_or_refuse(
    net: pp.pandapowerNet, power_flow: PowerFlow, dispatch: DispatchRule, buses: pd.Index
) -> None:
    try:
        if dispatch == "rescaled":
            solved = generating.solve_rescaled(net, power_flow, buses)
        else:
            solved = solve(net, power_flow, net.hints)
    except Exception:  # a value that pandapower trips over is the better cause to name
        name_fault(net, power_flow == "dc")
        raise
    if not solved or net.res_bus.va_degree.loc[buses].isna().any():
        name_fault(net, power_flow == "dc")
        balance_mw = generating.balance_mw(net, buses) if dispatch == "given" else None
        raise no_solution(net.name, power_flow, balance_mw)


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
    sources = pd.concat([net[kind].bus[net[kind].in_service] for kind in generating.SYNCHRONOUS])
    load_mw = (net.load.p_mw * net.load.scaling * net.load.in_service).groupby(net.load.bus).sum()
    kept, notes = energised(
        net.name,
        number.to_numpy(),
        branches,
        number.index.isin(sources),
        load_mw.reindex(number.index, fill_value=0).to_numpy(float),
    )
    number = number[kept]
    for kind in generating.SYNCHRONOUS:
        net[kind]["in_service"] &= net[kind].bus.isin(number.index)
    net.dcline["in_service"] &= net.dcline[["from_bus", "to_bus"]].isin(number.index).all(axis=1)
    gens = net.gen[net.gen.in_service]
    if not net.ext_grid.in_service.any() and not gens.slack.any():
        largest = gens.index[
            np.argmax(generating.column_or(gens, "max_p_mw", gens.p_mw.to_numpy()))
        ]
        net.gen.at[largest, "slack"] = True
        notes.append(f"No slack is in service, so bus {number[gens.bus[largest]]} is the slack.")
    return number, notes
