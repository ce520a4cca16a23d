"""A table, before it has a format. Each entry carries the heading of its column."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from enum import Enum, auto
from functools import cached_property

from qmap_bench.report.analysis.cells import Repeats
from qmap_bench.report.analysis.commands import merged_commands

NA = "NA"
Value = str | float | None


class Role(Enum):
    NUMBER = auto()
    TEXT = auto()
    GROUP = auto()  # text that print shows once for a block of rows
    NOTE = auto()  # text that print moves below the table


@dataclass(frozen=True)
class TableEntry:
    title: str  # empty for what only CSV holds
    fields: str  # the names of its CSV fields, space-separated
    text: str
    values: tuple[Value, ...]  # one for each field
    role: Role = Role.NUMBER
    latex: str = ""  # the title as the paper's symbol
    order: float | None = None  # what a numeric column sorts by


class Row:
    def __init__(
        self, cells: Iterable[Repeats | None], *entries: TableEntry, part: str = ""
    ) -> None:
        self.entries = entries
        self.command = merged_commands(run for cell in cells if cell for run in cell.runs)
        self.part = part  # print starts a new float where this changes


@dataclass(frozen=True)
class Table:
    name: str
    caption: str
    rows: Sequence[Row]
    remarks: Sequence[str] = ()  # of which the empty ones do not apply
    wide: bool = True  # whether print gives it both columns of the page

    @property
    def notes(self) -> list[str]:
        return list(filter(None, self.remarks))

    @property
    def columns(self) -> Sequence[TableEntry]:
        return self.rows[0].entries

    @cached_property
    def shown(self) -> list[int]:
        """The columns that say anything. CSV keeps them all, so that its header is fixed."""
        filled = ([e.text and {*e.values} - {None, ""} for e in row.entries] for row in self.rows)
        used = [any(column) for column in zip(*filled, strict=True)]
        return [at for at, column in enumerate(self.columns) if column.title and used[at]]


def text(title: str, field: str, value: str | None, role: Role = Role.TEXT) -> TableEntry:
    return TableEntry(
        title, field, NA if value is None else " ".join(value.split()), (value,), role
    )


def heading(title: str, value: str) -> TableEntry:
    return text(title, title.lower(), value, Role.GROUP)


def note(title: str, value: str | None) -> TableEntry:
    return text(title, title.lower().replace(" ", "_"), value or "", Role.NOTE)


def digits(value: float, decimals: int | None = None) -> str:
    """By default, to three significant digits or to the unit."""
    if decimals is None:
        decimals = min(5, max(0, 2 - math.floor(math.log10(abs(value))))) if value else 0
    return f"{round(value, decimals) + 0.0:.{decimals}f}"  # adding zero removes a zero's sign


def number(
    title: str, field: str, value: float | None, decimals: int | None = 0, latex: str = ""
) -> TableEntry:
    if value is None or not math.isfinite(value):
        return TableEntry(title, field, "never" if value == math.inf else NA, (None,), latex=latex)
    shown = digits(value, decimals)
    if "gap" in field and 0 < value < 0.005:
        shown = "<0.01"  # a miss never rounds to zero
    return TableEntry(title, field, shown, (value,), latex=latex, order=value)


def pair(title: str, fields: str, values: Iterable[float | None], latex: str = "") -> TableEntry:
    first, second = (number("", "", v, None if isinstance(v, float) else 0) for v in values)
    both = first.values + second.values
    return TableEntry(
        title, fields, f"{first.text}/{second.text}", both, latex=latex, order=first.order
    )


def count_of(title: str, fields: str, part: int, whole: int) -> TableEntry:
    if not whole:
        return TableEntry(title, fields, NA, (None, None))
    return replace(pair(title, fields, (part, whole)), order=part / whole)


def sides(both: Mapping[str, Sequence[TableEntry]]) -> list[TableEntry]:
    """Interleave the same entries of several sides, each under its side's name."""
    return [
        replace(
            entry,
            title=entry.title and f"{entry.title}, {side.removeprefix('qmap_')}",
            fields=" ".join(f"{side}_{field}" for field in entry.fields.split()),
        )
        for entries in zip(*both.values(), strict=True)
        for side, entry in zip(both, entries, strict=True)
    ]
