"""A twin's three numbers, and how well they predict circuits that they were not fitted to."""

from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass

import numpy as np

from qmap_bench.arrays import Floats, Ints
from qmap_bench.backends.devices.excess import Excess
from qmap_bench.backends.noisy import AerNoise, Emulator
from qmap_bench.study.fitting.measurements import Measurement
from qmap_bench.study.fitting.response import (
    LEAST,
    MOST,
    best_excess,
    kept_by,
    response_curves,
    with_noise,
)

FEW_MEASUREMENTS = 6


@dataclass(frozen=True, eq=False)
class TwinFit:
    """The arrays hold each circuit's share kept of the noiseless lead over coin flips."""

    twin: Emulator
    """With the fitted numbers, ready to be passed to `solve`."""
    excess: Excess
    widths: Ints
    measured: Floats
    rated: Floats
    fitted: Floats
    held_out: dict[str, Floats]
    """By `width` and by `depth`: from a twin fitted without any circuit of that width or depth.
    A key is absent if all circuits are alike in it."""

    def error(self, predicted: Floats) -> float:
        return float(np.abs(predicted - self.measured).mean())

    @property
    def overrides(self) -> str:
        """What makes a command use the fitted twin."""
        keys = {"device": self.twin.device} if isinstance(self.twin, AerNoise) else {}
        keys |= {"noise": "fitted", **asdict(self.excess)}
        words = (f"backend.{key}={value}" for key, value in keys.items())
        return " ".join([f"backend={self.twin.name}", *words])

    @property
    def warnings(self) -> list[str]:
        found = [
            f"{key} is at the end of its range, so the twin may not be this device's."
            for key, value in asdict(self.excess).items()
            if value and value in (getattr(LEAST, key), getattr(MOST, key))
        ]
        if not self.held_out:
            found.append("All circuits have one width and depth, so none could test the fit.")
        if len(self.measured) < FEW_MEASUREMENTS:
            found.append(f"{len(self.measured)} measurement(s) cannot settle three numbers.")
        return found


def fit_measurements(
    twin: Emulator,
    measurements: Sequence[Measurement],
    seed: int = 0,
    notify: Callable[[str], None] = lambda message: None,
) -> TwinFit:
    """Every share that it reports comes from running the twin, not from the fit's curves."""
    notify(f"Running the twin on {len(measurements)} circuits at many levels of noise")
    curves = response_curves(twin, measurements, seed)
    measured = np.array([m.kept(m.measured_energy) for m in measurements])
    shapes = [m.circuit.rotations().shape for m in measurements]
    widths, depths = np.array([(shape.width, shape.depth) for shape in shapes]).T
    excess = best_excess(curves, measured)

    def predicted_without(sizes: Ints) -> Floats:
        predicted = np.empty(len(sizes))
        for size in np.unique(sizes):
            inside = sizes == size
            from_others = best_excess(curves[~inside], measured[~inside])
            # On a shared chip, a circuit's place depends on the others.
            ran = np.flatnonzero(inside | twin.share_chip)
            kept = kept_by(twin, [measurements[i] for i in ran.tolist()], from_others, seed)
            predicted[inside] = kept[inside[ran]]
        return predicted

    notify("Testing the fit on widths and depths that it is not shown")
    held_out = {
        name: predicted_without(sizes)
        for name, sizes in (("width", widths), ("depth", depths))
        if len(set(sizes)) > 1
    }
    rated, fitted = (kept_by(twin, measurements, noise, seed) for noise in (None, excess))
    return TwinFit(with_noise(twin, excess), excess, widths, measured, rated, fitted, held_out)
