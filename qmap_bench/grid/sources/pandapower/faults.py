"""Why a pandapower net cannot be solved, where its data shows it."""

from collections.abc import Iterator

import numpy as np
import pandapower as pp
import pandas as pd

from qmap_bench.errors import InputError
from qmap_bench.grid.sources.pandapower.elements import SIDES
from qmap_bench.grid.topology import listing

_POSITIVE = {
    "bus": "vn_kv",
    "line": "length_km parallel df",
    "trafo": "sn_mva vn_hv_kv vn_lv_kv parallel df",
    "trafo3w": "sn_hv_mva sn_mv_mva sn_lv_mva vn_hv_kv vn_mv_kv vn_lv_kv",
    "impedance": "sn_mva",
    "ext_grid": "vm_pu",
    "gen": "vm_pu",
    "shunt": "vn_kv",
    "dcline": "vm_from_pu vm_to_pu",
}
_FINITE = {
    "line": "r_ohm_per_km x_ohm_per_km c_nf_per_km g_us_per_km",
    "trafo": "vk_percent vkr_percent pfe_kw i0_percent shift_degree",
    "trafo3w": "vk_hv_percent vk_mv_percent vk_lv_percent vkr_hv_percent vkr_mv_percent "
    "vkr_lv_percent pfe_kw i0_percent",
    "impedance": "rft_pu xft_pu rtf_pu xtf_pu",
    "ext_grid": "va_degree",
    "gen": "p_mw scaling",
    **dict.fromkeys(("load", "sgen", "storage"), "p_mw q_mvar scaling"),
    "shunt": "p_mw q_mvar step",
    **dict.fromkeys(("ward", "xward"), "ps_mw qs_mvar pz_mw qz_mvar"),
    "dcline": "p_mw loss_percent loss_mw",
}
_SERIES = {
    "line": ["r_ohm_per_km", "x_ohm_per_km"],
    "trafo": ["vk_percent"],
    "impedance": ["rft_pu", "xft_pu"],
}
_VOLTAGE_RATIO = 1.5
"""Rated voltages that differ by more were not meant to meet."""

_Fault = tuple[str, pd.Series, str]


def name_fault(net: pp.pandapowerNet, is_dc: bool) -> None:
    """Refuse a net that did not solve, if a value in it is the cause."""
    for kind, rows, fault in _faults(net, is_dc):
        if rows.any():
            raise InputError(
                f"In {net.name}, {kind} {listing(rows.index[rows])} {fault}, so the power flow has "
                "no solution. Correct it, or put it out of service."
            )


def _faults(net: pp.pandapowerNet, is_dc: bool) -> Iterator[_Fault]:
    live = {kind: net[kind][net[kind].in_service] for kind in _POSITIVE | _FINITE}
    for lowest, wanted in ((0, _POSITIVE), (-np.inf, _FINITE)):
        for kind, columns in wanted.items():
            for column in columns.split():
                cells = live[kind].reindex(columns=[column])[column].astype(float)
                what = "a positive number" if lowest == 0 else "a number"
                yield kind, ~cells.between(lowest, np.inf, "neither"), f"lacks {what} for {column}"
    for kind, parts in _SERIES.items():
        zero = parts[-1:] if is_dc else parts
        yield kind, live[kind][zero].eq(0).all(axis=1), f"has zero {' and '.join(zero)}"
    trafo = live["trafo"]
    yield "trafo", trafo.vkr_percent > trafo.vk_percent.abs(), "has a vkr_percent above vk_percent"
    for kind in ("trafo", "trafo3w"):
        for side in SIDES[kind]:
            ratio = live[kind][f"vn_{side}_kv"] / live[kind][f"{side}_bus"].map(net.bus.vn_kv)
            yield kind, _far_from_one(ratio), f"has a vn_{side}_kv far from its bus's vn_kv"
    holding = pd.concat([live[kind][["bus", "vm_pu"]] for kind in ("ext_grid", "gen")])
    spread = holding.groupby("bus").vm_pu.agg(np.ptp)
    yield "bus", (spread > 1e-5) & (not is_dc), "has units with different vm_pu"
    first, second = (live["line"][end].map(net.bus.vn_kv) for end in ("from_bus", "to_bus"))
    yield "line", _far_from_one(first / second), "joins buses of different vn_kv"


def _far_from_one(ratio: pd.Series) -> pd.Series:
    return ~ratio.between(1 / _VOLTAGE_RATIO, _VOLTAGE_RATIO)
