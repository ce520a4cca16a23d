"""The terminal. Markup is off, so that users' text stays text, and no value is ever broken."""

import sys
import textwrap
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import compress, takewhile, zip_longest

from rich.cells import cell_len
from rich.console import Console

_GAP = "  "
_WIDEST_PHRASE = 30


def console(stderr: bool = False) -> Console:
    """A terminal gets lines broken between words, and a log file gets them whole."""
    terminal = (sys.stderr if stderr else sys.stdout).isatty()
    return Console(
        stderr=stderr,
        markup=False,
        emoji=False,
        highlight=False,
        width=None if terminal else 200,
        soft_wrap=not terminal,
    )


@dataclass(frozen=True)
class _Column:
    name: str
    cells: list[str]
    numeric: bool = False

    def lines(self, text: str, tight: bool) -> list[str]:
        """In a tight table, headers and long texts are broken between their words."""
        room = max(map(cell_len, [*self.name.split(), *self.cells]))
        if not tight or not text or (self.numeric and text != self.name):
            return [text]
        room = room if self.numeric else min(room, _WIDEST_PHRASE)
        return textwrap.wrap(text, room, break_long_words=False, break_on_hyphens=False) or [""]

    def width(self, tight: bool) -> int:
        texts = [self.name, *self.cells]
        return max(cell_len(line) for text in texts for line in self.lines(text, tight))


@dataclass(frozen=True)
class TextTable:
    """Columns of text, of numbers and of remarks. An empty column is left out.

    On a narrow screen, texts that all rows share move to the title. Then `spare` columns are left
    out if that makes it fit, and otherwise the columns form bands.
    """

    title: str
    texts: Sequence[str]
    numbers: Sequence[str]
    remarks: Sequence[str] = ()
    spare: Sequence[str] = ()
    rows: list[Sequence[str]] = field(default_factory=list)

    def add_row(self, *cells: str | None) -> None:
        self.rows.append([cell or "" for cell in cells])

    def show(self, screen: Console) -> None:
        columns = [
            _Column(name, [row[index] for row in self.rows], name in self.numbers)
            for index, name in enumerate([*self.texts, *self.numbers, *self.remarks])
        ]
        columns = [column for column in columns if any(column.cells) or not self.rows]
        tight = _width(columns, tight=False) > screen.width
        common = []
        has_total = bool(self.rows) and self.rows[-1][0] == "total"
        for column in [column for column in columns[has_total:] if not column.numeric]:
            shared = set(column.cells[: len(self.rows) - has_total])
            if _width(columns, tight) > screen.width and len(shared) == 1:
                common.append(f"{column.name} {shared.pop()}")
                columns = [other for other in columns if other is not column]
        for count in range(len(self.spare) + 1):
            kept = [column for column in columns if column.name not in self.spare[:count]]
            if _width(kept, tight) <= screen.width:
                columns = kept
                break
        screen.print(self.title + (f" ({', '.join(common)})" if common else ""), style="bold")
        first, *others = _bands(columns, tight, screen.width)
        for band in [first, *(_without_blank_rows(band, first) for band in others)]:
            for line in _lines(band, tight):
                screen.print(line.rstrip(), soft_wrap=True)
            screen.print()


def number(value: float | None, digits: int = 0) -> str:
    return "NA" if value is None else f"{value:,.{digits}f}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def _width(columns: Sequence[_Column], tight: bool) -> int:
    return sum(column.width(tight) + len(_GAP) for column in columns) - len(_GAP)


def _bands(columns: list[_Column], tight: bool, room: int) -> list[list[_Column]]:
    """Each band starts with the leading texts, or with row numbers if those will not do."""
    if _width(columns, tight) <= room:
        return [columns]
    rows, key = len(columns[0].cells), list(takewhile(lambda column: not column.numeric, columns))
    rest = columns[len(key) :]
    distinct = len(set(zip(*(column.cells for column in key), strict=True))) == rows
    if not distinct or not rest or _width(key, tight) > room // 2:
        numbers = _Column("#", [str(row + 1) for row in range(rows)], True)
        key, rest = [numbers] * (rows > 1), columns
    bands = [[*key, rest[0]]]
    for column in rest[1:]:
        if _width([*bands[-1], column], tight) > room:
            bands.append([*key])
        bands[-1].append(column)
    return bands


def _without_blank_rows(band: list[_Column], first: list[_Column]) -> list[_Column]:
    """A later band repeats a row's key only if it has something to add."""
    own = [column.cells for column in band if column not in first]
    filled = [any(cells) for cells in zip(*own, strict=True)]
    return [replace(column, cells=list(compress(column.cells, filled))) for column in band]


def _lines(band: list[_Column], tight: bool) -> Iterator[str]:
    widths = [column.width(tight) for column in band]

    def row(texts: Sequence[str]) -> Iterator[str]:
        stacks = [column.lines(text, tight) for column, text in zip(band, texts, strict=True)]
        for parts in zip_longest(*stacks, fillvalue=""):
            pads = [" " * (width - cell_len(p)) for width, p in zip(widths, parts, strict=True)]
            cells = zip(band, parts, pads, strict=True)
            yield _GAP.join(pad + p if column.numeric else p + pad for column, p, pad in cells)

    yield from row([column.name for column in band])
    yield "─" * (sum(widths) + len(_GAP) * (len(band) - 1))
    for texts in zip(*(column.cells for column in band), strict=True):
        yield from row(texts)
