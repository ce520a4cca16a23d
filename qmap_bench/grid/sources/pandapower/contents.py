"""What each part of a pandapower net means to a power flow: it is used, harmless or reported."""

import re
from collections.abc import Mapping
from typing import Any

import pandas as pd

from qmap_bench.grid.sources.numbers import flag, is_flag
from qmap_bench.grid.topology import listing

ELECTRICAL_TABLES = (
    *("bus", "line", "trafo", "trafo3w", "impedance", "tcsc", "dcline", "switch"),
    *("ext_grid", "gen", "sgen", "asymmetric_sgen", "storage"),
    *("load", "asymmetric_load", "motor", "ward", "xward", "shunt", "svc", "ssc"),
    *("trafo_characteristic_table", "shunt_characteristic_table"),
)
DC_GRID_TABLES = ("vsc", "bus_dc", "line_dc")
UNSUPPORTED_TABLES = ("vsc_stacked", "vsc_bipolar", "b2b_vsc", "bi_vsc", "source_dc", "load_dc")
READ_TABLES = (
    *(*ELECTRICAL_TABLES, *DC_GRID_TABLES, *UNSUPPORTED_TABLES),
    *("controller", "characteristic", "res_bus"),
)

FLOW_OPTIONS = (
    *("calculate_voltage_angles", "trafo_model", "trafo_loading", "trafo3w_losses"),
    *("enforce_q_lims", "distributed_slack", "voltage_depend_loads", "switch_rx_ratio"),
    *("consider_line_temperature", "neglect_open_switch_branches", "tolerance_mva"),
)
"""The saved options that change the solution. So does `enforce_p_lims`, if it is set."""
_SOLVER_OPTION = re.compile(
    r"algorithm|max_iteration|init\w*|numba|lightsim2grid|check_connectivity|recycle|v_debug"
    r"|copy_constraints_to_ppc|delta\w*|enforce_p_lims|use_umfpack|permc_spec|mode|ac|run_control"
)
_HARMLESS_TABLE = re.compile(
    r"(_|res_)\w*|\w*(_cost|_geodata|std_types|_spline|profiles?)|measurement|group|dtypes"
    r"|output_writer|protection|substation|loadcases"
)
_STATUS = re.compile(
    r"(\w+_)?(in_?service|out_of_service|status|state|closed|open|active|connected|enabled|outage)",
    re.IGNORECASE,
)


def is_harmless(table: str) -> bool:
    return bool(_HARMLESS_TABLE.fullmatch(table))


def unread_notes(content: Mapping[str, Any]) -> list[str]:
    """Notes on what the net holds and no flow here uses."""
    tables = {k: v for k, v in content.items() if isinstance(v, pd.DataFrame) and len(v)}
    notes = [
        note
        for key in ELECTRICAL_TABLES
        for column, cells in (tables[key].items() if key in tables else ())
        if (note := _status_note(key, str(column), cells))
    ]
    if unread := [key for key in tables if key not in READ_TABLES and not is_harmless(key)]:
        notes.append(
            f"Not read: the table {listing(unread, 20)}. Any element or limit in there is missing "
            "from the flows and from the switching plan."
        )
    options = content.get("user_pf_options") or {}
    if unused := [
        key
        for key, value in options.items()
        if key not in FLOW_OPTIONS and not _SOLVER_OPTION.fullmatch(key)
        if value is not None and value is not False
    ]:
        notes.append(f"Not used: the saved power flow option {listing(unused)}.")
    return notes


def _status_note(table: str, column: str, cells: pd.Series) -> str:
    own = "closed" if table == "switch" else "in_service"
    if not _STATUS.fullmatch(column) or column.casefold().replace("_", "") == own.replace("_", ""):
        return ""
    negative = bool(re.search("out_of|open|outage", column.casefold()))
    texts = cells.dropna().astype(str)
    off = [text for text in texts.unique() if is_flag(text) and flag(text, column) == negative]
    if not off:
        return ""
    return (
        f"The column {column} marks {table} {listing(texts.index[texts.isin(off)])} as out of "
        f"service, but pandapower ignores it, and so do we. Only {table}.{own} counts."
    )
