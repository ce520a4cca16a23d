"""Excel workbooks, measured before any library unpacks them."""

import io
import re
import zipfile
import zlib
from pathlib import Path
from xml.etree import ElementTree

from qmap_bench.errors import InputError
from qmap_bench.grid.limits import MAX_CELLS, check_bytes, check_count, check_rows
from qmap_bench.grid.sources.text import read_bytes

_CELL = re.compile(rb'<(?:\w+:)?c r="([A-Z]{1,3})(\d+)"[^>/]*>')
_ROW = re.compile(rb"<(?:\w+:)?row\b[^>/]*>")
_CHUNK_BYTES = 1 << 22
_MAX_TAGS = {"styles": 1_000_000, "sharedstrings": 10_000_000}
"""These parts are unpacked whole, whichever sheets are read."""


def read_workbook_bytes(path: Path) -> io.BytesIO:
    """A workbook whose unpacked size, and each of whose sheets, is within the limits."""
    sheet_rows(path)
    return io.BytesIO(read_bytes(path))


def sheet_rows(path: Path) -> dict[str, int]:
    """How many rows with content each sheet has, by its name."""
    try:
        with zipfile.ZipFile(io.BytesIO(read_bytes(path))) as archive:
            check_bytes(path.name, sum(member.file_size for member in archive.infolist()))
            for part, limit in _MAX_TAGS.items():
                for member in (name for name in archive.namelist() if part in name.casefold()):
                    check_count(path.name, _count_tags(archive, member), limit, f"tags in {member}")
            links = _tags(archive, "xl/_rels/workbook.xml.rels", "Relationship")
            parts = {link["Id"]: "xl/" + link["Target"].removeprefix("/xl/") for link in links}
            return {
                sheet["name"]: _count_rows(path.name, archive, parts[sheet["id"]])
                for sheet in _tags(archive, "xl/workbook.xml", "sheet")
            }
    except (zipfile.BadZipFile, zlib.error, EOFError, KeyError, RuntimeError, SyntaxError) as error:
        raise InputError(
            f"{path.name} is truncated or not an Excel workbook. Save it again as .xlsx."
        ) from error


def _tags(archive: zipfile.ZipFile, member: str, tag: str) -> list[dict[str, str]]:
    """The attributes of these elements, without their namespaces."""
    with archive.open(member) as part:
        elements = ElementTree.fromstring(part.read(_CHUNK_BYTES)).findall(f".//{{*}}{tag}")
    return [{key.rpartition("}")[2]: text for key, text in e.attrib.items()} for e in elements]


def _count_tags(archive: zipfile.ZipFile, member: str) -> int:
    with archive.open(member) as part:
        return sum(chunk.count(b"<") for chunk in iter(lambda: part.read(_CHUNK_BYTES), b""))


def _count_rows(name: str, archive: zipfile.ZipFile, member: str) -> int:
    """Readers fill the whole rectangle up to the farthest cell, however few cells there are."""
    rows = last_row = width = 0
    with archive.open(member) as sheet:
        while chunk := sheet.read(_CHUNK_BYTES):
            if cells := _CELL.findall(chunk):
                rows += len({int(row) for _, row in cells} - {last_row})
                last_row = max(last_row, int(cells[-1][1]))
                width = max(width, *map(_column_number, {letters for letters, _ in cells}))
            else:  # a writer may leave the addresses out
                rows += len(_ROW.findall(chunk)) * (b"<v>" in chunk or b"<is>" in chunk)
            check_rows(name, rows)
    check_count(name, last_row * width, MAX_CELLS, "cells in one sheet")
    return rows


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))
