"""Tables in CSV files and workbooks: find the separator, the header and the columns."""

import csv
import io
import re
import unicodedata
import warnings
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import islice, zip_longest
from pathlib import Path

from qmap_bench.errors import InputError, require
from qmap_bench.grid.limits import MAX_CELLS, check_count, count_rows
from qmap_bench.grid.sources import numbers
from qmap_bench.grid.sources.text import read_text
from qmap_bench.grid.sources.workbook import read_workbook_bytes

_SEPARATORS = ",;\t| "
_TEXT_COLUMNS = {"name", "id", "group", "role", "bus_type"}
_FILLED_LINE = re.compile(r"[^\s,;|\"][^\n]*")
_MAX_COLUMNS = 16_384
_MAX_TITLES = 2_000
_SPREADSHEET_ERROR = re.compile(r"#+|#[\w/]+[!?]|#N/[AD]|#NV")
_UNIT = re.compile(r"(?i)[(\[]?([kmg]?(w|var|va|v|a)|p\.?u\.?|%|ohm|deg|km)[)\]]?")
_Lines = list[tuple[int, list[str]]]


@dataclass(frozen=True)
class Layout:
    """The columns of one kind of table, each with the headings that it goes by."""

    headings: Mapping[str, Sequence[str]]
    required: tuple[str, ...]
    patterns: Mapping[str, Sequence[str]] = field(default_factory=dict)
    """Further headings, tried in order for a column that has none of the above."""
    dialect: Callable[[list[str]], Mapping[str, str]] = lambda headings: {}
    """Translates the headings whose meaning depends on the others."""
    harmless: re.Pattern[str] | None = None
    """If set, rows keep the cells under all further headings but these."""

    def found(self, cells: Sequence[str]) -> list[tuple[str, int]]:
        """The columns that a row names."""
        plain = [plain_heading(cell) for cell in cells]
        translation = self.dialect(plain)
        plain = [translation.get(heading, heading) for heading in plain]
        found = [
            (column, index)
            for index, heading in enumerate(plain)
            for column, headings in self.headings.items()
            if heading in headings
        ]
        for column, patterns in self.patterns.items():
            for pattern in patterns:
                if column in (taken := dict(found)):
                    break
                free = (index for index in range(len(plain)) if index not in taken.values())
                hits = [(column, index) for index in free if re.fullmatch(pattern, plain[index])]
                found += hits if len(hits) == 1 or column in self.required else []
        return found

    def columns(self, cells: Sequence[str]) -> list[tuple[str, int]]:
        """The columns that a row names, if it is a header of this layout."""
        found = self.found(cells)
        return found if set(self.required) <= {column for column, _ in found} else []


@dataclass(frozen=True, slots=True)
class Record:
    """One row's cells by column; columns that the table lacks are absent."""

    where: str
    cells: Mapping[str, str]
    decimal_mark: str
    headings: Mapping[str, str]
    """Each column's heading as the file spells it."""
    others: Mapping[str, str]
    """By heading, the cells that the layout neither names nor knows to be harmless."""

    def text(self, column: str) -> str:
        return self.cells.get(column, "")

    def number(self, column: str) -> float:
        return numbers.number(self.text(column), f"{self.where}, {column}", self.decimal_mark)

    def bus(self, column: str) -> int:
        return numbers.bus_number(self.text(column), f"{self.where}, {column}", self.decimal_mark)

    def flag(self, column: str) -> bool:
        return numbers.flag(self.text(column), f"{self.where}, {column}")


