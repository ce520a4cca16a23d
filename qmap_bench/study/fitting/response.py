"""How the share that a twin keeps of each circuit answers to its three numbers.

A twin's result is random and slow, so each circuit is run once at scattered values and a smooth
curve is laid through the outcomes. Fits, however many, then need only the curves.
"""

from collections.abc import Sequence
from dataclasses import asdict, astuple, replace

import numpy as np

from qmap_bench.arrays import Floats
from qmap_bench.backends.devices.engines import PATHS_ABOVE_QUBITS
from qmap_bench.backends.devices.excess import Excess
from qmap_bench.backends.noisy import Emulator
from qmap_bench.backends.protocol import Context, Request, Tag
from qmap_bench.qaoa.path_sum import table_entries
from qmap_bench.qaoa.wide import is_sparse
from qmap_bench.study.fitting.measurements import Measurement

LEAST = Excess(gate_scale=0.25, idle_error=0.0, readout_scale=0.25)
MOST = Excess(gate_scale=12.0, idle_error=0.05, readout_scale=8.0)
"""The range in which a fit looks."""
PROBES = 32
_PROBE_SHOTS = 400
_CHECK_SHOTS = 4000
_UPDATES_PER_PROBE = 1 << 24  # Of amplitudes, for one circuit, unless it has the fewest shots.
_FEWEST_SHOTS = 24

# A fit weighs the measurements' scatter against how far a calibration tends to be out. That
# decides only what the measurements leave open.
_SCATTER = 0.05
_LOG_SCALE_SPREAD = 0.5
_IDLE_SPREAD = 0.02


def with_noise(twin: Emulator, excess: Excess | None) -> Emulator:
    """None is the rated noise."""
    numbers = asdict(excess) if excess else dict.fromkeys(asdict(Excess()))
    return replace(twin, noise="fitted" if excess else "rated", **numbers)


def kept_by(
    twin: Emulator,
    measurements: Sequence[Measurement],
    excess: Excess | None,
    seed: int,
    shots: int = _CHECK_SHOTS,
) -> Floats:
    """The share of each circuit's lead that the twin keeps when it is run as in any cell."""
    twin = replace(with_noise(twin, excess), engine="trajectory")
    seeds = np.random.default_rng(seed).integers(1 << 62, size=len(measurements)).tolist()
    requests = [
        Request(Tag(0, job, ""), m.circuit, _shots(m, shots), seeds[job], m.routing, True)
        for job, m in enumerate(measurements)
    ]
    kept = np.empty(len(measurements))
    for done in twin.run(requests, Context()):
        measurement, samples = measurements[done.tag.job], done.samples
        energies = measurement.circuit.qubo.energies(samples.bits)
        kept[done.tag.job] = measurement.kept(energies @ samples.counts / samples.counts.sum())
    return kept


def response_curves(twin: Emulator, measurements: Sequence[Measurement], seed: int) -> Floats:
    """A row of `_curve`'s four coefficients for each measurement."""
    from scipy.optimize import least_squares
    from scipy.stats import qmc

    unit = qmc.Sobol(3, rng=seed).random(PROBES)
    least, most = np.array(astuple(LEAST)), np.array(astuple(MOST))
    # Crowded towards little noise, where the share changes fastest.
    probes = least + (most - least) * unit ** [3, 3, 2]
    kept = [
        kept_by(twin, measurements, Excess(*probe), seed + 1 + index, _PROBE_SHOTS)
        for index, probe in enumerate(probes.tolist())
    ]
    return np.array(
        [
            least_squares(
                lambda coefficients, seen=seen: _curve(coefficients, probes) - seen,
                x0=[0.1, 0.1, 0.05, 0.3],
                bounds=([0, 0, 0, 1e-3], [50, 50, 1, 5]),
            ).x
            for seen in np.transpose(kept)
        ]
    )


def best_excess(curves: Floats, measured: Floats) -> Excess:
    """Least squares, with a slight pull towards the device as rated."""
    from scipy.optimize import least_squares

    def misfit(numbers: Floats) -> Floats:
        gate, idle, readout = numbers
        pull = np.log([gate, readout]) / _LOG_SCALE_SPREAD, [idle / _IDLE_SPREAD]
        return np.concatenate([(_curve(curves, numbers) - measured) / _SCATTER, *pull])

    bounds = astuple(LEAST), astuple(MOST)
    found = least_squares(misfit, x0=[1, 0.005, 1], bounds=bounds, x_scale=[1, 0.01, 1]).x
    gate, idle, readout = found.tolist()
    return Excess(round(gate, 2), round(idle, 4), round(readout, 2))


def _curve(coefficients: Floats, numbers: Floats) -> Floats:
    """Exponential decay, at rates that vary among a circuit's terms as a gamma distribution."""
    per_gate, per_idle, per_readout, variance = coefficients.T
    gate, idle, readout = numbers.T
    decay = per_gate * gate + per_idle * 100 * idle
    return np.exp(-per_readout * readout) * (1 + variance * decay) ** (-1 / variance)


def _shots(measurement: Measurement, shots: int) -> int:
    """Fewer where a shot is dear. Those circuits are wide, so their energy scatters less."""
    shape = measurement.circuit.rotations().shape
    sums_paths = shape.width > PATHS_ABOVE_QUBITS and is_sparse(shape)
    updates = 2 * table_entries(shape) if sums_paths else shape.depth << shape.width
    affordable = max(_FEWEST_SHOTS, _UPDATES_PER_PROBE // updates)
    return shots * min(affordable, _PROBE_SHOTS) // _PROBE_SHOTS
