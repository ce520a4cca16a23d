"""Which buses generate and which consume, beside measured flows."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from qmap_bench.arrays import Floats, Ints
from qmap_bench.errors import require
from qmap_bench.grid.sources.measured.further_columns import further_columns, refuse_several_times
from qmap_bench.grid.sources.measured.headings import power_mw
from qmap_bench.grid.sources.numbers import bus_number, is_flag
from qmap_bench.grid.sources.table import Record, plain_heading
from qmap_bench.grid.topology import listing

_ROLES = {
    "generator": "g",
    "gen": "g",
    "demand": "d",
    "load": "d",
    "both": "gd",
    "none": "",
    "": "",
}
_REGULATING = ("pv", "ref", "slack", "swing", "2", "3")
_ISOLATED = ("4", "4.0", "isolated", "disconnected")
_GENERATION, _DEMAND = ("generator", "generation_mw", "capacity_mw"), ("demand", "load_mw")
_EITHER_WAY = {"demand": ("load_mw", ("load", "demand")), "generator": ("generation_mw", ("gen",))}
"""Under these headings a column may hold yes and no, or MW."""


def rows_in_service(rows: Sequence[Record]) -> tuple[list[Record], set[int], list[str]]:
    """The rows of the bus tables that count, the buses that have only others, and notes."""
    columns = further_columns(rows, ())
    at_bus = defaultdict(list)
    for row in rows:
        at_bus[row.bus("bus")].append(row)
    for bus, same in at_bus.items():
        refuse_several_times(f"bus {bus}", same, columns)
    notes = columns.notes
    off: set[int] = set()
    running = []
    for row in rows:
        generates = columns.in_service(row, but=("load",))
        consumes = columns.in_service(row, but=("gen", "unit"))
        if row.text("bus_type").casefold() in _ISOLATED or not (generates or consumes):
            off.add(row.bus("bus"))
            continue
        idle = _DEMAND * (not consumes) + _GENERATION * (not generates)
        running.append(replace(row, cells=dict(row.cells) | {c: "" for c in idle if row.text(c)}))
    if off:
        notes.append(
            f"Left out as not in service: generation and load listed at bus {listing(sorted(off))}."
        )
    rows = running
    for role, (column, headings) in _EITHER_WAY.items():
        either = [
            plain_heading(row.headings.get(role, "")) in headings and column not in row.cells
            for row in rows
        ]
        texts = {row.text(role) for row, may in zip(rows, either, strict=True) if may}
        if not all(map(is_flag, texts - {""})):
            rows = [
                _renamed(row, role, column) if may else row
                for row, may in zip(rows, either, strict=True)
            ]
    return rows, off - {row.bus("bus") for row in rows}, notes


def _renamed(row: Record, old: str, new: str) -> Record:
    cells = {new if column == old else column: text for column, text in row.cells.items()}
    return replace(row, cells=cells, headings={**row.headings, new: row.headings[old]})


def role_buses(
    role: str,
    inline: Sequence[int],
    rows: Sequence[Record],
    bus_rows: Sequence[Record],
    known: Ints,
) -> list[int]:
    """The buses that any source gives the role. Failing that, PV buses generate."""
    column = f"{role}_buses"
    buses = [bus_number(bus, f"system.{column}") for bus in inline]
    buses += [row.bus(column) for row in rows if row.text(column)]
    buses += [row.bus("bus") for row in bus_rows if _has_role(row, role)]
    if not buses and role == "generator":
        kinds = ((row, row.text("bus_type") or row.text("role")) for row in bus_rows)
        buses = [row.bus("bus") for row, kind in kinds if kind.casefold() in _REGULATING]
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


def by_bus(rows: Sequence[Record], column: str, bus_ids: Ints, blank: float = 0.0) -> Floats:
    """The column summed over each bus's rows; all NaN if no row has it."""
    given = [row for row in rows if row.text(column)]
    if not given:
        return np.full(len(bus_ids), np.nan)
    at = np.searchsorted(bus_ids, [row.bus("bus") for row in given])
    total = np.bincount(at, [power_mw(row, column) for row in given], len(bus_ids))
    return np.where(np.bincount(at, minlength=len(bus_ids)) > 0, total, blank)
