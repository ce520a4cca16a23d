"""The cells and settings in pandapower's JSON and Excel files.

pandapower's own readers import the modules and call the classes that a file names, and its JSON
reader follows paths to other files. They are never used here.
"""

import json
from pathlib import Path
from typing import Any

import pandas as pd

from qmap_bench.errors import InputError, require
from qmap_bench.grid.limits import MAX_CELLS, check_count, check_table
from qmap_bench.grid.sources.pandapower.contents import READ_TABLES, is_harmless
from qmap_bench.grid.sources.text import read_text
from qmap_bench.grid.sources.workbook import sheet_rows

PARAMETERS = ("version", "format_version", "f_hz", "sn_mva")
_UNREAD = pd.DataFrame(index=[0])
"""Stands for a table that has rows, but none that we need."""


def json_content(path: Path) -> dict[str, Any]:
    text = read_text(path)
    # Parsing takes a hundred bytes for each list, and thirty for each value.
    values = text.count(",") + 3 * (text.count("[") + text.count("{"))
    check_count(path.name, values, 2 * MAX_CELLS, "values")
    try:
        document = json.loads(text)
    except json.JSONDecodeError as error:
        raise InputError(
            f"{path.name} is truncated or not JSON (line {error.lineno}: {error.msg}). "
            "Copy it again, or write it with pandapower's to_json, without encryption."
        ) from error
    net = payload(document)
    net = json.loads(net) if isinstance(net, str) else net
    if not isinstance(net, dict) or "bus" not in net:
        return {}
    require(
        "baseMVA" not in net,
        f"{path.name} is a PowerModels case. Write it as .m with PowerModels' export_matpower.",
    )
    content = {key: payload(net[key]) for key in PARAMETERS if key in net}
    options = net.get("user_pf_options") or {}
    content["user_pf_options"] = {key: payload(value) for key, value in options.items()}
    for key, value in net.items():
        is_table = isinstance(value, dict) and value.get("_class") == "DataFrame"
        if key in READ_TABLES:
            content[key] = _frame(path.name, key, payload(value))
        elif is_table and not is_harmless(key) and '"data":[]' not in str(payload(value)):
            content[key] = _UNREAD
    return content


def _frame(name: str, key: str, split: Any) -> pd.DataFrame:
    if isinstance(split, str):
        index = split.partition('"index":[')[2].partition("]")[0]
        check_table(name, key, index.count(",") + 1, 0)
        split = json.loads(split)
    require(
        key != "bus" or not isinstance(split, dict) or "vn_kv" not in split,
        f"{name} has a layout that predates pandapower 1.6. If you trust the file, convert it: "
        "pandapower.to_json(pandapower.from_json(old), new).",
    )
    require(
        isinstance(split, dict) and {"data", "index", "columns"} <= set(split),
        f"{name} is not a pandapower net: its {key} is not a table. Write it with to_json.",
    )
    return pd.DataFrame(split["data"], split["index"], split["columns"])


def payload(value: Any) -> Any:
    """The data of a serialised object, whatever class it claims to be."""
    if not isinstance(value, dict) or "_object" not in value:
        return value
    data = value["_object"]
    return data == "true" if data in ("true", "false") else data


def excel_content(path: Path) -> dict[str, Any]:
    rows = sheet_rows(path)
    for sheet, count in rows.items():
        check_table(path.name, sheet, count - 1, 0)
    content = {sheet: _UNREAD for sheet, count in rows.items() if count > 1}
    with pd.ExcelFile(path, engine="openpyxl") as book:
        content |= {
            sheet: book.parse(sheet, index_col=0, keep_default_na=False, na_values=[""]).dropna(
                how="all"
            )
            for sheet in book.sheet_names
            if sheet in (*READ_TABLES, "parameters", "user_pf_options")
        }
    parameters, options = content.pop("parameters", ()), content.pop("user_pf_options", ())
    if isinstance(parameters, pd.DataFrame) and len(parameters):
        by_row = "parameter" in parameters  # the layout before pandapower 2.1
        values = parameters["parameter"] if by_row else parameters.iloc[0]
        content |= {key: values[key] for key in PARAMETERS if pd.notna(values.get(key))}
    if isinstance(options, pd.DataFrame) and len(options):
        content["user_pf_options"] = options.to_dict("records")[0]
    return content
