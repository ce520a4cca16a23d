"""Tables in CSV files and workbooks: find the separator, the header and the columns."""

import csv
import io
import re
import unicodedata
import warnings
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from qmap_bench.errors import InputError, require
from qmap_bench.grid.sources import numbers
from qmap_bench.grid.sources.text import read_text, read_workbook_bytes

_SEPARATORS = ",;\t| "
_TEXT_COLUMNS = {"name", "id", "group", "role"}
_SPREADSHEET_ERROR = re.compile(r"#+|#[\w/]+[!?]|#N/[AD]|#NV")
_Lines = list[tuple[int, list[str]]]


@dataclass(frozen=True)
class Layout:
    """The columns of one kind of table, each with the headings that it goes by."""

    headings: Mapping[str, Sequence[str]]
    required: tuple[str, ...]

    def columns(self, cells: Sequence[str]) -> list[tuple[str, int]]:
        """The columns that a row names, if it is a header of this layout."""
        found = [
            (column, index)
            for index, heading in enumerate(map(plain_heading, cells))
            for column, headings in self.headings.items()
            if heading in headings
        ]
        return found if set(self.required) <= {column for column, _ in found} else []


@dataclass(frozen=True)
class Record:
    """One row's cells by column; columns that the table lacks are absent."""

    where: str
    cells: Mapping[str, str]
    decimal_mark: str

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
    require(
        any(owner is layout for owner, _, _ in found),
        f"{path.name} has no rows under a header with the columns {', '.join(layout.required)}. "
        "Add the header, or check that the file is complete.",
    )
    numeric = {text for *_, row in found for key, text in row.items() if key not in _TEXT_COLUMNS}
    mark = numbers.decimal_mark(numeric, default_mark)
    return [
        [Record(where, row, mark) for owner, where, row in found if owner is each]
        for each in layouts
    ]


def _rows(
    name: str, lines: _Lines, layouts: Sequence[Layout]
) -> Iterator[tuple[Layout, str, dict[str, str]]]:
    """Each row under a header, with its layout and its place. Lines above a header are a title."""
    columns: list[tuple[str, int]] = []
    layout, width = layouts[0], 0
    for line, cells in lines:
        if not any(cells):
            continue
        where = f"{name}, line {line}"
        could_be_header = not any(cell[:1].isdigit() for cell in cells)
        headed = [each for each in layouts if could_be_header and each.columns(cells)]
        if headed:
            layout, columns, width = headed[0], headed[0].columns(cells), len(cells)
            names = [column for column, _ in columns]
            twice = [cells[index] for column, index in columns if names.count(column) > 1]
            require(not twice, f"{where}: the columns {twice} mean the same. Keep one of them.")
        elif columns and not _is_comment(where, cells, columns, layout):
            require(
                not any(cells[width:]),
                f"{where} has more cells than the header. Put one value in each column, and "
                "quote any value that contains the separator.",
            )
            row = {column: cells[index] if index < len(cells) else "" for column, index in columns}
            yield layout, where, row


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
    for separator in _SEPARATORS:
        if not any(layout.columns(line.split(separator)) for line in _likely_headers(text)):
            continue
        reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
        try:
            lines = [(reader.line_num, [cell.strip() for cell in cells]) for cells in reader]
        except csv.Error as error:
            raise InputError(f"{path.name} is not a CSV file ({error}). Save it again.") from error
        # An open quote would swallow all the rows after it.
        require(
            text.count('"') % 2 == 0 or len(lines) >= text.rstrip().count("\n") + 1,
            f"{path.name} has a quotation mark that is never closed. Close or remove it.",
        )
        # Semicolons come from locales that write 1.234 for a thousand and more.
        return lines, "" if separator == ";" else "."
    return [], "."


def _likely_headers(text: str) -> list[str]:
    """The lines of two words or more in which no cell begins with a digit."""
    lines = re.findall(r"(?m)^(?!.*(?:^|[,;\t|]) *\d).+$", text)
    return [line for line in lines if re.search(r"\w\W+\w", line)]


def _workbook_sheets(path: Path) -> dict[str, _Lines]:
    import openpyxl

    data = read_workbook_bytes(path)
    try:
        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(data, read_only=True, data_only=True)
            return {
                f"{path.name}, sheet {sheet.title}": [
                    (line, ["" if cell is None else str(cell).strip() for cell in cells])
                    for line, cells in enumerate(sheet.iter_rows(values_only=True), 1)
                ]
                for sheet in book.worksheets
            }
    except Exception as error:  # openpyxl has no common base for what a damaged file raises
        raise InputError(f"{path.name} is damaged ({error}). Save it again as .xlsx.") from error
