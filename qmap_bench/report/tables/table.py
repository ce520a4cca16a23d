"""A table, before it has a format."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from enum import Enum, auto
from typing import Generic, TypeVar

from qmap_bench.report.analysis.commands import merged_commands
from qmap_bench.report.analysis.runs import Run

NA = "NA"
Item = TypeVar("Item")
Item_contra = TypeVar("Item_contra", contravariant=True)
Value = str | float | None


@dataclass(frozen=True)
class Field:
    text: str
    values: tuple[Value, ...]  # one for each of the column's CSV fields
    order: float | None = None  # what a numeric column sorts by


class Role(Enum):
    NUMBER = auto()
    TEXT = auto()
    GROUP = auto()  # text that print shows once for a block of rows
    NOTE = auto()  # text that print moves below the table; hidden when empty throughout


@dataclass(frozen=True)
class Column(Generic[Item_contra]):
    title: str
    fields: str  # the names of its CSV fields, space-separated
    entry: Callable[[Item_contra], Field]
    role: Role = Role.NUMBER
    latex: str = ""  # the title as LaTeX, where it needs mathematics


@dataclass(frozen=True)
class Row:
    entries: tuple[Field, ...]
    command: str
    part: str  # print starts a new float where this changes


@dataclass(frozen=True)
class Table:
    name: str
    caption: str
    columns: tuple[Column, ...]
    rows: tuple[Row, ...]
    notes: tuple[str, ...] = ()
    wide: bool = False  # whether print gives it both columns of the page

    @property
    def shown(self) -> list[int]:
        """The columns for people to read. CSV keeps them all, so that its header is fixed."""
        return [
            at
            for at, column in enumerate(self.columns)
            if column.role is not Role.NOTE or any(row.entries[at].text for row in self.rows)
        ]


def tabulate(
    name: str,
    caption: str,
    columns: Sequence[Column[Item]],
    items: Iterable[Item],
    *,
    runs: Callable[[Item], Iterable[Run]],
    notes: Sequence[str] = (),
    wide: bool = False,
    part: Callable[[Item], str] = lambda _: "",
) -> Table:
    rows = tuple(
        Row(
            tuple(column.entry(item) for column in columns), merged_commands(runs(item)), part(item)
        )
        for item in items
    )
    return Table(name, caption, tuple(columns), rows, tuple(filter(None, notes)), wide)


def text(value: str | None) -> Field:
    return Field(NA if value is None else " ".join(value.split()), (value,))


def number(value: float | None, decimals: int = 0, suffix: str = "") -> Field:
    if value is None or not math.isfinite(value):
        return Field(NA, (None,))
    # Adding zero turns a negative zero into a plain one.
    return Field(f"{round(value, decimals) + 0.0:.{decimals}f}{suffix}", (value,), value)


def measure(value: float | None, suffix: str = "") -> Field:
    """A number of any size, to three significant digits or to the unit."""
    if not value or not math.isfinite(value):
        return number(value, 0, suffix)
    return number(value, min(3, max(0, 2 - math.floor(math.log10(abs(value))))), suffix)


def gap(percent: float | None) -> Field:
    """A gap that never rounds a miss to zero."""
    if percent is not None and 0 < percent < 0.005:
        return Field("<0.01", (percent,), percent)
    return number(percent, 2)


def pair(first: Field, second: Field) -> Field:
    return Field(f"{first.text}/{second.text}", first.values + second.values, first.order)


def count_of(part: int, whole: int) -> Field:
    if not whole:
        return Field(NA, (None, None))
    return Field(f"{part}/{whole}", (part, whole), part / whole)
