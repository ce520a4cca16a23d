"""An island's equations, from the bus and branch tables that pandapower builds for its flow."""

import numpy as np
import pandapower as pp
from pandapower.pypower.idx_brch import F_BUS, SHIFT, T_BUS
from pandapower.pypower.idx_bus import (
    BASE_KV,
    BUS_TYPE,
    CID_P,
    CID_Q,
    CZD_P,
    CZD_Q,
    NONE,
    PD,
    PV,
    QD,
    VM,
)
from pandapower.pypower.makeYbus import makeYbus
from scipy.sparse import csr_array, diags_array, vstack
from scipy.sparse.linalg import spsolve

from qmap_bench.arrays import Floats, Ints
from qmap_bench.grid.operation.shedding.pandapower_units import column
from qmap_bench.grid.operation.shedding.plant import IslandEquations, Ratings

RATED = ("line", "trafo", "trafo3w", "switch")
"""The tables whose rows, in this order, are the plant's branches."""


def circuit_of(
    net: pp.pandapowerNet, bus_index: Ints, voltage_before: np.ndarray
) -> IslandEquations:
    """`net` is split and has one unit, its slack. It need not have a solution."""
    net.user_pf_options["tolerance_mva"] = np.inf  # so that no Newton step is taken
    pp.runpp(net, init="flat", numba=False)
    tables, inner = net._ppc, net._ppc["internal"]
    bus = tables["bus"][tables["bus"][:, BUS_TYPE] != NONE]  # the live nodes come first
    branch = tables["branch"][inner["branch_is"]]
    admittance, *sides = makeYbus(net.sn_mva, bus, branch)
    admittance = csr_array(admittance + inner.get("Ybus_svc", 0) + inner.get("Ybus_tcsc", 0))
    node = net._pd2ppc_lookups["bus"][bus_index]
    live = node < len(bus)
    return IslandEquations(
        node=node * live,
        admittance=admittance * net.sn_mva,
        branch_ends=branch[:, [F_BUS, T_BUS]].real.astype(int),
        shift_rad=np.deg2rad(branch[:, SHIFT].real),
        demand_mva=bus[:, PD] + 1j * bus[:, QD],
        current_share=bus[:, CID_P] + 1j * bus[:, CID_Q],
        impedance_share=bus[:, CZD_P] + 1j * bus[:, CZD_Q],
        ratings=_ratings(net, vstack([csr_array(side) for side in sides], format="csr")),
        held_voltage_pu=np.where(bus[:, BUS_TYPE] == PV, bus[:, VM], np.nan),
        starts=[
            _completed(admittance, node[live], voltage_before[live]),
            np.exp(1j * np.angle(_completed(admittance, node[live][:1], np.ones(1)))),
        ],
    )


def _completed(admittance: csr_array, known: Ints, voltage: np.ndarray) -> np.ndarray:
    """The voltages at which no other node draws a current. They follow the phase shifts."""
    everywhere = np.zeros(admittance.shape[0], dtype=complex)
    everywhere[known] = voltage
    rest = np.setdiff1d(np.arange(len(everywhere)), known)
    if len(rest):
        everywhere[rest] = spsolve(admittance[rest][:, rest], -(admittance @ everywhere)[rest])
    return np.where(np.isfinite(everywhere) & (everywhere != 0), everywhere, 1)


def _ratings(net: pp.pandapowerNet, sides: csr_array) -> Ratings:
    """`sides` gives the current at the live branches' from ends, then at their to ends."""
    tables, spans = net._ppc, net._pd2ppc_lookups["branch"]
    first = dict(zip(RATED, np.cumsum([0, *(len(net[k]) for k in RATED)]), strict=False))
    by_power = net._options["trafo_loading"] == "power"
    ends = []

    def rate(kind: str, at: Ints, row: Ints, side: int, limit: Floats, power: bool = False) -> None:
        """`limit` is in kA, or in MVA if `power`."""
        ends.append(np.column_stack(np.broadcast_arrays(first[kind] + at, row, side, limit, power)))

    def rows(kind: str) -> Ints:
        return np.arange(*spans.get(kind, (0, 0)))

    def winding(kind: str, row: Ints, side: int, rating_mva: Floats, rated_kv: Floats) -> None:
        limit = rating_mva if by_power else rating_mva / rated_kv / np.sqrt(3)
        rate(kind, np.arange(len(row)), row, side, limit, by_power)

    line, trafo, trafo3w, switch = (net[kind] for kind in RATED)
    switch_ka = column(switch, "in_ka")
    for side, name in enumerate(("hv", "lv")):
        line_ka = (line.max_i_ka * line.df * line.parallel).to_numpy()
        rate("line", np.arange(len(line)), rows("line"), side, line_ka)
        trafo_mva = (trafo.sn_mva * trafo.df * trafo.parallel).to_numpy()
        winding("trafo", rows("trafo"), side, trafo_mva, column(trafo, f"vn_{name}_kv"))
        at = np.flatnonzero(net._impedance_bb_switches) if "switch" in spans else rows("switch")
        rate("switch", at, rows("switch"), side, switch_ka[at])
        for kind, code in (("line", "l"), ("trafo", "t")):
            at = np.flatnonzero((switch.et == code) & switch.closed)
            element = net[kind].index.get_indexer(switch.element.iloc[at])
            here = code == "l" or trafo[f"{name}_bus"].values[element] == switch.bus.values[at]
            rate("switch", at, rows(kind)[element], side, np.where(here, switch_ka[at], np.nan))
    for name, row in zip(("hv", "mv", "lv"), np.split(rows("trafo3w"), 3), strict=True):
        rating_mva, rated_kv = column(trafo3w, f"sn_{name}_mva"), column(trafo3w, f"vn_{name}_kv")
        winding("trafo3w", row, int(name != "hv"), rating_mva, rated_kv)

    live, found = tables["internal"]["branch_is"], np.vstack(ends)
    found = found[live[found[:, 1].astype(int)] & np.isfinite(found[:, 3]) & (found[:, 3] > 0)]
    (branch, row, side), limit, is_power = found[:, :3].T.astype(int), found[:, 3], found[:, 4] > 0
    node = tables["branch"][row, np.where(side, T_BUS, F_BUS)].real.astype(int)
    rating_mva = np.where(is_power, limit, limit * np.sqrt(3) * tables["bus"][node, BASE_KV])
    current = sides[np.cumsum(live)[row] - 1 + side * live.sum()]
    return Ratings(
        branch, node, csr_array(diags_array(net.sn_mva / rating_mva) @ current), is_power
    )
