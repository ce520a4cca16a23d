"""A case with MATPOWER tables as a `Plant`."""

from dataclasses import replace

import numpy as np
from pypower.idx_brch import F_BUS, RATE_A, SHIFT, T_BUS
from pypower.idx_bus import BS, BUS_TYPE, GS, PD, PQ, PV, QD, REF, VA, VM, VMAX, VMIN
from pypower.idx_gen import GEN_BUS, GEN_STATUS, PG, PMAX, PMIN, QG, QMAX, QMIN, VG
from scipy.sparse import csr_array, diags_array, vstack

from qmap_bench.arrays import Floats
from qmap_bench.grid.branches import DC_LINE
from qmap_bench.grid.electrical import Dispatch
from qmap_bench.grid.network import Network
from qmap_bench.grid.operation.shedding.plant import (
    SHUNT,
    Controls,
    DcLink,
    Island,
    IslandEquations,
    Loads,
    OperatingLimits,
    Ratings,
    Readings,
    Units,
    stated,
    voltage_band,
)
from qmap_bench.grid.sources.matpower.flow import (
    DC_FROM_MW,
    DC_LOSS_MW,
    DC_LOSS_SHARE,
    DC_VOLTAGES,
    MatpowerModel,
    solve_ac,
)

_DC_MW_LIMITS, _DC_LOWEST_MVAR, _DC_HIGHEST_MVAR = [9, 10], [11, 13], [12, 14]


