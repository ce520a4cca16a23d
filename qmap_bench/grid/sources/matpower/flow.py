"""Power flows of MATPOWER tables, by PYPOWER's Newton and DC solvers."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from itertools import compress

import numpy as np
from pypower.dcpf import dcpf
from pypower.fdpf import fdpf
from pypower.idx_brch import BR_X, F_BUS, RATE_A, T_BUS
from pypower.idx_bus import BS, BUS_I, BUS_TYPE, GS, PD, PQ, PV, QD, REF, VA, VM
from pypower.idx_gen import GEN_BUS, PG, QG, QMAX, QMIN, VG
from pypower.makeB import makeB
from pypower.makeBdc import makeBdc
from pypower.makeYbus import makeYbus
from pypower.newtonpf import newtonpf
from pypower.ppoption import ppoption
from scipy.sparse import csr_matrix

from qmap_bench.arrays import Flags, Floats, Ints
from qmap_bench.grid.electrical import IslandFlow, IslandSetting, count_beyond_limits

DC_FROM_MW, DC_VOLTAGES, DC_LOSS_MW, DC_LOSS_SHARE = 3, [7, 8], 15, 16
"""Columns of `mpc.dcline`."""
_FAST_DECOUPLED_XB = 2


@dataclass(frozen=True, eq=False)
class Solution:
    """A solved flow. Powers are complex, in MVA."""

    voltage: np.ndarray
    inflow: np.ndarray
    """Shape (branches, 2): what enters each branch at its from and to bus."""
    excess: np.ndarray
    """What each bus injects beyond its schedule."""


@dataclass(frozen=True, eq=False)
class MatpowerModel:
    """The rows in service of a connected case, with bus positions in place of bus numbers."""

    base_mva: float
    bus: Floats
    gen: Floats
    branch: Floats
    dcline: Floats
    added_admittance: np.ndarray | None = None
    """What `branch` cannot hold. Shape (branches, 4): additions to Yff, Yft, Ytf and Ytt."""
    star_points: int = 0
    """So many last rows of `bus` lie inside three-winding transformers, and not in the network.

    Each winding is a row of `branch` that leads to one of them.
    """
    branch_names: tuple[str, ...] = ()
    """By row of `branch`, as `system.outages` takes them."""

    @property
    def gen_bus(self) -> Ints:
        return self.gen[:, GEN_BUS].astype(int)

    @property
    def dc_inflow_mw(self) -> Floats:
        sent = self.dcline[:, DC_FROM_MW]
        lost = self.dcline[:, DC_LOSS_MW] + self.dcline[:, DC_LOSS_SHARE] * sent
        return np.column_stack([sent, lost - sent])

    def rows_within(self, buses: Flags) -> tuple[Flags, Flags]:
        """The rows of `bus` and of `branch` on these buses of the network, or between them."""
        n_buses = len(self.bus) - self.star_points
        first, second = self.branch[:, [F_BUS, T_BUS]].astype(int).T
        joining = np.bincount(second, buses[first], len(self.bus))[n_buses:] > 1
        buses = np.concatenate([buses[:n_buses], joining])
        return buses, buses[first] & buses[second]

    def restricted(self, buses: Flags) -> "MatpowerModel":
        """The part of the model on these buses of the network."""
        buses, branches = self.rows_within(buses)
        position = np.cumsum(buses) - 1

        def rows(table: Floats, columns: list[int]) -> Floats:
            table = table[buses[table[:, columns].astype(int)].all(axis=1)]
            table[:, columns] = position[table[:, columns].astype(int)]
            return table

        ends = [F_BUS, T_BUS]
        bus, gen = rows(self.bus, [BUS_I]), rows(self.gen, [GEN_BUS])
        added = self.added_admittance
        return MatpowerModel(
            self.base_mva,
            bus,
            gen,
            rows(self.branch, ends),
            rows(self.dcline, ends),
            None if added is None else added[branches],
            int(buses[len(buses) - self.star_points :].sum()),
            tuple(compress(self.branch_names, branches)),
        )

    def admittances(self) -> tuple[csr_matrix, csr_matrix, csr_matrix]:
        """From bus voltages to the currents into the buses, the from ends and the to ends."""
        at_buses, from_side, to_side = makeYbus(self.base_mva, self.bus, self.branch)
        if (added := self.added_admittance) is None:
            return at_buses, from_side, to_side
        ends = self.branch[:, [F_BUS, T_BUS]].astype(int)
        cells = np.repeat(np.arange(len(ends)), 2), ends.ravel()
        more_from, more_to = (
            csr_matrix((half.ravel(), cells), from_side.shape) for half in np.hsplit(added, 2)
        )
        pairs = np.repeat(ends, 2, axis=1).ravel(), np.tile(ends, 2).ravel()
        more = csr_matrix((added.ravel(), pairs), at_buses.shape)
        return at_buses + more, from_side + more_from, to_side + more_to

    def starting_from(self, solution: Solution) -> "MatpowerModel":
        """The model with a solution as the first guess of later flows."""
        bus = self.bus.copy()
        bus[:, VM], bus[:, VA] = np.abs(solution.voltage), np.angle(solution.voltage, deg=True)
        return replace(self, bus=bus)

    def solve_island(self, setting: IslandSetting) -> IslandFlow | None:
        bus, gen = self.bus.copy(), self.gen.copy()
        gen[:, PG] = setting.output_mw
        bus[np.ix_(bus[:, PD] > 0, [PD, QD])] *= setting.served_share
        bus[bus[:, BUS_TYPE] == REF, BUS_TYPE] = PV
        bus[self.gen_bus[setting.slack_unit], BUS_TYPE] = REF
        island = replace(self, bus=bus, gen=gen).restricted(setting.buses)
        solution = solve_ac(island)
        if solution is None:
            return None
        rating = island.branch[:, RATE_A]
        rated = np.isfinite(rating) & (rating > 0)
        loading = 100 * np.abs(solution.inflow[rated]).max(axis=1) / rating[rated]
        at = island.gen_bus
        output_mvar = island.gen[:, QG] + solution.excess.imag[at] / np.bincount(at)[at]
        voltage_pu = np.abs(solution.voltage[: len(island.bus) - island.star_points])
        return IslandFlow(
            slack_excess_mw=float(solution.excess.real[island.bus[:, BUS_TYPE] == REF].sum()),
            min_voltage_pu=float(voltage_pu.min()),
            max_voltage_pu=float(voltage_pu.max()),
            max_loading_percent=float(loading.max()) if rated.any() else None,
            buses_beyond_reactive_limits=count_beyond_limits(
                at, output_mvar, island.gen[:, QMIN], island.gen[:, QMAX]
            ),
        )


def solve_ac(model: MatpowerModel) -> Solution | None:
    """Newton's method without reactive limits: from the stored voltages, else from a DC flow."""
    scheduled, magnitude, (ref, pv, pq) = _schedule(model)
    options = ppoption(VERBOSE=0, PF_MAX_IT=15)

    def starts() -> Iterator[np.ndarray]:
        yield magnitude * np.exp(1j * np.deg2rad(model.bus[:, VA]))
        if (linear := solve_dc(model)) is not None:
            flat = magnitude.copy()
            flat[pq] = 1
            yield flat * np.exp(1j * np.angle(linear.voltage))

    with _quiet():
        if len(model.bus) == 1:
            shunt = magnitude**2 * (model.bus[:, GS] - 1j * model.bus[:, BS])
            return Solution(magnitude + 0j, np.zeros((len(model.branch), 2)), shunt - scheduled)
        admittance, from_side, to_side = model.admittances()
        for start in starts():
            try:
                voltage, converged, _ = newtonpf(
                    admittance, scheduled / model.base_mva, start, ref, pv, pq, options
                )
            except (RuntimeError, ValueError, np.linalg.LinAlgError):  # a singular Jacobian
                continue
            if converged:
                current = np.column_stack([from_side @ voltage, to_side @ voltage])
                at_ends = voltage[model.branch[:, [F_BUS, T_BUS]].astype(int)]
                injected = voltage * np.conj(admittance @ voltage) * model.base_mva
                inflow = at_ends * np.conj(current) * model.base_mva
                return Solution(voltage, inflow, injected - scheduled)
    return None


