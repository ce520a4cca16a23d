"""MATPOWER tables to a `Network`."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from pypower.idx_brch import BR_R, BR_STATUS, BR_X, F_BUS, T_BUS
from pypower.idx_bus import BUS_I, BUS_TYPE, NONE, PD, PV, REF
from pypower.idx_gen import GEN_BUS, GEN_STATUS, PG, PMAX, PMIN

from qmap_bench.arrays import Floats, Ints
from qmap_bench.errors import require
from qmap_bench.grid.branches import DC_LINE, Branch
from qmap_bench.grid.build import build_network
from qmap_bench.grid.electrical import Dispatch, PowerFlow, no_solution
from qmap_bench.grid.network import Network
from qmap_bench.grid.outages import take_out
from qmap_bench.grid.sources.matpower.flow import MatpowerModel, Solution, solve_ac, solve_dc
from qmap_bench.grid.sources.matpower.reader import MatpowerTables
from qmap_bench.grid.topology import energised, listing, within

_DC_STATUS = 2


def matpower_network(
    name: str, case: MatpowerTables, power_flow: PowerFlow, outages: Sequence[Any]
) -> Network:
    """Take the outages out, solve what is left, and weight the lines by their flows."""
    bus = case.bus[case.bus[:, BUS_TYPE] != NONE]
    bus = bus[np.argsort(bus[:, BUS_I])]
    bus_ids = bus[:, BUS_I].astype(np.int64)
    gen = case.gen[case.gen[:, GEN_STATUS] > 0]
    disturbed = take_out(within(_in_service(case), bus_ids), outages)
    is_source = np.isin(bus_ids, gen[:, GEN_BUS])
    kept, notes = energised(name, bus_ids, disturbed.branches, is_source, bus[:, PD])
    if len(isolated := case.bus[case.bus[:, BUS_TYPE] == NONE, BUS_I].astype(np.int64)):
        notes.append(f"Dropped as marked isolated (type 4): bus {listing(isolated)}.")
    bus_ids = bus_ids[kept]
    branches = within(disturbed.branches, bus_ids)
    _check_impedances(name, case, branches, power_flow)
    model = _model(case, bus[kept], gen, branches, bus_ids)
    if not (model.bus[model.gen_bus, BUS_TYPE] == REF).any():
        slack_bus = _stand_in_slack(case, model, bus_ids)
        model.bus[slack_bus, BUS_TYPE] = REF
        notes.append(f"No reference bus has a generator, so bus {bus_ids[slack_bus]} is the slack.")

    solution = solve_ac(model) if power_flow == "ac" else solve_dc(model)
    if solution is None:
        raise no_solution(name, power_flow)
    inflow_mw = np.vstack([solution.inflow.real, model.dc_inflow_mw]).tolist()
    tables = (model.base_mva, bus_ids, model.bus, model.gen, model.branch, model.dcline)
    return build_network(
        name,
        bus_ids,
        [replace(b, inflow_mw=tuple(mw)) for b, mw in zip(branches, inflow_mw, strict=True)],
        _dispatch(model, solution),
        model.bus[:, PD] > 0,
        content=[
            power_flow.encode(),
            " ".join(branch.identity for branch in branches).encode(),
            *(np.asarray(table, dtype="<f8").tobytes() for table in tables),
        ],
        model=model.starting_from(solution),
        notes=[*disturbed.notes, *notes],
        dropped_buses=np.setdiff1d(case.bus[:, BUS_I], bus_ids),
    )


def _in_service(case: MatpowerTables) -> list[Branch]:
    """AC branches, then DC lines. A branch's identity is its row in the file, from 1."""
    branches = [
        Branch(
            "branch",
            str(number),
            "",
            (int(row[F_BUS]), int(row[T_BUS])),
            stiffness_mw=case.base_mva / abs(row[BR_X]) if row[BR_X] else np.inf,
        )
        for number, row in enumerate(case.branch.tolist(), 1)
        if row[BR_STATUS] > 0
    ]
    return branches + [
        Branch(DC_LINE, str(number), "", (int(row[F_BUS]), int(row[T_BUS])))
        for number, row in enumerate(case.dcline.tolist(), 1)
        if row[_DC_STATUS] > 0
    ]


def _rows(branches: Sequence[Branch], kind: str) -> Ints:
    return np.array([int(b.identity) - 1 for b in branches if b.kind == kind], dtype=int)


def _check_impedances(
    name: str, case: MatpowerTables, branches: Sequence[Branch], power_flow: PowerFlow
) -> None:
    rows = _rows(branches, "branch")
    columns, what = ([BR_R, BR_X], "impedance") if power_flow == "ac" else ([BR_X], "reactance")
    shorted = rows[~case.branch[rows][:, columns].any(axis=1)]
    require(
        not len(shorted),
        f"In {name}, branch {listing(shorted + 1)} has zero {what}, which the "
        f"{power_flow.upper()} power flow cannot solve. Give it a small reactance, such as 1e-5.",
    )


def _model(
    case: MatpowerTables, bus: Floats, gen: Floats, branches: Sequence[Branch], bus_ids: Ints
) -> MatpowerModel:
    gen = gen[np.isin(gen[:, GEN_BUS], bus_ids)]
    branch, dcline = case.branch[_rows(branches, "branch")], case.dcline[_rows(branches, DC_LINE)]
    branch[:, BR_STATUS] = 1  # PYPOWER multiplies the admittance by the status
    for table, width in ((bus, 1), (gen, 1), (branch, 2), (dcline, 2)):
        table[:, :width] = np.searchsorted(bus_ids, table[:, :width])
    return MatpowerModel(case.base_mva, bus, gen, branch, dcline)


def _stand_in_slack(case: MatpowerTables, model: MatpowerModel, bus_ids: Ints) -> int:
    """The file's first PV bus with a generator, as in MATPOWER; failing that, the largest unit."""
    regulating = case.bus[case.bus[:, BUS_TYPE] == PV, BUS_I]
    regulating = regulating[np.isin(regulating, bus_ids[model.gen_bus])]
    if len(regulating):
        return int(np.searchsorted(bus_ids, regulating[0]))
    return int(model.gen_bus[np.argmax(model.gen[:, PMAX])])


def _dispatch(model: MatpowerModel, solution: Solution) -> Dispatch:
    gen, at = model.gen, model.gen_bus
    is_reference = model.bus[at, BUS_TYPE] == REF
    output_mw = gen[:, PG] + is_reference * solution.excess.real[at] / np.bincount(at)[at]
    # Cases written for power flow alone leave Pmax at zero.
    unstated = np.isnan(gen[:, PMAX]) | ((gen[:, PMAX] == 0) & (output_mw > 0))
    return Dispatch(
        unit_bus=at,
        output_mw=output_mw,
        capacity_mw=np.where(unstated, output_mw, gen[:, PMAX]),
        minimum_mw=np.nan_to_num(gen[:, PMIN], neginf=-np.inf),
        is_reference=is_reference,
        is_synchronous=np.ones(len(gen), dtype=bool),
        load_mw=model.bus[:, PD],
        sheddable_mw=np.maximum(model.bus[:, PD], 0),
    )
