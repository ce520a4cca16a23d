"""Noisy shots of a compiled circuit at the cost of noiseless simulations of the logical one."""

from dataclasses import replace

import numpy as np

from qmap_bench.arrays import Bits, Flags, Floats, Ints
from qmap_bench.backends.devices.channels import pauli_noise
from qmap_bench.backends.devices.compile import BoundCircuit
from qmap_bench.backends.devices.frames import draw_faults
from qmap_bench.jit import kernel
from qmap_bench.qaoa.circuit import Rotations
from qmap_bench.qaoa.kernels import draw, evolve, new_state
from qmap_bench.qaoa.qubo import components, unpack_bits
from qmap_bench.qaoa.wide import WideShots, sample_wide

FEWEST_TRAJECTORIES = 64
AMPLITUDES_PER_CIRCUIT = 1 << 22


def affordable_trajectories(rotations: Rotations) -> int:
    """As many as a fixed amount of work buys, so that only wide circuits share any."""
    parts = components(rotations.z.shape[1], rotations.pairs)
    amplitudes = sum(1 << len(part.qubits) for part in parts)
    return max(FEWEST_TRAJECTORIES, AMPLITUDES_PER_CIRCUIT // amplitudes)


def sample_trajectories(
    bound: BoundCircuit,
    rotations: Rotations,
    shots: int,
    most_trajectories: int,
    rng: np.random.Generator,
) -> tuple[Bits, int]:
    """One row of bits for each shot, and the number of independent trajectories behind them."""
    faults = draw_faults(bound.program, bound.device, shots, rng)
    source, trajectories = _share(faults.negated.max(axis=0) > 0, most_trajectories)
    kept, slot = np.unique(source, return_inverse=True)
    (depth, width), edges = rotations.z.shape, len(rotations.pairs)
    negated = faults.negated[:, kept].T.reshape(len(kept), depth, -1)

    bits = faults.inverted.T[source]
    for part in components(width, rotations.pairs):
        columns = np.concatenate([part.qubits, width + part.edges, width + edges + part.qubits])
        patterns, pattern_of = _distinct(negated[:, :, columns])
        pattern_of = pattern_of[slot]
        own = rotations.restrict(part)
        drawn = _draw_patterns(
            own.pairs, own.z, own.zz, own.x, patterns, np.bincount(pattern_of), rng.random(shots)
        )
        # The draws come grouped by pattern.
        by_shot = np.empty_like(drawn)
        by_shot[np.argsort(pattern_of, kind="stable")] = drawn
        bits[:, part.qubits] ^= unpack_bits(by_shot, len(part.qubits))
    return _misread(bits, bound, rng), trajectories


def sample_wide_trajectories(
    bound: BoundCircuit,
    rotations: Rotations,
    shots: int,
    most_trajectories: int,
    rng: np.random.Generator,
) -> tuple[WideShots, int]:
    """As `sample_trajectories`, without a state vector."""
    faults = draw_faults(bound.program, bound.device, shots, rng)
    source, trajectories = _share(faults.negated.max(axis=0) > 0, most_trajectories)
    angles = np.where(faults.negated.T[source], -bound.angles, bound.angles)
    drawn = sample_wide(rotations, shots, rng, angles)
    bits = _misread(drawn.bits ^ faults.inverted.T[source], bound, rng)
    return replace(drawn, bits=bits), trajectories


def _misread(bits: Bits, bound: BoundCircuit, rng: np.random.Generator) -> Bits:
    readout_errors = pauli_noise(bound.device).readout_errors[list(bound.ends)]
    return bits ^ (rng.random(bits.shape) < readout_errors)


def _share(disturbed: Flags, most_trajectories: int) -> tuple[Ints, int]:
    """The shot whose gate errors each shot uses, and the number of trajectories.

    Shots with no negated angle keep their own errors, since one simulation serves them all. The
    others reuse the first few of their kind, which leaves each shot's distribution unchanged.
    """
    source = np.arange(len(disturbed))
    others = np.flatnonzero(disturbed)
    room = most_trajectories - int(len(others) < len(source))
    if len(others) <= room:
        return source, len(source)
    source[others] = np.resize(others[:room], len(others))
    return source, most_trajectories


def _distinct(patterns: Bits) -> tuple[Bits, Ints]:
    packed = np.ascontiguousarray(np.packbits(patterns.reshape(len(patterns), -1), axis=1))
    keys = packed.view(f"V{packed.shape[1]}").ravel()
    _, first, inverse = np.unique(keys, return_index=True, return_inverse=True)
    return np.ascontiguousarray(patterns[first]), inverse


@kernel
def _draw_patterns(
    pairs: Ints, z: Floats, zz: Floats, x: Floats, patterns: Bits, shots: Ints, uniforms: Floats
) -> Ints:
    """For each pattern of negated angles in turn, that many basis states."""
    width = z.shape[1]
    state = new_state(width)
    drawn = np.empty(len(uniforms), np.int64)
    start = 0
    for index in range(len(patterns)):
        negated = patterns[index]
        evolve(
            state,
            pairs,
            _signed(z, negated, 0),
            _signed(zz, negated, width),
            _signed(x, negated, width + len(pairs)),
        )
        outcomes = draw(state, width, uniforms[start : start + shots[index]])
        for outcome in outcomes:
            drawn[start] = outcome
            start += 1
    return drawn


@kernel
def _signed(angles: Floats, negated: Bits, first_column: int) -> Floats:
    result = angles.copy()
    for layer in range(angles.shape[0]):
        for column in range(angles.shape[1]):
            if negated[layer, first_column + column]:
                result[layer, column] *= -1
    return result
