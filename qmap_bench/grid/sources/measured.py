"""A CSV of measured branch flows to a `Network`."""

from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from qmap_bench.arrays import Floats, Ints
from qmap_bench.errors import require
from qmap_bench.grid.branches import Branch
from qmap_bench.grid.build import build_network
from qmap_bench.grid.electrical import Dispatch
from qmap_bench.grid.groups.given import BUS_HEADINGS
from qmap_bench.grid.limits import check_size
from qmap_bench.grid.network import Network
from qmap_bench.grid.outages import take_out
from qmap_bench.grid.sources.numbers import bus_number
from qmap_bench.grid.sources.table import Layout, Record, read_tables
from qmap_bench.grid.topology import energised, listing, within

_BRANCHES = Layout(
    {
        "from_bus": ("frombus", "from", "fbus", "busfrom", "bus1", "fromnode"),
        "to_bus": ("tobus", "to", "tbus", "busto", "bus2", "tonode"),
        "flow_mw": ("flowmw", "flow", "pmw", "p", "mw", "pfrommw", "pfrom", "pf", "weightmw"),
        "p_to_mw": ("ptomw", "pto", "pt"),
        "id": ("id", "branch", "branchid", "line", "lineid"),
        "name": ("name", "branchname", "linename"),
        "in_service": ("inservice", "status", "closed"),
        "x_pu": ("xpu", "x", "reactance"),
        "generator_buses": ("generatorbuses", "generatorbus", "generators"),
        "demand_buses": ("demandbuses", "demandbus", "loadbuses", "loadbus", "loads"),
    },
    required=("from_bus", "to_bus", "flow_mw"),
)
_BUSES = Layout(
    {
        "bus": BUS_HEADINGS,
        "role": ("role", "type", "kind"),
        "generator": ("generator", "isgenerator", "gen"),
        "demand": ("demand", "isdemand", "load", "isload"),
        "generation_mw": ("generationmw", "genmw", "pg", "pgmw", "generation"),
        "load_mw": ("loadmw", "demandmw", "pd", "pdmw"),
        "capacity_mw": ("capacitymw", "pmax", "pmaxmw", "maxpmw", "capacity"),
    },
    required=("bus",),
)
_ROLES = {
    "generator": "g",
    "gen": "g",
    "demand": "d",
    "load": "d",
    "both": "gd",
    "none": "",
    "": "",
}


def measured_network(
    path: Path,
    outages: Sequence[Any],
    bus_file: str | Path | None,
    generator_buses: Sequence[int],
    demand_buses: Sequence[int],
) -> Network:
    """Weight the lines by the flows as given. Bus roles from all the sources are united."""
    rows, bus_rows = read_tables(path, _BRANCHES, _BUSES)
    if bus_file is not None:
        bus_rows += read_tables(Path(bus_file).expanduser(), _BUSES)[0]
    listed = [row for row in rows if any(map(row.text, _BRANCHES.required))]
    check_size(path.name, branches=len(listed))
    all_ids = np.unique([row.bus(end) for row in listed for end in ("from_bus", "to_bus")])
    check_size(path.name, buses=len(all_ids))
    disturbed = take_out(_branches(listed), outages)

    generators = _role_buses("generator", generator_buses, rows, bus_rows, all_ids)
    demands = _role_buses("demand", demand_buses, rows, bus_rows, all_ids)
    all_ids = np.union1d(all_ids, np.array([row.bus("bus") for row in bus_rows], dtype=np.int64))
    load_mw = _by_bus(bus_rows, "load_mw", all_ids)
    is_source = np.isin(all_ids, generators)
    kept, notes = energised(path.stem, all_ids, disturbed.branches, is_source, load_mw)
    if disturbed.openings:
        notes.append("Measured flows are not solved again: the other branches keep their flows.")
    bus_ids, units = all_ids[kept], is_source & kept
    branches = within(disturbed.branches, bus_ids)
    dispatch = Dispatch(
        unit_bus=np.flatnonzero(is_source[kept]),
        output_mw=_by_bus(bus_rows, "generation_mw", all_ids)[units],
        capacity_mw=_by_bus(bus_rows, "capacity_mw", all_ids, blank=np.nan)[units],
        minimum_mw=np.zeros(units.sum()),
        is_reference=np.zeros(units.sum(), dtype=bool),
        is_synchronous=np.ones(units.sum(), dtype=bool),
        load_mw=load_mw[kept],
        sheddable_mw=np.maximum(load_mw[kept], 0),
    )
    is_demand = np.isin(bus_ids, demands)
    arrays = (is_demand, dispatch.unit_bus, dispatch.output_mw, dispatch.capacity_mw, load_mw[kept])
    return build_network(
        path.stem,
        bus_ids,
        branches,
        dispatch,
        is_demand,
        content=[ascii(branches).encode(), *(ascii(array.tolist()).encode() for array in arrays)],
        notes=[*disturbed.notes, *notes],
        dropped_buses=all_ids[~kept],
    )


