"""pandapower nets from JSON, Excel or memory: the cells of their tables, put into an empty net."""

import copy
import logging
import re
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import pandapower as pp
import pandas as pd

from qmap_bench.errors import InputError, require
from qmap_bench.grid.limits import check_size
from qmap_bench.grid.sources.numbers import flag
from qmap_bench.grid.sources.pandapower.characteristics import fix_tap_impedances
from qmap_bench.grid.sources.pandapower.contents import (
    DC_GRID_TABLES,
    ELECTRICAL_TABLES,
    FLOW_OPTIONS,
    READ_TABLES,
    UNSUPPORTED_TABLES,
    unread_notes,
)
from qmap_bench.grid.sources.pandapower.files import excel_content, json_content
from qmap_bench.grid.sources.table import plain_heading

_OBJECT_COLUMNS = ["geo", "coords", "object"]
_MAX_ITERATIONS = 10_000


@contextmanager
def guarded(name: str) -> Iterator[None]:
    """Silence pandapower, and turn whatever it raises on bad data into a refusal."""
    logger = logging.getLogger("pandapower")
    level = logger.level
    logger.setLevel(logging.CRITICAL)
    try:
        with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
            yield
    except (InputError, MemoryError):
        raise
    except Exception as error:  # pandapower raises built-in errors of every kind, even warnings
        raise InputError(
            f"{name} is not a valid pandapower net ({type(error).__name__}: {str(error)[:200]}). "
            "Check it with pandapower's diagnostic and save it again."
        ) from error
    finally:
        logger.setLevel(level)


def read_pandapower(path: Path) -> pp.pandapowerNet:
    """The net in a file written by `to_json` or `to_excel`, named after the file."""
    with guarded(path.name):
        content = json_content(path) if path.suffix.lower() == ".json" else excel_content(path)
        require(
            isinstance(content.get("bus"), pd.DataFrame),
            f"{path.name} is not a pandapower net: it has no bus table. Write it with "
            "pandapower's to_json or to_excel, or give measured flows as a .csv file.",
        )
        return _assemble(path.stem, content)


def copy_net(net: Any) -> pp.pandapowerNet:
    """The electrical content of a net in memory."""
    name = net.get("name")
    name = name if isinstance(name, str) and name.strip() else "pandapower_net"
    with guarded(name):
        return _assemble(re.sub(r"[/\\]", "_", name), net)


def _assemble(name: str, content: Mapping[str, Any]) -> pp.pandapowerNet:
    """The net, which also holds `notes`, and in `hints` what may help its flow to converge."""
    tables = {key: content[key] for key in READ_TABLES if key in content and len(content[key])}
    branches = sum(len(tables.get(key, ())) for key in ("line", "trafo", "impedance"))
    check_size(name, len(tables.get("bus", ())), branches)
    for key in UNSUPPORTED_TABLES:
        require(
            key not in tables or not tables[key]["in_service"].any(),
            f"{name} has a DC grid with {key}, which is not supported. "
            "Model each link as a dcline, or put these elements out of service.",
        )
    net = copy.deepcopy(_empty_net())
    net.name = name
    for key in (*ELECTRICAL_TABLES, *DC_GRID_TABLES):
        if key in tables:
            net[key] = _typed(f"{name}, table {key}", tables[key], net.get(key, pd.DataFrame()))
    net.f_hz, net.sn_mva = (float(content.get(key, net[key])) for key in ("f_hz", "sn_mva"))
    for key in ("f_hz", "sn_mva"):
        require(0 < net[key] < np.inf, f"In {name}, {key} is {net[key]}. Set a positive number.")
    notes = unread_notes(content) + _convert(net, content)
    notes += fix_tap_impedances(net, tables.get("characteristic"))
    if "f_hz" not in content and net.line.c_nf_per_km.any():
        notes.append("The file gives no frequency, so lines are charged at 50 Hz.")
    if "controller" in tables:
        notes.append("Controllers are not run: taps and set points stay as saved.")
    options = content.get("user_pf_options") or {}
    net.user_pf_options = {
        key: value
        for key, value in options.items()
        if np.isscalar(value) and (key in FLOW_OPTIONS or (key == "enforce_p_lims" and value))
    }
    net["notes"], net["hints"] = notes, _hints(net, options, tables.get("res_bus"))
    return net


