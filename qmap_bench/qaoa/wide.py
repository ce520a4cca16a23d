"""Shots and mean energies of circuits that no state vector holds, component by component.

A matrix product state serves all the shots of a noiseless circuit with one evolution. A sum over
paths costs more for each shot, but is exact and lets every shot have errors of its own.
"""

from dataclasses import dataclass, replace

import numpy as np

from qmap_bench.arrays import Bits, Floats
from qmap_bench.errors import BackendUnavailableError
from qmap_bench.qaoa.circuit import Rotations, Shape
from qmap_bench.qaoa.mps import bond_updates, evolve_mps
from qmap_bench.qaoa.path_sum import sample_paths, table_entries
from qmap_bench.qaoa.qubo import Qubo, components

MAX_QUBITS = 500
"""The sum over paths recurses once for each qubit of a chain."""
BOND_DIMENSION = 32
MOST_TABLE_ENTRIES = 1 << 21
"""About 15 ms a shot."""
MOST_BOND_UPDATES = 1 << 20
"""About a quarter of an hour for a circuit."""
SMALL_TRUNCATION = 0.01
"""Up to here, the error of a score is far below that of its shots."""
LARGE_TRUNCATION = 0.1
ESTIMATE_SHOTS = 4096


@dataclass(frozen=True, eq=False)
class WideShots:
    bits: Bits
    engine: str
    """`mps`, `path_sum`, or both if the components differ."""
    truncation_error: float
    """The estimated infidelity of a shot's state, on average. It is 0 for the sum over paths."""


def is_sparse(shape: Shape) -> bool:
    """Whether the exact sum over paths is affordable."""
    return shape.width <= MAX_QUBITS and table_entries(shape) <= MOST_TABLE_ENTRIES


def sample_wide(
    rotations: Rotations, shots: int, rng: np.random.Generator, angles: Floats | None = None
) -> WideShots:
    """`angles` gives each shot a row of its own in place of `rotations.flat()`.

    Unless the circuit is sparse, each distinct row costs an evolution, so let shots share rows.
    """
    (depth, width), edges = rotations.z.shape, len(rotations.pairs)
    if angles is not None and is_sparse(rotations.shape):
        return WideShots(sample_paths(rotations.shape, angles, rng), "path_sum", 0.0)
    bits, engines, fidelity = np.empty((shots, width), np.uint8), set(), 1.0
    for part in components(width, rotations.pairs):
        own = rotations.restrict(part)
        if angles is None:
            drawn = _sample_noiseless(own, shots, rng)
        else:
            columns = np.concatenate([part.qubits, width + part.edges, width + edges + part.qubits])
            drawn = _sample_rows(own, angles.reshape(shots, depth, -1)[:, :, columns], rng)
        bits[:, part.qubits] = drawn.bits
        engines.add(drawn.engine)
        fidelity *= 1 - drawn.truncation_error
    return WideShots(bits, "+".join(sorted(engines)), 1 - fidelity)


def mean_energy(qubo: Qubo, rotations: Rotations) -> float | None:
    """The noiseless ⟨E⟩, or None if no engine can be trusted with it.

    Where a matrix product state loses too much, it is the mean of many exact shots.
    """
    energy = qubo.offset
    for part in components(qubo.width, qubo.pairs):
        own = rotations.restrict(part)
        piece = Qubo(qubo.linear[part.qubits], part.pairs, qubo.couplings[part.edges])
        state = evolve_mps(own, BOND_DIMENSION)
        if state.truncation_error > SMALL_TRUNCATION and is_sparse(own.shape):
            bits = _exact_shots(own, ESTIMATE_SHOTS, np.random.default_rng(0))
            energy += piece.energies(bits).mean()
        elif state.truncation_error > LARGE_TRUNCATION:
            return None
        else:
            energy += state.mean_energy(piece)
    return float(energy)


def _sample_noiseless(rotations: Rotations, shots: int, rng: np.random.Generator) -> WideShots:
    _require_affordable(rotations, 1)
    state = evolve_mps(rotations, BOND_DIMENSION)
    if state.truncation_error > SMALL_TRUNCATION and is_sparse(rotations.shape):
        return WideShots(_exact_shots(rotations, shots, rng), "path_sum", 0.0)
    return WideShots(state.sample(shots, rng), "mps", state.truncation_error)


def _exact_shots(rotations: Rotations, shots: int, rng: np.random.Generator) -> Bits:
    flat = rotations.flat()
    return sample_paths(rotations.shape, np.broadcast_to(flat, (shots, len(flat))), rng)


def _sample_rows(rotations: Rotations, angles: Floats, rng: np.random.Generator) -> WideShots:
    """`angles` has the axes shot, layer and gate."""
    shots, width = len(angles), rotations.z.shape[1]
    if is_sparse(rotations.shape):
        bits = sample_paths(rotations.shape, angles.reshape(shots, -1), rng)
        return WideShots(bits, "path_sum", 0.0)
    distinct, row_of = np.unique(angles, axis=0, return_inverse=True)
    _require_affordable(rotations, len(distinct))
    bits, errors = np.empty((shots, width), np.uint8), np.empty(shots)
    for index, row in enumerate(distinct):
        z, zz, x = np.split(row, [width, width + len(rotations.pairs)], axis=1)
        state = evolve_mps(replace(rotations, z=z, zz=zz, x=x), BOND_DIMENSION)
        served = np.flatnonzero(row_of == index)
        bits[served], errors[served] = state.sample(len(served), rng), state.truncation_error
    return WideShots(bits, "mps", float(errors.mean()))


def _require_affordable(rotations: Rotations, evolutions: int) -> None:
    if evolutions * bond_updates(rotations) > MOST_BOND_UPDATES:
        raise BackendUnavailableError(
            f"A circuit ties {rotations.z.shape[1]} qubits with {len(rotations.pairs)} couplings, "
            f"too densely to simulate {evolutions} times as a matrix product state. Use narrower "
            "regions, a lower depth or, on a twin, fewer backend.trajectories."
        )
