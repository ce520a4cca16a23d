"""MATPOWER `.m` and `.mat` files to checked tables."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from pypower.idx_brch import BR_R, BR_STATUS, BR_X, RATE_A, SHIFT, TAP
from pypower.idx_bus import BASE_KV, BUS_I, BUS_TYPE, PQ, PV
from pypower.idx_gen import GEN_BUS, GEN_STATUS, PG, PMAX, PMIN, QG, QMAX, QMIN, VG

from qmap_bench.arrays import Flags, Floats
from qmap_bench.errors import require
from qmap_bench.grid.branches import DC_LINE
from qmap_bench.grid.limits import MAX_BUS_NUMBER, check_size
from qmap_bench.grid.sources.matpower.fields import ASYMMETRY, unread_notes
from qmap_bench.grid.sources.matpower.mat_file import mat_fields
from qmap_bench.grid.sources.matpower.script import read_fields
from qmap_bench.grid.sources.matpower.tables import (
    STORAGE,
    SWITCH_REACTANCE_PU,
    WIDTH,
    Label,
    MatpowerTables,
)
from qmap_bench.grid.sources.text import read_text
from qmap_bench.grid.topology import listing

# `switch` and `storage` are PowerModels' tables.
_WIDTH = WIDTH | {"switch": 7, "storage": 17}
_FINITE = {
    "bus": [0, 1, 2, 3, 4, 5, 7, 8],
    "gen": [0, 1, 2, 5, 7],
    "branch": [0, 1, 2, 3, 4, 8, 9, 10],
    "dcline": [0, 1, 2, 3, 7, 8, 15, 16],
    "switch": [0, 1, 4, 6],
    "storage": [0, 1, 2, 16],
}
_BUS_COLUMNS = {"gen": 1, "branch": 2, "dcline": 2, "switch": 2, "storage": 1}
_REQUIRED = ("baseMVA", "bus", "gen", "branch")
_STANDARD_WIDTH = {"bus": 17, "gen": 25, "branch": 21, "dcline": 23}
"""With the limits and the results of an optimal power flow, none of which a power flow needs."""


def read_matpower(path: Path) -> MatpowerTables:
    """Read and check a case file."""
    name = path.name
    is_binary = path.suffix.lower() == ".mat"
    fields = mat_fields(path) if is_binary else read_fields(name, read_text(path), path.parent)
    missing = [field for field in _REQUIRED if field not in fields]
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
    notes = unread_notes(name, (key for key, value in fields.items() if _has_content(value)))
    tables = {field: _table(name, field, fields.get(field, [])) for field in _WIDTH}
    if "internal" not in fields:  # pandapower's further columns are its own bookkeeping
        notes += _further_columns(tables)
    tables = {field: table[:, : _WIDTH[field]] for field, table in tables.items()}
    check_size(name, len(tables["bus"]), len(tables["branch"]))
    _check_buses(name, tables)
    bus, gen, branch, dcline, switch, storage = tables.values()
    case = MatpowerTables(
        base_mva.item(),
        bus,
        gen,
        branch,
        dcline,
        _labels("gen", len(gen)),
        [Label("branch", str(n), "", flag) for n, flag in enumerate(_transformers(bus, branch), 1)],
        _labels(DC_LINE, len(dcline)),
        np.ones(len(gen), dtype=bool),
        _asymmetry(name, fields, branch),
        notes=notes,
    )
    return _with_storage(_with_switches(case, switch), storage)


def _has_content(value: Any) -> bool:
    return not isinstance(value, np.ndarray | list) or bool(len(value) and np.size(value[0]))


def _labels(kind: str, count: int) -> list[Label]:
    """A row's identity is its number, from 1."""
    return [Label(kind, str(number)) for number in range(1, count + 1)]


def _transformers(bus: Floats, branch: Floats) -> list[bool]:
    order = np.argsort(bus[:, BUS_I])
    voltage_kv = bus[order, BASE_KV][np.searchsorted(bus[order, BUS_I], branch[:, :2])]
    steps = (voltage_kv[:, 0] != voltage_kv[:, 1]) & (voltage_kv > 0).all(axis=1)
    return (steps | branch[:, [TAP, SHIFT]].any(axis=1)).tolist()


def _further_columns(tables: Mapping[str, Floats]) -> list[str]:
    return [
        f"Not read: the columns of mpc.{field} beyond MATPOWER's {width}. The flows are those "
        "without them."
        for field, width in _STANDARD_WIDTH.items()
        if tables[field][:, width:].any()
    ]


