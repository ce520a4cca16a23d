"""The optimiser's answer counts only once an ordinary power flow has confirmed it."""

from dataclasses import dataclass

import numpy as np

from qmap_bench.grid.operation.shedding.limits import Breach, breaches, shared_within
from qmap_bench.grid.operation.shedding.plant import (
    Controls,
    Island,
    IslandEquations,
    OperatingLimits,
    Plant,
    Readings,
)

_RELATIVE_TOLERANCE = 1e-5


@dataclass(frozen=True, eq=False)
class Verified:
    controls: Controls
    readings: Readings
    shed_mw: float
    beyond_own_limits: list[Breach]
    needs_start: bool


def tolerance_mva(circuit: IslandEquations) -> float:
    return _RELATIVE_TOLERANCE * circuit.typical_mva


def verify(
    plant: Plant,
    island: Island,
    circuit: IslandEquations,
    limits: OperatingLimits,
    controls: Controls,
    start: np.ndarray | None = None,
) -> Verified | str:
    """The fault, unless the flow at these controls is the planned one and within the limits."""
    readings = plant.power_flow(island, controls, start)
    if readings is None:
        return "does not converge"
    node, tolerance = circuit.node[plant.units.bus], tolerance_mva(circuit)
    readings = shared_within(readings, plant.limits, node, island.holds_voltage)
    beyond_own_limits = breaches(readings, plant.limits, tolerance)
    readings = shared_within(readings, limits, node, island.holds_voltage)
    if beyond := breaches(readings, limits, tolerance):
        return f"has {beyond[0].described(plant)}"
    departure_mva = max(
        abs(np.nansum(readings.output_mw - controls.output_mw)),
        abs(np.nansum(readings.output_mvar - controls.output_mvar)),
    )
    if departure_mva > 100 * tolerance:
        return "ends at another operating point"
    shed_mw = float(controls.shed_share @ plant.loads.power_mva.real.clip(0))
    return Verified(controls, readings, shed_mw, beyond_own_limits, start is not None)
