"""pandapower nets from JSON, Excel or memory, as plain tables.

pandapower's own readers import the modules and call the classes that a file names, and its JSON
reader follows paths to other files. They are never used here: only the cells of the electrical
tables are read, and put into an empty net.
"""

import copy
import json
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
from qmap_bench.grid.sources.table import plain_heading
from qmap_bench.grid.sources.text import read_text, read_workbook_bytes

ELECTRICAL_TABLES = (
    *("bus", "line", "trafo", "trafo3w", "impedance", "tcsc", "dcline", "switch"),
    *("ext_grid", "gen", "sgen", "asymmetric_sgen", "storage"),
    *("load", "asymmetric_load", "motor", "ward", "xward", "shunt", "svc", "ssc"),
    *("trafo_characteristic_table", "shunt_characteristic_table"),
)
_DC_GRID_TABLES = ("vsc", "vsc_stacked", "vsc_bipolar", "b2b_vsc", "bi_vsc", "line_dc")
_TABLES = (*ELECTRICAL_TABLES, *_DC_GRID_TABLES, "controller")
_PARAMETERS = ("version", "format_version", "f_hz", "sn_mva")
_FLOW_OPTIONS = (
    *("calculate_voltage_angles", "trafo_model", "trafo_loading", "trafo3w_losses"),
    *("enforce_q_lims", "distributed_slack", "voltage_depend_loads", "switch_rx_ratio"),
    *("consider_line_temperature", "neglect_open_switch_branches", "tolerance_mva"),
)
_OBJECT_COLUMNS = ["geo", "coords", "object"]


@contextmanager
def guarded(name: str) -> Iterator[None]:
    """Silence pandapower, and turn whatever it raises on bad data into a refusal."""
    logger = logging.getLogger("pandapower")
    level = logger.level
    logger.setLevel(logging.CRITICAL)
    try:
        with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
            yield
    except InputError:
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
        content = _json_content(path) if path.suffix.lower() == ".json" else _excel_content(path)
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


def _json_content(path: Path) -> dict[str, Any]:
    try:
        document = json.loads(read_text(path))
    except json.JSONDecodeError as error:
        raise InputError(
            f"{path.name} is truncated or not JSON (line {error.lineno}: {error.msg}). "
            "Copy it again, or write it with pandapower's to_json, without encryption."
        ) from error
    net = _payload(document)
    net = json.loads(net) if isinstance(net, str) else net
    if not isinstance(net, dict):
        return {}
    content = {key: _payload(net[key]) for key in _PARAMETERS if key in net}
    options = net.get("user_pf_options") or {}
    content["user_pf_options"] = {key: _payload(value) for key, value in options.items()}
    for key in _TABLES:
        if key in net:
            split = _payload(net[key])
            split = json.loads(split) if isinstance(split, str) else split
            content[key] = pd.DataFrame(split["data"], split["index"], split["columns"])
    return content


def _payload(value: Any) -> Any:
    """The data of a serialised object, whatever class it claims to be."""
    if not isinstance(value, dict) or "_object" not in value:
        return value
    data = value["_object"]
    return data == "true" if data in ("true", "false") else data


def _excel_content(path: Path) -> dict[str, Any]:
    with pd.ExcelFile(read_workbook_bytes(path), engine="openpyxl") as book:
        if "bus" in book.sheet_names:
            check_size(path.name, buses=book.book["bus"].max_row or 0)
        content = {
            sheet: book.parse(sheet, index_col=0, keep_default_na=False, na_values=[""]).dropna(
                how="all"
            )
            for sheet in book.sheet_names
            if sheet in (*_TABLES, "parameters", "user_pf_options")
        }
    parameters, options = content.pop("parameters", None), content.pop("user_pf_options", None)
    if parameters is not None:
        by_row = "parameter" in parameters  # the layout before pandapower 2.1
        values = parameters["parameter"] if by_row else parameters.iloc[0]
        content |= {key: values[key] for key in _PARAMETERS if key in values}
    if options is not None:
        content["user_pf_options"] = options.to_dict("records")[0]
    return content


def _assemble(name: str, content: Mapping[str, Any]) -> pp.pandapowerNet:
    tables = {key: content[key] for key in _TABLES if key in content and len(content[key])}
    branches = sum(len(tables.get(key, ())) for key in ("line", "trafo", "impedance"))
    check_size(name, len(tables.get("bus", ())), branches)
    for key in _DC_GRID_TABLES:
        require(
            key not in tables or not tables[key]["in_service"].any(),
            f"{name} has a DC grid ({key}), which is not supported. "
            "Model each link as a dcline, or put these elements out of service.",
        )
    net = copy.deepcopy(_empty_net())
    net.name = name
    for key in ELECTRICAL_TABLES:
        if key in tables:
            net[key] = _typed(f"{name}, table {key}", tables[key], net.get(key, pd.DataFrame()))
            require(
                not net[key].get("tap_dependent_impedance", pd.Series()).eq(True).any(),
                f"{name} keeps tap-dependent impedances as Python objects, which are not read. "
                "Move them to a trafo_characteristic_table.",
            )
    net.f_hz, net.sn_mva = (float(content.get(key, net[key])) for key in ("f_hz", "sn_mva"))
    net.version = str(content.get("version", net.version))
    net.format_version = str(content.get("format_version", net.version))
    pp.convert_format(net)
    net.user_pf_options = {
        key: value
        for key, value in (content.get("user_pf_options") or {}).items()
        if key in _FLOW_OPTIONS and np.isscalar(value)
    }
    net["has_controllers"] = "controller" in tables
    return net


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