def plain_heading(text: str) -> str:
    """Lower-case letters and digits only, so that "From Bus" is "from_bus"."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", text).casefold())


def read_tables(path: Path, layout: Layout, *others: Layout) -> list[list[Record]]:
    """The rows of each layout. The first must be there; the others may share the file."""
    if path.suffix.lower() == ".xlsx":
        sheets, default_mark = _workbook_sheets(path), "."
    else:
        lines, default_mark = _csv_lines(path, layout)
        sheets = {path.name: lines}
    layouts = (layout, *others)
    found = [row for name, lines in sheets.items() for row in _rows(name, lines, layouts)]
    if not any(owner is layout for owner, _ in found):
        raise _no_header(path.name, layout, (cells for s in sheets.values() for _, cells in s[:20]))
    numeric = {
        text for _, row in found for key, text in row.cells.items() if key not in _TEXT_COLUMNS
    }
    mark = numbers.decimal_mark(numeric, default_mark)
    return [
        [replace(row, decimal_mark=mark) for owner, row in found if owner is each]
        for each in layouts
    ]


def _no_header(name: str, layout: Layout, first_rows: Iterable[list[str]]) -> InputError:
    named = max(
        ({column for column, _ in layout.found(row)} for row in first_rows), key=len, default=set()
    )
    missing = [column for column in layout.required if column not in named]
    remedy = "Add the header, or check that the file is complete."
    if named and missing:
        remedy = f"None of its headings means {' or '.join(missing)}. Rename the column that does."
    return InputError(
        f"{name} has no rows under a header with the columns {', '.join(layout.required)}. {remedy}"
    )


def _rows(name: str, lines: _Lines, layouts: Sequence[Layout]) -> Iterator[tuple[Layout, Record]]:
    """Each row under a header, with its layout. Lines above a header are a title."""
    columns: list[tuple[str, int]] = []
    further: list[tuple[str, int]] = []
    headings: dict[str, str] = {}
    layout, width = layouts[0], 0
    for line, cells in _with_units_in_headings(lines):
        where = f"{name}, line {line}"
        could_be_header = not _has_number(cells)
        headed = [each for each in layouts if could_be_header and each.columns(cells)]
        if headed:
            layout, columns, width = headed[0], headed[0].columns(cells), len(cells)
            names = [column for column, _ in columns]
            twice = [cells[index] for column, index in columns if names.count(column) > 1]
            require(not twice, f"{where}: the columns {twice} mean the same. Keep one of them.")
            headings = {column: cells[index] for column, index in columns}
            further = _further(layout, cells, {index for _, index in columns})
        elif columns and not _is_comment(where, cells, columns, layout):
            require(
                not any(cells[width:]),
                f"{where} has more cells than the header. Put one value in each column, and "
                "quote any value that contains the separator.",
            )
            cells = cells + [""] * (width - len(cells))
            named, others = ({key: cells[at] for key, at in part} for part in (columns, further))
            yield layout, Record(where, named, "", headings, others)


def _with_units_in_headings(lines: _Lines) -> Iterator[tuple[int, list[str]]]:
    """The lines with content. A row of units joins the row of headings above it."""
    held = None
    for line, cells in (item for item in lines if any(item[1])):
        if held and not _has_number(held[1]) and _are_units(cells):
            pairs = zip_longest(held[1], cells, fillvalue="")
            held = held[0], [_with_unit(*pair) for pair in pairs]
            continue
        if held:
            yield held
        held = line, cells
    if held:
        yield held


def _has_number(cells: list[str]) -> bool:
    return any(cell.lstrip("-")[:1].isdigit() for cell in cells)


def _with_unit(heading: str, unit: str) -> str:
    return heading if plain_heading(heading).endswith(plain_heading(unit)) else f"{heading} {unit}"


def _are_units(cells: list[str]) -> bool:
    filled = [cell for cell in cells if cell.strip("-")]
    return all(map(_UNIT.fullmatch, filled)) and (not filled or max(map(len, filled)) > 1)


def _further(layout: Layout, header: list[str], named: set[int]) -> list[tuple[str, int]]:
    """A heading that recurs, such as Status at both ends, is told apart by its number."""
    further, uses = [], Counter[str]()
    for index, heading in enumerate(header):
        if layout.harmless and index not in named:
            uses[heading] += 1
            if not heading or not layout.harmless.fullmatch(plain_heading(heading)):
                further.append((heading + f" {uses[heading]}" * (uses[heading] > 1), index))
    return further


def _is_comment(
    where: str, cells: list[str], columns: list[tuple[str, int]], layout: Layout
) -> bool:
    """A leading # starts a comment, unless it can be part of a row's first value."""
    if not cells[0].startswith("#"):
        return False
    filled = {column for column, index in columns if any(cells[index : index + 1])}
    if not (filled >= set(layout.required) and any(cells[1:])):
        return True
    if _SPREADSHEET_ERROR.fullmatch(cells[0]):
        return False
    require(
        any(index == 0 and column not in _TEXT_COLUMNS for column, index in columns),
        f"{where} starts with {cells[0][:40]!r}, so it could be a comment or a row. "
        "Remove the # or the whole line.",
    )
    return True


def _csv_lines(path: Path, layout: Layout) -> tuple[_Lines, str]:
    """Split by the separator under which a header appears. Also returns the likely decimal mark."""
    text = read_text(path)
    count_rows(path.name, _FILLED_LINE, text)
    headers = _likely_headers(text)
    for separator in _SEPARATORS:
        # Headings may hold blanks, so these part only a line that has no better separator.
        fitting = (line for line in headers if separator != " " or not re.search("[,;|]", line))
        if not any(layout.columns(line.split(separator, _MAX_COLUMNS)) for line in fitting):
            continue
        check_count(path.name, text.count(separator) + text.count("\n"), MAX_CELLS, "cells")
        reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
        try:
            lines = [
                (reader.line_num, [cell.strip() for cell in cells])
                for cells in reader
                if any(cells)
            ]
        except csv.Error as error:
            raise InputError(f"{path.name} is not a CSV file ({error}). Save it again.") from error
        # An open quote would swallow all the rows after it.
        require(
            text.count('"') % 2 == 0 or not any("\n" in cell for _, row in lines for cell in row),
            f"{path.name} has a quotation mark that is never closed. Close or remove it.",
        )
        # Semicolons come from locales that write 1.234 for a thousand and more.
        return lines, "" if separator == ";" else "."
    return [(0, re.split("[,;\t|]", line, maxsplit=_MAX_COLUMNS)) for line in headers[:1]], "."


def _likely_headers(text: str) -> list[str]:
    """The first lines of two words or more in which no cell begins with a digit."""
    lines = (found[0] for found in re.finditer(r"(?m)^(?!.*(?:^|[,;\t|]) *\d).+$", text))
    return list(islice((line for line in lines if re.search(r"\w\W+\w", line)), _MAX_TITLES))


def _workbook_sheets(path: Path) -> dict[str, _Lines]:
    import openpyxl

    data = read_workbook_bytes(path)
    try:
        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(data, read_only=True, data_only=True)
            for sheet in book.worksheets:
                sheet.reset_dimensions()  # or every row is padded to the width that the file claims
            return {
                f"{path.name}, sheet {sheet.title}": [
                    (line, ["" if cell is None else str(cell).strip() for cell in cells])
                    for line, cells in enumerate(sheet.iter_rows(values_only=True), 1)
                    if cells
                ]
                for sheet in book.worksheets
            }
    except MemoryError:
        raise
    except Exception as error:  # openpyxl has no common base for what a damaged file raises
        raise InputError(f"{path.name} is damaged ({error}). Save it again as .xlsx.") from error
