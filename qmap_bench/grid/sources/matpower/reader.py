"""MATPOWER `.m` and `.mat` files to checked tables."""

import io
import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from qmap_bench.arrays import Flags, Floats
from qmap_bench.errors import InputError, require
from qmap_bench.grid.limits import MAX_BUS_NUMBER, check_size
from qmap_bench.grid.sources.matpower.script import read_fields
from qmap_bench.grid.sources.text import read_bytes, read_text
from qmap_bench.grid.topology import listing

# For each table: how many columns we read, and those among them that must be finite.
_WIDTH = {"bus": 13, "gen": 10, "branch": 11, "dcline": 17}
_FINITE = {
    "bus": [0, 1, 2, 3, 4, 5, 7, 8],
    "gen": [0, 1, 2, 5, 7],
    "branch": [0, 1, 2, 3, 4, 8, 9, 10],
    "dcline": [0, 1, 2, 3, 7, 8, 15, 16],
}


@dataclass(frozen=True, eq=False)
class MatpowerTables:
    """A case in MATPOWER's column order, with the file's own rows and bus numbers."""

    base_mva: float
    bus: Floats
    gen: Floats
    branch: Floats
    dcline: Floats


def read_matpower(path: Path) -> MatpowerTables:
    """Read and check a case file."""
    name = path.name
    is_binary = path.suffix.lower() == ".mat"
    fields = _mat_fields(path) if is_binary else read_fields(name, read_text(path))
    missing = [field for field in ("baseMVA", "bus", "gen", "branch") if field not in fields]
    require(
        not missing,
        f"{name} has no mpc.{', mpc.'.join(missing)}: it is truncated or not a MATPOWER case. "
        "Copy the file again, or write it with savecase.",
    )
    base_mva = _numeric(name, "baseMVA", fields["baseMVA"])
    require(
        base_mva.size == 1 and 0 < base_mva.item() < np.inf,
        f"In {name}, mpc.baseMVA is not one positive number. Set it, usually to 100.",
    )
    case = MatpowerTables(
        base_mva.item(), *(_table(name, field, fields.get(field, [])) for field in _WIDTH)
    )
    check_size(name, len(case.bus), len(case.branch))
    _check_buses(name, case)
    return case


def _mat_fields(path: Path) -> Mapping[str, Any]:
    from scipy.io import loadmat

    data = read_bytes(path)
    require(
        not data.startswith((b"MATLAB 7.3", b"\x89HDF", b"# Created by Octave")),
        f"{path.name} is in HDF5 or Octave's text format. Save it with save(..., '-v7').",
    )
    try:
        with warnings.catch_warnings(action="ignore"):
            variables = loadmat(io.BytesIO(data), simplify_cells=True)
    except Exception as error:  # SciPy has no common base for what a damaged file raises
        raise InputError(
            f"{path.name} is truncated or not a MAT-file ({error}). Copy or save it again."
        ) from error
    cases = {k: v for k, v in variables.items() if isinstance(v, dict) and "bus" in v}
    require(
        "mpc" in cases or len(cases) < 2,
        f"{path.name} holds several cases ({listing(cases)}). Name the one to use mpc.",
    )
    return cases.get("mpc", next(iter(cases.values()), variables))


def _numeric(name: str, field: str, value: Any) -> Floats:
    array = np.atleast_2d(value)
    require(
        array.ndim == 2 and array.dtype.kind in "biufc" and not array.imag.any(),
        f"In {name}, mpc.{field} is not a matrix of real numbers. Write the case with savecase.",
    )
    return array.real.astype(float)


def _table(name: str, field: str, value: Any) -> Floats:
    table, width = _numeric(name, field, value), _WIDTH[field]
    if not table.size:
        require(field == "dcline", f"In {name}, mpc.{field} is empty. Add its rows.")
        return np.zeros((0, width))
    require(
        table.shape[1] >= width,
        f"In {name}, mpc.{field} has {table.shape[1]} columns and needs {width}. "
        "See MATPOWER's caseformat.",
    )
    finite = np.isfinite(table[:, _FINITE[field]]).all(axis=1)
    _check_rows(name, field, finite, "has NaN or Inf where the power flow needs a number")
    return table[:, :width]


def _check_buses(name: str, case: MatpowerTables) -> None:
    numbers = case.bus[:, 0]
    whole = (numbers == np.floor(numbers)) & (numbers >= 0) & (numbers < MAX_BUS_NUMBER)
    _check_rows(name, "bus", whole, "has a bus number that is not a whole number from 0 up")
    _, inverse, counts = np.unique(numbers, return_inverse=True, return_counts=True)
    _check_rows(name, "bus", counts[inverse] == 1, "repeats a bus number")
    _check_rows(name, "bus", np.isin(case.bus[:, 1], (1, 2, 3, 4)), "has a type other than 1 to 4")
    for field, buses in (
        ("gen", case.gen[:, :1]),
        ("branch", case.branch[:, :2]),
        ("dcline", case.dcline[:, :2]),
    ):
        known = np.isin(buses, numbers)
        unknown = listing(f"{bus:.15g}" for bus in np.unique(buses[~known]))
        _check_rows(name, field, known.all(axis=1), f"names bus {unknown}, which mpc.bus lacks")


def _check_rows(name: str, field: str, good: Flags | np.bool_, fault: str) -> None:
    rows = listing(np.flatnonzero(~good) + 1)
    require(good.all(), f"In {name}, mpc.{field} row {rows} {fault}. Correct the row.")