def _convert(net: pp.pandapowerNet, content: Mapping[str, Any]) -> list[str]:
    """Bring the tables to the installed pandapower's format. Returns notes."""
    net.version = str(content.get("version") or _version_by_columns(net))
    net.format_version = str(content.get("format_version", net.version))
    pp.convert_format(net, donot_open_newer=False)
    if net.format_version == pp.__format_version__ or "format_version" not in content:
        return []
    return [
        f"The file is from pandapower {net.version}, and {pp.__version__} is installed. What that "
        "version added is not read."
    ]


def _version_by_columns(net: pp.pandapowerNet) -> str:
    if any("p_kw" in net[kind] for kind in ("load", "gen", "sgen")):
        return "1.6.0"
    is_older = any("tap_changer_type" not in net[kind] for kind in ("trafo", "trafo3w"))
    return "2.14.0" if is_older else "3.0.0"


def _hints(
    net: pp.pandapowerNet, options: Mapping[str, Any], results: pd.DataFrame | None
) -> list[dict[str, Any]]:
    """Further ways to run the flow: from the saved voltages, and by the saved algorithm."""
    hints: list[dict[str, Any]] = []
    if results is not None and {"vm_pu", "va_degree"} <= set(results):
        saved = results[["vm_pu", "va_degree"]].apply(pd.to_numeric, errors="coerce")
        saved = saved[~saved.index.duplicated()].reindex(net.bus.index)
        hints.append(
            {"init_vm_pu": saved.vm_pu.fillna(1.0), "init_va_degree": saved.va_degree.fillna(0.0)}
        )
    algorithm, rounds = options.get("algorithm"), options.get("max_iteration")
    if isinstance(algorithm, str) or isinstance(rounds, int):
        hints.append(
            {
                "algorithm": algorithm if isinstance(algorithm, str) else "nr",
                "max_iteration": min(rounds, _MAX_ITERATIONS)
                if isinstance(rounds, int)
                else "auto",
            }
        )
    return hints


@cache
def _empty_net() -> pp.pandapowerNet:
    """Creating one takes longer than solving a small net."""
    return pp.create_empty_network(add_stdtypes=False)


def _typed(where: str, table: pd.DataFrame, template: pd.DataFrame) -> pd.DataFrame:
    """The table with the column types of pandapower's empty one."""
    spelling = {plain_heading(column): column for column in template}
    table = table.rename(columns=lambda column: spelling.get(plain_heading(str(column)), column))
    table = table.drop(columns=_OBJECT_COLUMNS, errors="ignore").rename_axis(None)
    require(table.columns.is_unique, f"{where} has a column twice. Remove one.")
    index = pd.to_numeric(table.index, errors="coerce")
    require(
        index.is_unique and (index % 1 == 0).all(),
        f"{where}: the index must be distinct whole numbers. In Excel, number the rows in the "
        "first column, under a header in the first row.",
    )
    table.index = index.astype(np.int64)
    for column, cells in list(table.items()):
        dtype = template[column].dtype if column in template else None
        if dtype is not None and dtype.kind == "b" and cells.dtype != bool:
            # A plain cast would read the text "FALSE", and an empty cell, as true.
            optional = column not in ("in_service", "closed")
            table[column] = [
                not (optional and pd.isna(cell)) and flag(cell, f"{where}, {column}")
                for cell in cells
            ]
        elif dtype is not None and dtype.kind in "iuf":
            try:
                numeric = pd.to_numeric(cells)
                signed = np.int64 if dtype.kind == "u" else dtype
                table[column] = numeric.astype(signed if numeric.notna().all() else float)
            except (ValueError, TypeError) as error:
                raise InputError(f"{where}, {column}: {error}. Write a plain number.") from error
        elif dtype is not None and dtype.kind == "O":
            table[column] = cells.astype(object).where(cells.notna(), None)
        elif cells.dtype == object and cells.isna().all():
            table[column] = np.nan
    for column in ("name", "geo"):
        if column in template and column not in table:
            table[column] = None
    return table.sort_index()
