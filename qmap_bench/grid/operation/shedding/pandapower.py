"""A pandapower net as a `Plant`."""

import copy

import numpy as np
import pandapower as pp
import pandas as pd
from pandapower.pypower.idx_bus import VM
from pandapower.pypower.makeSbus import makeSbus

from qmap_bench.arrays import Ints
from qmap_bench.errors import InputError
from qmap_bench.grid.operation.shedding.pandapower_circuit import RATED, circuit_of
from qmap_bench.grid.operation.shedding.pandapower_units import (
    bus_band,
    column,
    loads_of,
    nominal_mva,
    unit_table,
)
from qmap_bench.grid.operation.shedding.plant import (
    LOAD,
    NEGATIVE_LOAD,
    SHUNT,
    Controls,
    Island,
    IslandEquations,
    OperatingLimits,
    Readings,
    Units,
    stated,
)
from qmap_bench.grid.sources.pandapower.elements import SHEDDABLE, SOURCES, apply_openings
from qmap_bench.grid.sources.pandapower.flow import PandapowerModel, solve
from qmap_bench.grid.sources.pandapower.reader import guarded


class PandapowerPlant:
    """In its flows every unit is a `gen` if it holds a voltage, and otherwise an `sgen`."""

    def __init__(self, model: PandapowerModel, bus_ids: Ints) -> None:
        self.bus_ids = bus_ids
        net, self._bus_index = model.net, model.bus_index
        self._net = _without_units(net)
        units, links = unit_table(model)
        at = pd.Index(model.bus_index).get_indexer(units.bus)
        self.units = Units(
            names=list(zip(units.kind, units.unit, strict=True)),
            bus=at,
            holds_voltage=units.vm_pu.notna().to_numpy(),
            mvar_per_mw=column(units, "mvar_per_mw"),
            links=links,
        )
        self.loads = loads_of(model)
        self.branch_names = [f"{kind} {index}" for kind in RATED for index in net[kind].index]

        low_pu, high_pu = bus_band(net.bus.loc[model.bus_index])
        np.fmax.at(low_pu, at, column(units, "min_vm_pu"))
        np.fmin.at(high_pu, at, column(units, "max_vm_pu"))
        most = np.concatenate([column(net[kind], "max_loading_percent") for kind in RATED])
        most = np.where(most > 0, most, 100)
        self.limits = OperatingLimits(
            *(
                Readings(pu, percent, column(units, f"{end}_p_mw"), column(units, f"{end}_q_mvar"))
                for end, pu, percent in (("min", low_pu, 0 * most), ("max", high_pu, most))
            )
        )
        solved = net.res_bus.loc[model.bus_index]
        magnitude = column(solved, "vm_pu")
        self._voltage = stated(magnitude, 1.0) * np.exp(1j * np.deg2rad(solved.va_degree.values))
        self.before = Controls(
            column(units, "p_mw"),
            column(units, "q_mvar"),
            stated(magnitude[at], column(units, "vm_pu", 1.0)),
            np.zeros(len(self.loads.bus)),
        )

    def circuit(self, island: Island) -> IslandEquations:
        with guarded(self._net.name):
            net = self._split(island)
            pp.create_gen(net, self._bus_index[self.units.bus[island.slack_unit]], 0, slack=True)
            return circuit_of(net, self._bus_index, self._voltage)

    def power_flow(
        self, island: Island, controls: Controls, start: np.ndarray | None = None
    ) -> Readings | None:
        try:
            with guarded(self._net.name):
                net = self._split(island)
                gens = self._control(net, island, controls)
                if start is not None:
                    self._solve_from(net, start)
                elif not solve(net, "ac"):
                    return None
        except InputError:  # the net itself was solved before, so the island is at fault
            return None
        voltage_pu = np.where(island.buses, net.res_bus.vm_pu.loc[self._bus_index], np.nan)
        if np.isnan(voltage_pu[island.buses]).any():
            return None
        results = (net[f"res_{kind}"].reindex(self._net[kind].index) for kind in RATED)
        loading = np.concatenate([column(result, "loading_percent") for result in results])
        output = np.where(island.units, controls.output_mw + 1j * controls.output_mvar, np.nan)
        output[island.holds_voltage] = _produced_mva(net, gens)
        return Readings(
            voltage_pu,
            np.where(np.isfinite(loading), loading, np.nan),
            output.real,
            np.where(island.units, output.imag, np.nan),
        )

    def _solve_from(self, net: pp.pandapowerNet, start: np.ndarray) -> None:
        voltage = pd.Series(start, self._bus_index).reindex(net.bus.index, fill_value=1)
        # As lists: pandapower fails on arrays if the net has a three-winding transformer.
        magnitude, angle = np.abs(voltage).tolist(), np.angle(voltage, deg=True).tolist()
        pp.runpp(net, init_vm_pu=magnitude, init_va_degree=angle, max_iteration=30, numba=False)

    def _split(self, island: Island) -> pp.pandapowerNet:
        """The other islands get no slack, so they are dead."""
        net = copy.deepcopy(self._net)
        apply_openings(net, island.openings)
        return net

    def _control(self, net: pp.pandapowerNet, island: Island, controls: Controls) -> np.ndarray:
        """Apply the set points and the shedding, and return the index of the new `gen` rows."""
        bus, holds = self._bus_index[self.units.bus], island.holds_voltage
        if (static := island.units & ~holds).any():
            pp.create_sgens(
                net, bus[static], controls.output_mw[static], controls.output_mvar[static]
            )

        def served(kind: str, table: pd.DataFrame) -> np.ndarray:
            chosen = self.loads.kind == kind
            share = pd.Series(controls.shed_share[chosen], self._bus_index[self.loads.bus[chosen]])
            return 1 - share.reindex(table.bus, fill_value=0).to_numpy()

        for name in SHEDDABLE:
            negative, table = nominal_mva(net, name).real < 0, net[name]
            table["scaling"] *= np.where(
                negative, served(NEGATIVE_LOAD, table), served(LOAD, table)
            )
        kept = np.where(nominal_mva(net, "shunt") != 0, served(SHUNT, net.shunt), 1)
        net.shunt[["p_mw", "q_mvar"]] *= kept[:, None]
        return pp.create_gens(
            net,
            bus[holds],
            controls.output_mw[holds],
            vm_pu=controls.voltage_pu[holds],
            slack=np.flatnonzero(holds) == island.slack_unit,
            # Not enforced. pandapower's default of 1e9 would cost the result its last digits.
            min_q_mvar=-1.0,
            max_q_mvar=1.0,
        )


