"""MATPOWER tables to a `Network`."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from pypower.idx_brch import BR_R, BR_STATUS, BR_X, F_BUS, SHIFT, T_BUS, TAP
from pypower.idx_bus import BUS_I, BUS_TYPE, NONE, PD, PQ, PV, QD, REF, VA, VM, VMAX, VMIN
from pypower.idx_gen import GEN_BUS, GEN_STATUS, MBASE, PG, PMAX, PMIN, QG

from qmap_bench.arrays import Flags, Floats, Ints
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
from qmap_bench.grid.network import Network
from qmap_bench.grid.outages import take_out
from qmap_bench.grid.rescaling import RESCALED
from qmap_bench.grid.sources.matpower.flow import MatpowerModel, Solution
from qmap_bench.grid.sources.matpower.intact import solve_given, solve_rescaled, unbalanced_notes
from qmap_bench.grid.sources.matpower.tables import STORAGE, WIDTH, Label, MatpowerTables
from qmap_bench.grid.topology import energised, listing, within

_DC_STATUS = 2


def matpower_network(
    name: str,
    case: MatpowerTables,
    power_flow: PowerFlow,
    outages: Sequence[Any],
    dispatch: DispatchRule = "given",
) -> Network:
    """Take the outages out, solve what is left, and weight the lines by their flows."""
    bus = case.bus[case.bus[:, BUS_TYPE] != NONE]
    bus = bus[np.argsort(bus[:, BUS_I])]
    bus_ids = bus[:, BUS_I].astype(np.int64)
    running = case.gen[:, GEN_STATUS] > 0
    stores = np.array([label.kind == STORAGE for label in case.gen_labels], dtype=bool)
    consuming = is_load(*case.gen[:, [PG, PMIN, PMAX]].T) & ~stores
    disturbed = take_out(_in_service(case, bus_ids), outages)
    is_source = np.isin(bus_ids, case.gen[running & ~consuming, GEN_BUS])
    kept, notes = energised(name, bus_ids, disturbed.branches, is_source, bus[:, PD])
    if len(isolated := case.bus[case.bus[:, BUS_TYPE] == NONE, BUS_I].astype(np.int64)):
        notes.append(f"Dropped as marked isolated (type 4): bus {listing(isolated)}.")
    bus_ids = bus_ids[kept]
    branches = within(disturbed.branches, bus_ids)
    gens = np.flatnonzero(running & np.isin(case.gen[:, GEN_BUS], bus_ids))
    consuming = consuming[gens]
    model = _model(name, case, bus[kept], gens, branches, power_flow)
    notes += _ensure_slack(case, model, ~consuming, bus_ids)

    if dispatch == "rescaled":
        solved = solve_rescaled(model, ~consuming & ~stores[gens], power_flow)
        notes += [RESCALED, *unbalanced_notes(solved)]
    else:
        solved = solve_given(model, power_flow)
    if solved is None:
        load_mw = model.bus[:, PD].sum() - model.gen[consuming, PG].sum()
        balance = model.gen[~consuming, PG].sum(), load_mw
        raise no_solution(name, power_flow, balance if dispatch == "given" else None)
    model, solution = solved
    if consuming.any():
        notes.append(loads_note(np.unique(bus_ids[model.gen_bus[consuming]])))
        model, solution = _with_loads_at_buses(model, solution, consuming)
    gens = gens[~consuming]
    units = _dispatch(case, gens, model, solution)
    tables = [model.base_mva, bus_ids, model.bus, model.gen, model.branch, model.dcline]
    if model.added_admittance is not None:
        tables.append(model.added_admittance.view(float))
    if not units.is_synchronous.all():
        tables.append(units.is_synchronous)
    return build_network(
        name,
        bus_ids,
        _with_flows(branches, model, solution),
        units,
        units.load_mw > 0,
        content=[
            power_flow.encode(),
            " ".join(branch.identity for branch in branches).encode(),
            *(np.asarray(table, dtype="<f8").tobytes() for table in tables),
        ],
        model=model.starting_from(solution),
        notes=[*filter(None, [case.numbering]), *case.notes, *disturbed.notes, *notes],
        dropped_buses=np.setdiff1d(case.bus[:, BUS_I], bus_ids),
        numbering=case.numbering,
        rescaled=dispatch == "rescaled",
    )


def _in_service(case: MatpowerTables, bus_ids: Ints) -> list[Branch]:
    """The AC elements that join two or more of these buses, then the DC lines."""
    live = set(bus_ids.tolist())
    elements: dict[tuple[str, str], list[tuple[Label, list[float]]]] = {}
    for label, row in zip(case.branch_labels, case.branch.tolist(), strict=True):
        if row[BR_STATUS] > 0 and row[F_BUS] in live and (label.winding or row[T_BUS] in live):
            elements.setdefault(label[:2], []).append((label, row))
    branches = []
    for parts in elements.values():
        label, row = parts[0]
        windings = tuple(part.winding for part, _ in parts if part.winding)
        if windings:
            buses = tuple(int(row[F_BUS]) for _, row in parts)
            reactance = 2 * sum(row[BR_X] for _, row in parts) / len(parts)
        else:
            buses, reactance = (int(row[F_BUS]), int(row[T_BUS])), row[BR_X]
        stiffness_mw = case.base_mva / abs(reactance) if reactance else np.inf
        if len(buses) > 1:
            branches.append(
                Branch(*label[:3], buses, (), stiffness_mw, windings, label.is_transformer)
            )
    links = [
        Branch(*label[:3], (int(row[F_BUS]), int(row[T_BUS])))
        for label, row in zip(case.dcline_labels, case.dcline.tolist(), strict=True)
        if row[_DC_STATUS] > 0
    ]
    return branches + within(links, bus_ids)


def _rows(branches: Sequence[Branch], labels: Sequence[Label]) -> Ints:
    """The rows of the branches that have these labels: one each, or one for each winding."""
    row_of = {(label.kind, label.identity, label.winding): row for row, label in enumerate(labels)}
    keys = ((b.kind, b.identity, winding) for b in branches for winding in b.windings or ("",))
    return np.array([row_of[key] for key in keys if key in row_of], dtype=int)


def _model(
    name: str,
    case: MatpowerTables,
    bus: Floats,
    gens: Ints,
    branches: Sequence[Branch],
    power_flow: PowerFlow,
) -> MatpowerModel:
    rows = _rows(branches, case.branch_labels)
    gen, branch = case.gen[gens], case.branch[rows]
    dcline = case.dcline[_rows(branches, case.dcline_labels)]
    columns, what = ([BR_R, BR_X], "impedance") if power_flow == "ac" else ([BR_X], "reactance")
    shorted = [case.branch_labels[row] for row in rows[~branch[:, columns].any(axis=1)]]
    require(
        not shorted,
        f"In {name}, branch {listing(label.identity for label in shorted)} has zero {what}, "
        f"which the {power_flow.upper()} power flow cannot solve. Give it a small reactance, such "
        "as 1e-5.",
    )
    branch[:, BR_STATUS] = 1  # PYPOWER multiplies the admittance by the status
    bus_ids = bus[:, BUS_I].copy()
    for table, width in ((bus, 1), (gen, 1), (branch, 2), (dcline, 2)):
        table[:, :width] = np.searchsorted(bus_ids, table[:, :width])
    stars = _star_points(bus, branch, branches)
    added = case.added_admittance[rows]
    return MatpowerModel(
        case.base_mva,
        np.vstack([bus, stars]),
        gen,
        branch,
        dcline,
        added if added.any() else None,
        len(stars),
        tuple(str(case.branch_labels[row]) for row in rows),
    )


def _star_points(bus: Floats, branch: Floats, branches: Sequence[Branch]) -> Floats:
    """A bus for each three-winding transformer, to which its rows of `branch` are then led."""
    stars = np.zeros((sum(bool(b.windings) for b in branches), WIDTH["bus"]))
    stars[:, BUS_I] = len(bus) + np.arange(len(stars))
    stars[:, [BUS_TYPE, VMIN, VMAX]] = PQ, 0.5, 1.5
    sizes = [len(b.windings) or 1 for b in branches if b.synchronises]
    starts = np.cumsum([0, *sizes])
    spans = (slice(starts[i], starts[i + 1]) for i, size in enumerate(sizes) if size > 1)
    for star, rows in zip(stars, spans, strict=True):
        branch[rows, T_BUS] = star[BUS_I]
        nearest = branch[rows][np.argmin(np.abs(branch[rows, BR_X]))]
        terminal = bus[int(nearest[F_BUS])]
        star[[VM, VA]] = terminal[VM] / (nearest[TAP] or 1), terminal[VA] - nearest[SHIFT]
    return stars


def _ensure_slack(
    case: MatpowerTables, model: MatpowerModel, is_unit: Flags, bus_ids: Ints
) -> list[str]:
    """Failing a reference, the file's first PV bus, as in MATPOWER; else the largest unit's."""
    at, kind = model.gen_bus[is_unit], model.bus[:, BUS_TYPE]
    only_loads = np.setdiff1d(model.gen_bus, at)
    kind[only_loads[kind[only_loads] == REF]] = PV
    if (kind[at] == REF).any():
        return []
    regulating = case.bus[case.bus[:, BUS_TYPE] == PV, BUS_I]
    regulating = regulating[np.isin(regulating, bus_ids[at])]
    largest = at[np.argmax(model.gen[is_unit, PMAX])]
    slack = np.searchsorted(bus_ids, regulating[0]) if len(regulating) else largest
    kind[slack] = REF
    return [f"No reference bus has a generator, so bus {bus_ids[slack]} is the slack."]


def _with_loads_at_buses(
    model: MatpowerModel, solution: Solution, consuming: Flags
) -> tuple[MatpowerModel, Solution]:
    """The same operating point, with the dispatchable loads as ordinary ones."""
    bus, excess, at = model.bus.copy(), solution.excess.copy(), model.gen_bus
    np.subtract.at(bus[:, PD], at[consuming], model.gen[consuming, PG])
    np.subtract.at(bus[:, QD], at[consuming], model.gen[consuming, QG])
    # One that held its bus's voltage keeps the reactive power that this took.
    alone = np.setdiff1d(at[consuming], at[~consuming])
    holding = alone[bus[alone, BUS_TYPE] == PV]
    bus[holding, QD] -= excess.imag[holding]
    bus[holding, BUS_TYPE], excess[holding] = PQ, 0
    return replace(model, bus=bus, gen=model.gen[~consuming]), replace(solution, excess=excess)


def _with_flows(
    branches: Sequence[Branch], model: MatpowerModel, solution: Solution
) -> list[Branch]:
    rows = iter(np.vstack([solution.inflow.real, model.dc_inflow_mw]).tolist())
    return [
        replace(b, inflow_mw=tuple([next(rows)[0] for _ in b.windings] or next(rows)))
        for b in branches
    ]


def _dispatch(
    case: MatpowerTables, rows: Ints, model: MatpowerModel, solution: Solution
) -> Dispatch:
    is_synchronous, ids = case.is_synchronous[rows], case.machine_ids or _counted_at_buses(case)
    gen, at = model.gen, model.gen_bus
    is_reference = (model.bus[at, BUS_TYPE] == REF) & is_synchronous
    if not is_reference.any():
        is_reference = model.bus[at, BUS_TYPE] == REF
    sharing = np.maximum(np.bincount(at, is_reference)[at], 1)
    output_mw = gen[:, PG] + is_reference * solution.excess.real[at] / sharing
    # Cases written for power flow alone leave Pmax at zero.
    unstated = np.isnan(gen[:, PMAX]) | ((gen[:, PMAX] == 0) & (output_mw > 0))
    load_mw = model.bus[: len(model.bus) - model.star_points, PD]
    return Dispatch(
        unit_bus=at,
        output_mw=output_mw,
        capacity_mw=np.where(unstated, output_mw, gen[:, PMAX]),
        minimum_mw=np.nan_to_num(gen[:, PMIN], neginf=-np.inf),
        is_reference=is_reference,
        is_synchronous=is_synchronous,
        load_mw=load_mw,
        sheddable_mw=np.maximum(load_mw, 0),
        unit_names=tuple(case.gen_labels[row][:2] for row in rows),
        machines=tuple((ids[row], float(case.gen[row, MBASE]) or case.base_mva) for row in rows),
    )


def _counted_at_buses(case: MatpowerTables) -> list[str]:
    counts, ids = Counter[tuple[float, str]](), []
    for bus, label in zip(case.gen[:, GEN_BUS].tolist(), case.gen_labels, strict=True):
        counts[bus, label.kind] += 1
        ids.append(str(counts[bus, label.kind]) if label.kind != STORAGE else "")
    return ids
