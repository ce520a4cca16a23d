"""Files to `powerio`'s model of a grid, with notes on what the model leaves out."""

import io
import json
import re
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import powerio

from qmap_bench.errors import InputError, require
from qmap_bench.grid.limits import check_bytes, check_count, check_size
from qmap_bench.grid.sources.psse.further_sections import add_further_sections
from qmap_bench.grid.sources.psse.sections import split_sections
from qmap_bench.grid.sources.text import read_bytes, read_text
from qmap_bench.grid.topology import listing

Grid = dict[str, Any]
"""powerio's serialised `BalancedNetwork`."""

_TABLES = (
    *("buses", "loads", "shunts", "generators", "storage", "static_var_compensators"),
    *("branches", "switches", "transformers_3w", "hvdc"),
)
_MAX_CGMES_OBJECTS = 1_500_000
"""Real profiles reach the limit on bytes first."""
# Remarks on names, limits, solver settings and on what powerio itself could write back.
_HARMLESS = re.compile(
    r"FIELD_UNMAPPED|RETAINED_SOURCE_ONLY|FullModel|BaseFrequency|no electrical value"
    r"|presentation|Limit|SvVoltage|fresh CGMES|are retained in extras"
)


def read_raw(path: Path) -> tuple[Grid, list[str]]:
    text = read_text(path)
    raw = split_sections(path.name, text)
    grid, notes = _parse(path.name, raw.for_powerio().encode(), "psse", text)
    return grid, raw.notes + notes + add_further_sections(raw, grid)


def read_ucte(path: Path) -> tuple[Grid, list[str]]:
    text = read_text(path)
    nodes = re.split(r"\n##[^Z]", text.partition("##N")[2], maxsplit=1)[0]
    buses = nodes.count("\n") - nodes.count("##")
    check_size(path.name, buses, (text.count("\n") - buses) // 2)
    return _parse(path.name, text.encode(), "ucte")


def read_cgmes(path: Path) -> tuple[Grid, list[str]]:
    """All the profiles in a zip file or a folder, zipped once more or not, form one model."""
    files = sorted(path.iterdir()) if path.is_dir() else [path]
    files = [file for file in files if file.suffix.lower() in (".xml", ".zip") and file.is_file()]
    check_bytes(path.name, sum(file.stat().st_size for file in files))
    together, unpacked = io.BytesIO(), _Unpacker(path.name)
    try:
        with zipfile.ZipFile(together, "w") as archive:
            for file in files:
                for name, data in unpacked.documents(file.name, read_bytes(file)):
                    archive.writestr(f"{len(archive.filelist)}_{Path(name).name}", data)
            require(
                archive.filelist, f"{path.name} holds no CGMES profiles (.xml). Name a case file."
            )
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError) as error:
        raise InputError(f"{path.name} is truncated or not a zip file ({error}).") from error
    grid, notes = _parse(path.name, together.getvalue(), "cgmes")
    detail = grid["detailed_connectivity"]
    require(
        not (detail.get("voltage_source_converters") or detail.get("line_commutated_converters")),
        f"{path.name} has a DC grid, which is not supported. Export its converters as injections.",
    )
    return grid, notes


class _Unpacker:
    def __init__(self, name: str) -> None:
        self.name, self.size, self.objects = name, 0, 0

    def documents(self, name: str, data: bytes, depth: int = 0) -> Iterator[tuple[str, bytes]]:
        if name.lower().endswith(".xml"):
            self.objects += data.count(b":ID=") + data.count(b":about=")
            check_count(self.name, self.objects, _MAX_CGMES_OBJECTS, "objects")
            yield name, data
            return
        require(depth < 3, f"{self.name} has zip files within zip files. Unpack it first.")
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            members = [m for m in archive.infolist() if re.search(r"(?i)\.(xml|zip)$", m.filename)]
            members = [m for m in members if not m.filename.startswith("__MACOSX")]
            self.size += sum(member.file_size for member in members)
            check_bytes(self.name, self.size)
            for member in members:
                yield from self.documents(member.filename, archive.read(member), depth + 1)


def _parse(name: str, data: bytes, kind: str, text: str = "") -> tuple[Grid, list[str]]:
    try:
        module = powerio.parse(data, format=kind, name="case.zip" if kind == "cgmes" else "case")
        check_size(name, module.value.n_buses, module.value.n_branches)
        grid = json.loads(powerio.serialize(module).text or "")["value"]["data"]
    except powerio.PowerIOError as error:
        cause = str(error).partition(": ")[2] or str(error)
        remedy = "Correct it, or export the case from its program again."
        if kind == "cgmes" and "missing" in cause:
            remedy = "Put all its profiles and the boundary set in one zip file or folder."
        raise InputError(f"{name}{_line_of(cause, text)}: {cause[:400]}. {remedy}") from error
    for table in _TABLES:
        grid[table] = [row.get("value", row) for row in grid.get(table) or []]
    grid["detailed_connectivity"] = grid.get("detailed_connectivity") or {}
    remarks = [d.message for d in module.diagnostics if not _HARMLESS.search(d.code + d.message)]
    note = f"powerio, which read the file, remarks: {listing((r[:200] for r in remarks), 3)}."
    return grid, [note] * bool(remarks)


def _line_of(cause: str, text: str) -> str:
    """powerio quotes a bad value, but does not say where it is."""
    quoted = re.search(r'"([^"]+)"', cause)
    if not quoted:
        return ""
    places = list(re.finditer(rf"(?<![^\s,']){re.escape(quoted[1])}(?![^\s,'])", text))
    return f", line {text.count(chr(10), 0, places[0].start()) + 1}" if len(places) == 1 else ""