def _without_units(solved: pp.pandapowerNet) -> pp.pandapowerNet:
    """A series capacitor keeps the firing angle that it had before the split."""
    net = copy.deepcopy(solved)
    net.user_pf_options |= {"distributed_slack": False, "enforce_q_lims": False}
    net.user_pf_options.pop("tolerance_mva", None)
    for kind in (*SOURCES, "storage", "dcline", "ssc"):
        net[kind]["in_service"] = False
    net.svc["in_service"] &= ~net.svc.controllable
    angle = "thyristor_firing_angle_degree"
    net.tcsc[angle] = column(net.res_tcsc.reindex(net.tcsc.index), angle, column(net.tcsc, angle))
    net.tcsc["controllable"] = False
    return net


def _produced_mva(net: pp.pandapowerNet, gens: np.ndarray) -> np.ndarray:
    """pandapower reports a unit's output as if the loads at its bus drew their nominal power."""
    bus, no_gen = net._ppc["bus"], net._ppc["gen"][:0]
    beyond_nominal = makeSbus(1, bus, no_gen) - makeSbus(1, bus, no_gen, vm=bus[:, VM])
    node = net._pd2ppc_lookups["bus"][net.gen.bus.loc[gens].to_numpy()]
    missing = beyond_nominal[node]
    result = net.res_gen.loc[gens]
    active_mw = result.p_mw + net.gen.slack.loc[gens] * missing.real
    return (active_mw + 1j * (result.q_mvar + missing.imag / np.bincount(node)[node])).to_numpy()