class MatpowerPlant:
    """Each DC line becomes a generator at either end, as in MATPOWER itself."""

    def __init__(self, network: Network, model: MatpowerModel, dispatch: Dispatch) -> None:
        count, machines = len(network.bus_ids), len(model.gen)
        gen = np.vstack([model.gen, _converters(model)])
        gen[:machines, PG] = dispatch.output_mw
        gen[:machines, PMIN], gen[:machines, PMAX] = dispatch.minimum_mw, dispatch.capacity_mw
        self._model = replace(model, gen=gen, dcline=model.dcline[:0])
        bus, at = model.bus[:count], self._model.gen_bus
        lines = [branch.identity for branch in network.branches if branch.kind == DC_LINE]
        losses = model.dcline[:, [DC_LOSS_SHARE, DC_LOSS_MW]]
        self.bus_ids = network.bus_ids
        self.units = Units(
            names=[
                *dispatch.unit_names,
                *((DC_LINE, f"{line}/{end}") for line in lines for end in ("from", "to")),
            ],
            bus=at,
            holds_voltage=(bus[at, BUS_TYPE] != PQ) | (np.arange(len(gen)) >= machines),
            mvar_per_mw=np.full(len(gen), np.nan),
            links=[
                DcLink(machines + 2 * line, machines + 2 * line + 1, 1 - share, loss_mw)
                for line, (share, loss_mw) in enumerate(losses.tolist())
            ],
        )
        demand = bus[:, PD] + 1j * bus[:, QD]
        self.loads = Loads.by_bus(
            demand * (demand.real >= 0), bus[:, GS] - 1j * bus[:, BS], demand * (demand.real < 0)
        )
        self.branch_names = list(model.branch_names)
        full = np.full(len(model.branch), 100.0)
        low_pu, high_pu = voltage_band(bus[:, VMIN], bus[:, VMAX])
        self.limits = OperatingLimits(
            Readings(low_pu, 0 * full, gen[:, PMIN], stated(gen[:, QMIN], -np.inf)),
            Readings(high_pu, full, gen[:, PMAX], stated(gen[:, QMAX], np.inf)),
        )
        self.before = Controls(gen[:, PG], gen[:, QG], bus[at, VM], np.zeros(len(self.loads.bus)))

    def circuit(self, island: Island) -> IslandEquations:
        part = self._model.restricted(island.buses)
        bus, base_mva = part.bus, part.base_mva
        admittance, from_side, to_side = part.admittances()
        rating_mva = _ratings_mva(part)
        rated = np.flatnonzero(np.isfinite(rating_mva))
        scale = diags_array(base_mva / rating_mva[rated])
        rows = np.flatnonzero(self._model.rows_within(island.buses)[1])
        voltage = bus[:, VM] * np.exp(1j * np.deg2rad(bus[:, VA]))
        ends = part.branch[:, [F_BUS, T_BUS]].astype(int)
        constant_power = np.zeros(len(bus), dtype=complex)
        return IslandEquations(
            node=np.cumsum(island.buses) - 1,
            admittance=csr_array(admittance) * base_mva,
            branch_ends=ends,
            shift_rad=np.deg2rad(part.branch[:, SHIFT]),
            demand_mva=bus[:, PD] + 1j * bus[:, QD],
            current_share=constant_power,
            impedance_share=constant_power,
            ratings=Ratings(
                branch=np.tile(rows[rated], 2),
                node=ends[rated].T.ravel(),
                current=vstack([scale @ csr_array(side)[rated] for side in (from_side, to_side)]),
                is_power=np.ones(2 * len(rated), dtype=bool),
            ),
            held_voltage_pu=np.full(len(bus), np.nan),
            starts=[voltage, np.ones(len(bus), dtype=complex)],
        )

    def power_flow(
        self, island: Island, controls: Controls, start: np.ndarray | None = None
    ) -> Readings | None:
        part = self._controlled(island, controls).restricted(island.buses)
        part = replace(part, gen=part.gen[part.gen[:, GEN_STATUS] > 0])
        if start is not None:
            start, real = start[island.buses], part.bus[: island.buses.sum()]
            real[:, VM], real[:, VA] = np.abs(start), np.angle(start, deg=True)
        solution = solve_ac(part)
        if solution is None:
            return None
        readings = Readings(*(np.full(len(limit), np.nan) for limit in self.limits.low))
        readings.voltage_pu[island.buses] = np.abs(solution.voltage[: island.buses.sum()])
        readings.loading_percent[self._model.rows_within(island.buses)[1]] = np.where(
            np.isfinite(rating_mva := _ratings_mva(part)),
            100 * np.abs(solution.inflow).max(axis=1) / rating_mva,
            np.nan,
        )
        at, holds = part.gen_bus, island.holds_voltage[island.units]
        excess = solution.excess[at]
        is_slack = np.flatnonzero(island.units) == island.slack_unit
        readings.output_mw[island.units] = part.gen[:, PG] + is_slack * excess.real
        holders = np.maximum(np.bincount(at, holds)[at], 1)
        readings.output_mvar[island.units] = part.gen[:, QG] + holds * excess.imag / holders
        return readings

    def _controlled(self, island: Island, controls: Controls) -> MatpowerModel:
        bus, gen = self._model.bus.copy(), self._model.gen.copy()
        gen[:, PG], gen[:, QG] = controls.output_mw, controls.output_mvar
        gen[:, VG], gen[:, GEN_STATUS] = controls.voltage_pu, island.units
        bus[:, BUS_TYPE] = PQ
        bus[self.units.bus[island.holds_voltage], BUS_TYPE] = PV
        bus[self.units.bus[island.slack_unit], BUS_TYPE] = REF
        is_shunt = self.loads.kind == SHUNT
        for chosen, columns in ((~is_shunt, [PD, QD]), (is_shunt, [GS, BS])):
            bus[np.ix_(self.loads.bus[chosen], columns)] *= 1 - controls.shed_share[chosen, None]
        return replace(self._model, bus=bus, gen=gen)


def _ratings_mva(model: MatpowerModel) -> Floats:
    """A rating of zero means no limit."""
    return np.where(model.branch[:, RATE_A] > 0, model.branch[:, RATE_A], np.inf)


def _converters(model: MatpowerModel) -> Floats:
    """Generator rows for each DC line's from and to end. The from end carries the MW limits."""
    dcline = model.dcline
    gen = np.zeros((len(dcline), 2, model.gen.shape[1]))
    gen[..., GEN_BUS], gen[..., PG] = dcline[:, [F_BUS, T_BUS]], -model.dc_inflow_mw
    gen[..., VG] = dcline[:, DC_VOLTAGES]
    gen[..., QMIN], gen[..., QMAX] = dcline[:, _DC_LOWEST_MVAR], dcline[:, _DC_HIGHEST_MVAR]
    sent_mw = dcline[:, [DC_FROM_MW]]
    lowest_mw, highest_mw = stated(dcline[:, _DC_MW_LIMITS], sent_mw).T
    gen[:, 0, PMIN] = -np.maximum(highest_mw, sent_mw[:, 0])
    gen[:, 0, PMAX] = -np.minimum(lowest_mw, sent_mw[:, 0])
    gen[:, 1, PMIN], gen[:, 1, PMAX] = -np.inf, np.inf
    return gen.reshape(-1, model.gen.shape[1])
