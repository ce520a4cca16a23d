"""The search for each island's least shedding. docs/operation.md states the rules."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from qmap_bench.arrays import Flags, Labels
from qmap_bench.errors import InputError
from qmap_bench.grid.branches import Opening
from qmap_bench.grid.network import Network
from qmap_bench.grid.operation.island_check import inoperable, slack_unit
from qmap_bench.grid.operation.shedding.limits import breaches, loosened, shared_within, widened
from qmap_bench.grid.operation.shedding.matpower import MatpowerPlant
from qmap_bench.grid.operation.shedding.plans import IslandPlan, plan_of, worst_of_each
from qmap_bench.grid.operation.shedding.plant import (
    SHUNT,
    Island,
    IslandEquations,
    OperatingLimits,
    Plant,
)
from qmap_bench.grid.operation.shedding.program import Optimum, SheddingProgram
from qmap_bench.grid.operation.shedding.verification import Verified, tolerance_mva, verify
from qmap_bench.grid.operation.switching import switching_plan
from qmap_bench.grid.sources.matpower.flow import MatpowerModel

_SAME_SHEDDING = 1e-4


@dataclass(frozen=True, eq=False)
class Planner:
    """Plans the islands of any split of one network."""

    network: Network

    def plan(self, labels: Labels, label: int) -> IslandPlan:
        """The plan of the island with this label."""
        buses = np.asarray(labels) == label
        if reason := inoperable(self.network, buses):
            return IslandPlan(reason)
        island = self.island(buses, switching_plan(self.network, labels))
        try:
            circuit, limits = self.plant.circuit(island), self.limits
        except InputError as error:
            return IslandPlan(f"the island's equations could not be set up: {error}")
        return _Search(self.plant, island, circuit, limits).plan()

    @cached_property
    def plant(self) -> Plant:
        network, model = self.network, self.network.model
        assert network.dispatch is not None
        if isinstance(model, MatpowerModel):
            return MatpowerPlant(network, model, network.dispatch)
        from qmap_bench.grid.operation.shedding.pandapower import PandapowerPlant
        from qmap_bench.grid.sources.pandapower.flow import PandapowerModel

        assert isinstance(model, PandapowerModel)
        return PandapowerPlant(model, network.bus_ids)

    @cached_property
    def limits(self) -> OperatingLimits:
        """The case's limits, widened to the AC flow before the split if there is one."""
        plant, whole = self.plant, self.island(np.ones(len(self.network.bus_ids), dtype=bool), [])
        before = plant.power_flow(whole, plant.before)
        if before is not None:
            node = plant.circuit(whole).node[plant.units.bus]
            before = shared_within(before, plant.limits, node, whole.holds_voltage)
        return widened(plant.limits, before)

    def island(self, buses: Flags, openings: list[Opening]) -> Island:
        units, dispatch = self.plant.units, self.network.dispatch
        assert dispatch is not None
        inside = buses[units.bus]
        for link in units.links:
            ends = [link.sender, link.receiver]
            inside[ends] = inside[ends].all()
        slack = slack_unit(dispatch, buses)
        holds_voltage = inside & units.holds_voltage
        holds_voltage[slack] = True
        is_synchronous = bool(dispatch.is_synchronous[slack])
        return Island(buses, openings, inside, slack, holds_voltage, is_synchronous)


@dataclass(frozen=True, eq=False)
class _Search:
    plant: Plant
    island: Island
    circuit: IslandEquations
    limits: OperatingLimits

    def plan(self) -> IslandPlan:
        """Shunts are touched only if shedding loads is not enough."""
        plant = self.plant
        every = self.island.buses[plant.loads.bus]
        ordinary = every & (plant.loads.kind != SHUNT)
        for loads in [ordinary] if (every == ordinary).all() else [ordinary, every]:
            program = SheddingProgram(
                plant, self.island, self.circuit, plant.limits, self.limits, loads
            )
            for start in self.circuit.starts:
                found = self._verified(program.solve(start), self.limits)
                if isinstance(found, Verified):
                    return self._preferring_own_limits(found, program)
        return IslandPlan(f"no dispatch was found: {self._obstacle(every) or found}")

    def _verified(self, optimum: Optimum | str, limits: OperatingLimits) -> Verified | str:
        if isinstance(optimum, str):
            return f'IPOPT ended with "{optimum}"'
        for start in (None, optimum.voltage[self.circuit.node]):
            for controls in (optimum.rounded, optimum.controls):
                found = verify(self.plant, self.island, self.circuit, limits, controls, start)
                if isinstance(found, Verified):
                    return found
        return f"the power flow at IPOPT's set points {found}"

    def _preferring_own_limits(self, found: Verified, program: SheddingProgram) -> IslandPlan:
        """A widened limit is used only if that saves load."""
        strict: Verified | str = found
        if found.beyond_own_limits:
            optimum = program.solve(self.circuit.starts[0], widen=False)
            strict = self._verified(optimum, self.plant.limits)
        if isinstance(strict, str):
            return plan_of(self.plant, self.island, found, None)
        if strict.shed_mw <= found.shed_mw * (1 + _SAME_SHEDDING) + tolerance_mva(self.circuit):
            found = strict
        return plan_of(self.plant, self.island, found, strict)

    def _obstacle(self, loads: Flags) -> str:
        """The limits that stand in the way even if any load may go; empty if that is unclear."""
        plant, island, circuit = self.plant, self.island, self.circuit
        if not (self.limits.high.output_mw[island.units] > 0).any():
            return "its units can produce no active power"
        loose = loosened(self.limits)
        program = SheddingProgram(
            plant, island, circuit, self.limits, loose, loads, shedding_cost=0
        )
        nearest = self._verified(program.solve(circuit.starts[-1]), loose)
        if isinstance(nearest, str):
            return ""
        node = circuit.node[plant.units.bus]
        readings = shared_within(nearest.readings, self.limits, node, island.holds_voltage)
        beyond = worst_of_each(breaches(readings, self.limits, tolerance_mva(circuit)))
        listed = " and ".join(worst.described(plant) for worst, _ in beyond)
        return listed and f"whatever is shed, the nearest operating point has {listed}"