def _asymmetry(name: str, fields: Mapping[str, Any], branch: Floats) -> np.ndarray:
    """pandapower's branch model, less MATPOWER's."""
    internal = fields.get("internal")
    exported = np.ravel(internal.get("branch_is", []) if isinstance(internal, dict) else []) > 0
    columns = []
    for field in ASYMMETRY:
        values = _numeric(name, field, fields.get(field, [])).ravel()
        if len(branch) < len(values) == len(exported):  # it lists the branches out of service too
            values = values[exported]
        require(
            len(values) in (0, len(branch)) and np.isfinite(values).all(),
            f"In {name}, mpc.{field} does not have one number for each of the {len(branch)} "
            "branches. Correct it, or give the pandapower net itself.",
        )
        columns.append(values if len(values) else np.zeros(len(branch)))
    r_asym, x_asym, g, g_asym, b_asym = columns
    forward = branch[:, BR_R] + 1j * branch[:, BR_X]
    backward = forward + r_asym + 1j * x_asym
    tap = np.where(branch[:, TAP], branch[:, TAP], 1) * np.exp(1j * np.deg2rad(branch[:, SHIFT]))
    with np.errstate(all="ignore"):
        series = np.where(backward == forward, 0, 1 / backward - 1 / forward)
    to_shunt = (g + g_asym + 1j * b_asym) / 2
    return np.column_stack([g / 2 / np.abs(tap) ** 2, 0 * tap, -series / tap, series + to_shunt])


def _with_switches(case: MatpowerTables, switch: Floats) -> MatpowerTables:
    """The columns are f_bus, t_bus, psw, qsw, state, thermal_rating and status."""
    rows = np.zeros((len(switch), WIDTH["branch"]))
    rows[:, :2], rows[:, BR_X], rows[:, RATE_A] = switch[:, :2], SWITCH_REACTANCE_PU, switch[:, 5]
    rows[:, BR_STATUS] = (switch[:, [4, 6]] > 0).all(axis=1)
    return replace(
        case,
        branch=np.vstack([case.branch, rows]),
        branch_labels=[*case.branch_labels, *_labels("switch", len(switch))],
        added_admittance=np.pad(case.added_admittance, ((0, len(switch)), (0, 0))),
    )


def _with_storage(case: MatpowerTables, storage: Floats) -> MatpowerTables:
    """Units that hold no voltage. The file gives the power that each withdraws."""
    rows = np.zeros((len(storage), WIDTH["gen"]))
    rows[:, [GEN_BUS, PMAX, QMIN, QMAX, GEN_STATUS]] = storage[:, [0, 6, 10, 11, 16]]
    rows[:, [PG, QG, PMIN]], rows[:, VG] = -storage[:, [1, 2, 5]], 1
    bus, regulated = case.bus.copy(), case.gen[case.gen[:, GEN_STATUS] > 0, GEN_BUS]
    alone = np.isin(bus[:, BUS_I], np.setdiff1d(rows[rows[:, GEN_STATUS] > 0, GEN_BUS], regulated))
    bus[alone & (bus[:, BUS_TYPE] == PV), BUS_TYPE] = PQ
    # They come first, since the last unit at a bus sets its voltage.
    return replace(
        case,
        bus=bus,
        gen=np.vstack([rows, case.gen]),
        gen_labels=[*_labels(STORAGE, len(rows)), *case.gen_labels],
        is_synchronous=np.pad(case.is_synchronous, (len(rows), 0)),
    )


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
        require(field not in _REQUIRED, f"In {name}, mpc.{field} is empty. Add its rows.")
        return np.zeros((0, width))
    require(
        table.shape[1] >= width,
        f"In {name}, mpc.{field} has {table.shape[1]} columns and needs {width}. "
        + ("See MATPOWER's caseformat." if field in WIDTH else "See PowerModels' data format."),
    )
    finite = np.isfinite(table[:, _FINITE[field]]).all(axis=1)
    _check_rows(name, field, finite, "has NaN or Inf where the power flow needs a number")
    return table


def _check_buses(name: str, tables: Mapping[str, Floats]) -> None:
    numbers, kinds = tables["bus"][:, BUS_I], tables["bus"][:, BUS_TYPE]
    whole = (numbers == np.floor(numbers)) & (numbers >= 0) & (numbers < MAX_BUS_NUMBER)
    _check_rows(name, "bus", whole, "has a bus number that is not a whole number from 0 up")
    _, inverse, counts = np.unique(numbers, return_inverse=True, return_counts=True)
    _check_rows(name, "bus", counts[inverse] == 1, "repeats a bus number")
    _check_rows(name, "bus", np.isin(kinds, (1, 2, 3, 4)), "has a type other than 1 to 4")
    for field, width in _BUS_COLUMNS.items():
        buses = tables[field][:, :width]
        known = np.isin(buses, numbers)
        unknown = listing(f"{bus:.15g}" for bus in np.unique(buses[~known]))
        _check_rows(name, field, known.all(axis=1), f"names bus {unknown}, which mpc.bus lacks")


def _check_rows(name: str, field: str, good: Flags | np.bool_, fault: str) -> None:
    rows = listing(np.flatnonzero(~good) + 1)
    require(good.all(), f"In {name}, mpc.{field} row {rows} {fault}. Correct the row.")
