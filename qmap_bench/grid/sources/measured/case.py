"""A table of measured branch flows to a `Network`."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from qmap_bench.errors import require
from qmap_bench.grid.branches import DC_LINE, Branch
from qmap_bench.grid.build import build_network
from qmap_bench.grid.electrical import Dispatch
from qmap_bench.grid.limits import check_size
from qmap_bench.grid.network import Network
from qmap_bench.grid.outages import take_out
from qmap_bench.grid.sources.measured.buses import by_bus, role_buses, rows_in_service
from qmap_bench.grid.sources.measured.further_columns import FurtherColumns, further_columns
from qmap_bench.grid.sources.measured.headings import BRANCHES, BUSES, power_mw
from qmap_bench.grid.sources.measured.meters import (
    Injections,
    Reading,
    mismatch_mw,
    one_for_each_branch,
)
from qmap_bench.grid.sources.table import Record, plain_heading, read_tables
from qmap_bench.grid.topology import energised, listing, within

_UNITS_MW = {"": 1.0, "mw": 1.0, "kw": 1e-3, "gw": 1e3, "w": 1e-6}
_OTHER_QUANTITY = re.compile(r"[qisuv]|[km]?(var|va|a|v|amps?)|reactive\w*|current|voltage|hz|deg")
_FAR_END = ("to", "t", "2", "j", "lv", "receiving", "remote", "far")
_UNBALANCED_SHARE = 0.5
_DC_LINK = re.compile(r"(hv)?dc(line|link|branch|tie)?|vsc|lcc")
_TRANSFORMER = re.compile(r".*(trafo|transformer|xfmr|xfrm).*|pst|tr|tx|xf")


def measured_network(
    path: Path,
    outages: Sequence[Any],
    bus_file: str | Path | None,
    generator_buses: Sequence[int],
    demand_buses: Sequence[int],
) -> Network:
    """Weight the lines by the flows as given. Bus roles from all the sources are united."""
    rows, bus_rows = read_tables(path, BRANCHES, BUSES)
    if bus_file is not None:
        bus_rows += read_tables(Path(bus_file).expanduser(), BUSES)[0]
    listed = [row for row in rows if any(map(row.text, BRANCHES.required))]
    check_size(path.name, branches=len(listed))
    check_size(path.name, buses=len({row.text("from_bus") for row in listed}))
    columns = further_columns(listed, ("circuit", "label", "end", "unit", "quantity", "kind"))
    meters, notes = _meters(listed, columns)
    ends = np.unique([meter.ends for meter in meters]).astype(np.int64)
    check_size(path.name, buses=len(ends))
    bus_rows, off, bus_notes = rows_in_service(bus_rows)
    if dead := off - {bus for meter in meters if meter.sent_mw for bus in meter.ends}:
        meters = [replace(m, in_service=False) if dead & set(m.ends) else m for m in meters]
    all_ids = np.union1d(ends, np.array([row.bus("bus") for row in bus_rows], dtype=np.int64))
    load_mw, output_mw = (by_bus(bus_rows, c, all_ids) for c in ("load_mw", "generation_mw"))
    injection_mw = dict(zip(all_ids.tolist(), (output_mw - load_mw).tolist(), strict=True))
    injection_mw = {} if np.isnan(output_mw - load_mw).any() else injection_mw

    closed, pairing_notes = one_for_each_branch(meters, columns, injection_mw)
    notes += [*columns.notes, *bus_notes, *pairing_notes, *_unbalanced(closed, injection_mw)]
    notes += _without_status(closed, columns)
    plain = _branches(closed, [meter for meter in meters if not meter.in_service], columns)
    disturbed = take_out(
        [_named(b, meter) for b, meter in zip(plain, closed, strict=True)], outages
    )
    generators = role_buses("generator", generator_buses, rows, bus_rows, ends)
    demands = role_buses("demand", demand_buses, rows, bus_rows, ends)
    is_source = np.isin(all_ids, generators)
    kept, dropped = energised(path.stem, all_ids, disturbed.branches, is_source, load_mw)
    notes += [*disturbed.notes, *dropped]
    if disturbed.openings:
        notes.append("Measured flows are not solved again: the other branches keep their flows.")
    bus_ids, units = all_ids[kept], is_source & kept
    branches = within(disturbed.branches, bus_ids)
    dispatch = Dispatch(
        unit_bus=np.flatnonzero(is_source[kept]),
        output_mw=output_mw[units],
        capacity_mw=by_bus(bus_rows, "capacity_mw", all_ids, blank=np.nan)[units],
        minimum_mw=np.zeros(units.sum()),
        is_reference=np.zeros(units.sum(), dtype=bool),
        is_synchronous=np.ones(units.sum(), dtype=bool),
        load_mw=load_mw[kept],
        sheddable_mw=np.maximum(load_mw[kept], 0),
    )
    is_demand = np.isin(bus_ids, demands)
    arrays = (is_demand, dispatch.unit_bus, dispatch.output_mw, dispatch.capacity_mw, load_mw[kept])
    left = {branch.identity for branch in branches}
    described = [[b for b in plain if b.identity in left], *(array.tolist() for array in arrays)]
    return build_network(
        path.stem,
        bus_ids,
        branches,
        dispatch,
        is_demand,
        content=[ascii(part).encode() for part in described],
        notes=notes,
        dropped_buses=all_ids[~kept],
    )


def _meters(rows: Sequence[Record], columns: FurtherColumns) -> tuple[list[Reading], list[str]]:
    """The rows of active power, and a note on those of other quantities."""
    pairs = [(row.bus("from_bus"), row.bus("to_bus")) for row in rows]
    # An id that recurs between other buses is the number of a circuit.
    corridors = {(row.text("id"), *sorted(ends)) for row, ends in zip(rows, pairs, strict=True)}
    uses = Counter(identity for identity, *_ in corridors)
    meters, others = [], Counter[str]()
    for number, (row, ends) in enumerate(zip(rows, pairs, strict=True), 1):
        unit, quantity = (plain_heading(columns.text(row, kind)) for kind in ("unit", "quantity"))
        if _OTHER_QUANTITY.fullmatch(unit) or _OTHER_QUANTITY.fullmatch(quantity):
            others[columns.text(row, "unit") or columns.text(row, "quantity")] += 1
            continue
        require(unit in _UNITS_MW, f"{row.where}: the unit {unit!r} is unknown. Give MW or kW.")
        sent_mw, far_mw = 0.0, None
        if closed := columns.in_service(row):
            require(
                ends[0] != ends[1], f"{row.where} joins bus {ends[0]} to itself. Correct the row."
            )
            sent_mw = _flow_mw(row, "flow_mw", unit)
            far_mw = abs(_flow_mw(row, "p_to_mw", unit)) if row.text("p_to_mw") else None
        identity, side = row.text("id"), plain_heading(columns.text(row, "end"))
        circuit = columns.text(row, "circuit") or identity * (uses[identity] > 1)
        label = identity or columns.text(row, "label")
        by_number = any("bus" in plain_heading(name) for name in columns.headings["end"])
        is_far = side == str(ends[1]) if by_number else side in _FAR_END
        meters.append(
            Reading(row, number, ends, closed, sent_mw, far_mw, circuit, label, side, is_far)
        )
    return meters, [f"Left out as no active power: the rows of {listing(others)}."] * bool(others)


def _flow_mw(row: Record, column: str, unit: str) -> float:
    return row.number(column) * _UNITS_MW[unit] if unit else power_mw(row, column)


def _unbalanced(meters: Sequence[Reading], injection_mw: Injections) -> list[str]:
    left_mw = mismatch_mw(meters, injection_mw, injection_mw)
    if left_mw <= _UNBALANCED_SHARE * sum(map(abs, injection_mw.values())):
        return []
    return [
        f"The flows miss the buses' generation and load by {left_mw:,.6g} MW in all. Check that "
        "each is positive from its first bus to its second, and that none is missing or repeated."
    ]


def _without_status(closed: Sequence[Reading], columns: FurtherColumns) -> list[str]:
    return [
        f"The column {heading!r} is empty for branch {listing(blank)}, which is taken as closed."
        for heading in columns.headings["closed"]
        if (blank := ["{}-{}".format(*m.ends) for m in closed if m.row.others.get(heading) == ""])
    ]


def _branches(
    closed: Sequence[Reading], opened: Sequence[Reading], columns: FurtherColumns
) -> list[Branch]:
    """Without an `id` column a branch's identity is its row, from 1."""
    every = [*closed, *opened]
    identities = [meter.row.text("id") or str(meter.number) for meter in every]
    uses = Counter(identities)
    placed = Counter((meter.row.text("id"), meter.ends) for meter in closed)
    branches = []
    for meter, identity in zip(closed, identities, strict=False):
        row, ends = meter.row, meter.ends
        if uses[identity] > 1:  # circuit numbers, which are unique only between two buses
            shared = placed[identity, ends] > 1 and meter.circuit not in ("", identity)
            identity = f"{ends[0]}-{ends[1]}-{identity}" + f"-{meter.circuit}" * shared
        reactance = abs(row.number("x_pu")) if row.text("x_pu") else np.nan
        stiffness_mw = 100 / reactance if reactance else np.inf
        stated = plain_heading(columns.text(row, "kind"))
        kind = DC_LINE if _DC_LINK.fullmatch(stated) else "branch"
        branch = Branch(kind, identity, row.text("name"), ends, meter.inflow_mw, stiffness_mw)
        steps = _TRANSFORMER.fullmatch(stated)
        branches.append(replace(branch, is_transformer=True) if steps else branch)
    twice = [name for name, count in Counter(b.identity for b in branches).items() if count > 1]
    require(
        not twice,
        f"Branch {listing(twice)} is listed twice. Keep the rows of one moment in time, or give "
        "parallel circuits different ids.",
    )
    return branches


def _named(branch: Branch, meter: Reading) -> Branch:
    """What else the file calls the branch serves as its name, but stays out of the digest."""
    own_id = meter.row.text("id")
    words = [meter.label * (not own_id), f"circuit {meter.circuit}" * (meter.circuit != own_id)]
    name = " ".join(word for word in words if word not in ("", "circuit "))
    return replace(branch, name=name) if name and not branch.name else branch