def warmed(model: MatpowerModel) -> MatpowerModel:
    """The model with its voltages after some steps of the fast decoupled method, if they help.

    From a flat start, Newton's method alone may diverge, or find a solution of collapsed voltages.
    """
    scheduled, magnitude, (ref, pv, pq) = _schedule(model)
    if not (len(pq) and model.branch[:, BR_X].all()):
        return model
    start, bus = magnitude * np.exp(1j * np.deg2rad(model.bus[:, VA])), model.bus.copy()
    with _quiet(), suppress(RuntimeError):  # a singular matrix
        matrices = makeB(model.base_mva, model.bus, model.branch, _FAST_DECOUPLED_XB)
        power, options = scheduled / model.base_mva, ppoption(VERBOSE=0, PF_MAX_IT_FD=10)
        voltage = fdpf(model.admittances()[0], power, start, *matrices, ref, pv, pq, options)[0]
        if (np.abs(np.abs(voltage) - 1) < 1).all():
            bus[:, VM], bus[:, VA] = np.abs(voltage), np.angle(voltage, deg=True)
    return replace(model, bus=bus)


def solve_dc(model: MatpowerModel) -> Solution | None:
    """The lossless linear flow."""
    if not model.branch[:, BR_X].all():
        return None
    scheduled, magnitude, (ref, pv, pq) = _schedule(model)
    with _quiet():
        matrix, from_side, bus_shift, branch_shift = makeBdc(
            model.base_mva, model.bus, model.branch
        )
        injection = (scheduled.real - model.bus[:, GS]) / model.base_mva - bus_shift
        angle = dcpf(matrix, injection, np.deg2rad(model.bus[:, VA]), ref, pv, pq)
    if not np.isfinite(angle).all():
        return None
    flow_mw = (from_side @ angle + branch_shift) * model.base_mva
    excess_mw = (matrix @ angle - injection) * model.base_mva
    return Solution(magnitude * np.exp(1j * angle), np.column_stack([flow_mw, -flow_mw]), excess_mw)