def _branches(rows: Sequence[Record]) -> list[Branch]:
    """Those in service. Without an `id` column a branch's identity is its row, from 1."""
    identities = [row.text("id") or str(number) for number, row in enumerate(rows, 1)]
    uses = Counter(identities)
    branches = []
    for row, identity in zip(rows, identities, strict=True):
        if "in_service" in row.cells and not row.flag("in_service"):
            continue
        ends = row.bus("from_bus"), row.bus("to_bus")
        require(ends[0] != ends[1], f"{row.where} joins bus {ends[0]} to itself. Correct the row.")
        if uses[identity] > 1:  # circuit numbers, which are unique only between two buses
            identity = f"{ends[0]}-{ends[1]}-{identity}"
        sent_mw = row.number("flow_mw")
        # Meters differ on the sign at the far end, but what enters one end leaves by the other.
        far_mw = abs(row.number("p_to_mw")) if row.text("p_to_mw") else abs(sent_mw)
        inflow_mw = (sent_mw, -far_mw if sent_mw >= 0 else far_mw)
        reactance = abs(row.number("x_pu")) if row.text("x_pu") else np.nan
        stiffness_mw = 100 / reactance if reactance else np.inf
        branches.append(Branch("branch", identity, row.text("name"), ends, inflow_mw, stiffness_mw))
    twice = [name for name, count in Counter(b.identity for b in branches).items() if count > 1]
    require(not twice, f"Branch {listing(twice)} is listed twice. Remove a row or change its id.")
    return branches


def _role_buses(
    role: str,
    inline: Sequence[int],
    rows: Sequence[Record],
    bus_rows: Sequence[Record],
    known: Ints,
) -> list[int]:
    column = f"{role}_buses"
    buses = [bus_number(bus, f"system.{column}") for bus in inline]
    buses += [row.bus(column) for row in rows if row.text(column)]
    buses += [row.bus("bus") for row in bus_rows if _has_role(row, role)]
    require(
        buses,
        f"The measured flows name no {role} buses. Set system.{column}, or give a bus table "
        "(system.buses) with the columns bus, generation_mw and load_mw.",
    )
    unknown = np.setdiff1d(buses, known)
    require(
        not len(unknown),
        f"The {role} bus {listing(unknown)} is on no branch. Check the number, and that the file "
        "of branches is complete.",
    )
    return buses


def _has_role(row: Record, role: str) -> bool:
    label = row.text("role").casefold()
    if not {"generator", "demand", "generation_mw", "load_mw"} & set(row.cells):
        require(
            label in _ROLES,
            f"{row.where}: the role {label!r} is unknown. Use generator, demand, both or none.",
        )
    if role[0] in _ROLES.get(label, "") or (row.text(role) and row.flag(role)):
        return True
    if role == "demand":
        return bool(row.text("load_mw")) and row.number("load_mw") > 0
    return any(row.text(c) and row.number(c) != 0 for c in ("generation_mw", "capacity_mw"))


def _by_bus(rows: Sequence[Record], column: str, bus_ids: Ints, blank: float = 0.0) -> Floats:
    """The column summed over each bus's rows; all NaN if no row has it."""
    given = [row for row in rows if row.text(column)]
    if not given:
        return np.full(len(bus_ids), np.nan)
    at = np.searchsorted(bus_ids, [row.bus("bus") for row in given])
    total = np.bincount(at, [row.number(column) for row in given], len(bus_ids))
    return np.where(np.bincount(at, minlength=len(bus_ids)) > 0, total, blank)
