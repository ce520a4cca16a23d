"""Widening the limits that a grid already breaks, and finding those that a flow passes."""

from typing import NamedTuple

import numpy as np

from qmap_bench.arrays import Flags, Floats, Ints
from qmap_bench.grid.operation.shedding.plant import OperatingLimits, Plant, Readings


class Breach(NamedTuple):
    """A reading beyond its limit."""

    quantity: str
    """A field of `Readings`."""
    position: int
    value: float
    limit: float

    def described(self, plant: Plant) -> str:
        if self.quantity == "voltage_pu":
            name, unit = f"bus {plant.bus_ids[self.position]}", " pu"
        elif self.quantity == "loading_percent":
            name, unit = plant.branch_names[self.position], "%"
        else:
            name = " ".join(plant.units.names[self.position])
            unit = " MW" if self.quantity == "output_mw" else " Mvar"
        return f"{name} at {round(self.value, 5) + 0:.5g}{unit} (limit {self.limit:.5g})"


def widened(own: OperatingLimits, before: Readings | None) -> OperatingLimits:
    """Each limit moves to the reading before the split, if that is beyond it.

    Every unit may also fall to zero. None produces more than its capacity.
    """
    low, high = own
    if before is not None:
        low = Readings(*map(np.fmin, low, before))
        high = Readings(*map(np.fmax, high, before))
    return OperatingLimits(
        low._replace(output_mw=np.minimum(own.low.output_mw, 0)),
        high._replace(output_mw=np.maximum(own.high.output_mw, 0)),
    )


def loosened(limits: OperatingLimits) -> OperatingLimits:
    """Limits that hardly bind, to learn which of the real ones cannot be met."""
    low, high = limits
    unlimited = np.full(len(low.output_mvar), np.inf)
    return OperatingLimits(
        Readings(low.voltage_pu / 2, low.loading_percent, low.output_mw, -unlimited),
        Readings(high.voltage_pu * 1.5, high.loading_percent * 10, high.output_mw, unlimited),
    )


def breaches(readings: Readings, limits: OperatingLimits, tolerance_mva: float) -> list[Breach]:
    """By quantity, and the largest first."""
    tolerances = (1e-6, 1e-3, tolerance_mva, tolerance_mva)
    found = []
    for quantity, values, low, high, tolerance in zip(
        Readings._fields, readings, *limits, tolerances, strict=True
    ):
        limit = np.clip(values, low, high)
        excess = np.nan_to_num(np.abs(values - limit))
        beyond = np.flatnonzero(excess > tolerance)
        found += [
            Breach(quantity, int(at), float(values[at]), float(limit[at]))
            for at in beyond[np.argsort(-excess[beyond], kind="stable")]
        ]
    return found


def shared_within(
    readings: Readings, limits: OperatingLimits, node: Ints, holds_voltage: Flags
) -> Readings:
    """Divide each node's reactive output anew, so that its units stay within their limits.

    A power flow fixes only the sum. What no unit has room for is divided equally.
    """
    node = np.unique(node[holds_voltage], return_inverse=True)[1]

    def total(values: Floats) -> Floats:
        return np.bincount(node, values).astype(float)[node]

    low, high = (limit.output_mvar[holds_voltage] for limit in limits)
    given = readings.output_mvar[holds_voltage]
    share = np.clip(given, low, high)
    rest = total(given - share)
    room = np.minimum(np.where(rest > 0, high - share, share - low), np.abs(rest)).clip(0)
    taken = np.clip(rest, -total(room), total(room))
    share += taken * np.divide(room, total(room), out=np.zeros(len(room)), where=room > 0)
    output_mvar = readings.output_mvar.copy()
    output_mvar[holds_voltage] = share + (rest - taken) / total(np.ones(len(node)))
    return readings._replace(output_mvar=output_mvar)