def _schedule(model: MatpowerModel) -> tuple[np.ndarray, Floats, tuple[Ints, Ints, Ints]]:
    """Injections in MVA, voltage magnitudes, and the reference, PV and PQ buses."""
    bus, gen, at = model.bus, model.gen, model.gen_bus
    scheduled = -(bus[:, PD] + 1j * bus[:, QD])
    np.add.at(scheduled, at, gen[:, PG] + 1j * gen[:, QG])
    kind = np.full(len(bus), PQ)
    kind[at] = bus[at, BUS_TYPE]
    magnitude = np.where(bus[:, VM] > 0, bus[:, VM], 1.0)
    regulating = kind[at] != PQ
    magnitude[at[regulating]] = gen[regulating, VG]
    # A converter holds its terminal's voltage unless a generator there already does.
    terminals = model.dcline[:, [F_BUS, T_BUS]].astype(int)
    np.subtract.at(scheduled, terminals, model.dc_inflow_mw)
    free = kind[terminals] == PQ
    magnitude[terminals[free]] = model.dcline[:, DC_VOLTAGES][free]
    kind[terminals[free]] = PV
    ref, pv, pq = (np.flatnonzero(kind == wanted) for wanted in (REF, PV, PQ))
    return scheduled, magnitude, (ref, pv, pq)


@contextmanager
def _quiet() -> Iterator[None]:
    """A diverging flow overflows and meets singular matrices; the result says so already."""
    with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
        yield
