"""The compiled QAOA statevector.

A state is float32 rows of 16 amplitudes: their real parts, then their imaginary parts. Qubits 0–3
select the lane and the others the row. Three identities keep the work small:

- RX = S† RY S, and S commutes with the phases, so the mixers are real rotations.
- RY = cos · (1 − i tan Y) is one fused multiply-add for each number; the cosines are collected.
- A quadratic phase is a product of small tables, so no sine is taken for any amplitude, and
  angles are reduced in float64.

Only probabilities are meaningful: the amplitudes differ from the true ones by phases.
"""

import numpy as np

from qmap_bench.arrays import Floats, Ints
from qmap_bench.jit import allocating_inner_kernel, inner_kernel, kernel
from qmap_bench.qaoa.phases import (
    LANE_QUBITS,
    Pair,
    PhaseTables,
    complex_times,
    enter_block,
    layer_phases,
    phase_tables,
)
from qmap_bench.qaoa.phases import new_state as new_state
from qmap_bench.qaoa.simd import (
    REGISTER_LANES,
    VectorType,
    load,
    load_register,
    minus_product,
    partner,
    plus_product,
    splat,
    splat_register,
    store,
    times,
    total,
)


@kernel
def evolve(state: Floats, pairs: Ints, z: Floats, zz: Floats, x: Floats) -> None:
    """Fill `state` with the circuit's final state. The arguments are those of `Rotations`."""
    depth, width = z.shape
    tangents, scales, signs = small_mixers(x, max(width, LANE_QUBITS))
    for layer in range(depth):
        alone, together = layer_phases(pairs, z[layer], zz[layer], signs[layer], layer == 0)
        scale = scales[layer] * (0.5 ** (width / 2) if layer == 0 else 1.0)
        _layer(
            state,
            phase_tables(alone, together),
            scale,
            tangents[layer],
            signed_by_lane(tangents[layer]),
            layer == 0,
        )


@kernel
def mean_value(state: Floats, values: Floats) -> float:
    """Σ probability × value, for one float32 value for each amplitude."""
    result = 0.0
    for start in range(0, len(values), 1024):
        partial = splat(0.0)
        for at in range(start, min(start + 1024, len(values)), 16):
            partial = plus_product(partial, _row_probabilities(state, at), load(values, at))
        result += total(partial)
    return result


@kernel
def squared(state: Floats, width: int) -> Floats:
    """The probability of each basis state. Qubit 0 is the least significant bit."""
    result = np.empty(max(1 << width, 16), np.float32)
    for at in range(0, len(result), 16):
        store(result, at, _row_probabilities(state, at))
    return result[: 1 << width]


@kernel
def draw(state: Floats, width: int, uniforms: Floats) -> Ints:
    """One basis state for each number in [0, 1), by inverting the cumulative distribution."""
    size = 1 << width
    span = min(size, 256)
    cumulative = np.zeros(size // span + 1)
    for chunk in range(size // span):
        partial = splat(0.0)
        for at in range(chunk * span, (chunk + 1) * span, 16):
            partial = plus_product(partial, _row_probabilities(state, at), splat(1.0))
        cumulative[chunk + 1] = cumulative[chunk] + total(partial)
    drawn = np.empty(len(uniforms), np.int64)
    for shot in range(len(uniforms)):
        target = uniforms[shot] * cumulative[-1]
        chunk = min(np.searchsorted(cumulative, target, side="right"), size // span) - 1
        target -= cumulative[chunk]
        drawn[shot] = chunk * span
        for index in range(chunk * span, (chunk + 1) * span):
            at = 2 * index - index % 16
            probability = state[at] ** 2 + state[at + 16] ** 2
            if probability > 0:
                drawn[shot] = index
                target -= probability
                if target < 0:
                    break
    return drawn


@inner_kernel
def _row_probabilities(state: Floats, index: int) -> VectorType:
    real, imag = load(state, 2 * index), load(state, 2 * index + 16)
    return plus_product(times(real, real), imag, imag)


@allocating_inner_kernel
def small_mixers(x: Floats, qubits: int) -> tuple[Floats, Floats, Floats]:
    """Keep every tangent within ±1.

    RX(θ) is RX(θ − π) times an X. Moved back to the start, where |+⟩ absorbs it, that X flips the
    sign of the phases that it passes.
    """
    depth, width = x.shape
    tangents = np.empty((depth, qubits), np.float32)
    scales, signs = np.empty(depth), np.empty((depth, width))
    for layer in range(depth):
        scales[layer] = 1
        for q in range(width, qubits):
            tangents[layer, q] = 0
    for q in range(width):
        sign = 1.0
        for layer in range(depth - 1, -1, -1):
            turns = np.rint(x[layer, q] / np.pi)
            if turns % 2:
                sign = -sign
            tangent = np.tan((x[layer, q] - turns * np.pi) / 2)
            tangents[layer, q] = tangent
            scales[layer] /= np.sqrt(1 + tangent * tangent)
            signs[layer, q] = sign
    return tangents, scales, signs


@inner_kernel
def _layer(
    state: Floats,
    tables: PhaseTables,
    scale: float,
    tangents: Floats,
    lane_tangents: Floats,
    first: bool,
) -> None:
    qubits, low = len(tangents), tables.across.shape[1]
    for block in range(len(tables.high)):
        enter_block(tables, block, scale)
        end = (block + 1) << (low + 1)
        _phase_and_lanes(state, block << (low + 1), tables, lane_tangents, first)
        # Mix a qubit as soon as both its halves are ready, while they are still in a cache.
        q = int(np.int64(LANE_QUBITS))  # as a literal, it would compile the pass twice
        while q < qubits:
            count = min(3, qubits - q)
            span = 2 << max(q + count, low)
            if end % span:
                break
            _mix(state, end - span, end, q, count, tangents)
            q += count


@allocating_inner_kernel
def signed_by_lane(tangents: Floats) -> Floats:
    """For each lane qubit, 16 copies of its tangent, negated in the lanes where the qubit is 0."""
    lane_tangents = np.empty(16 * LANE_QUBITS, np.float32)
    for at in range(len(lane_tangents)):
        lane_tangents[at] = tangents[at // 16] * (1 if at % 16 >> (at // 16) & 1 else -1)
    return lane_tangents


@inner_kernel
def _phase_and_lanes(
    state: Floats, start: int, tables: PhaseTables, lane_tangents: Floats, first: bool
) -> None:
    low, rows = tables.low, tables.rows
    lanes = load(tables.lane_rows, 0), load(tables.lane_rows, 16)
    t0, t1 = load(lane_tangents, 0), load(lane_tangents, 16)
    t2, t3 = load(lane_tangents, 32), load(lane_tangents, 48)
    for row in range(len(rows)):
        at = start + 32 * row
        value = complex_times(lanes, (splat(rows[row].real), splat(rows[row].imag)))
        value = complex_times(value, (load(low, 32 * row), load(low, 32 * row + 16)))
        if not first:
            value = complex_times(value, (load(state, at), load(state, at + 16)))
        for half in range(2):
            v = value[0] if half == 0 else value[1]
            v = plus_product(v, t0, partner(v, 1))
            v = plus_product(v, t1, partner(v, 2))
            v = plus_product(v, t2, partner(v, 4))
            store(state, at + 16 * half, plus_product(v, t3, partner(v, 8)))


@inner_kernel
def turn(a: VectorType, b: VectorType, tangent: VectorType) -> Pair:
    return minus_product(a, tangent, b), plus_product(b, tangent, a)


@inner_kernel
def _mix(state: Floats, start: int, stop: int, qubit: int, count: int, tangents: Floats) -> None:
    """Rotate one, two or three neighbouring qubits in one pass over state[start:stop]."""

    def get(at: int) -> VectorType:
        return load_register(state, at)

    step = 2 << qubit
    t0 = splat_register(tangents[qubit])
    t1 = splat_register(tangents[qubit + min(1, count - 1)])
    t2 = splat_register(tangents[qubit + count - 1])
    for base in range(start, stop, step << count):
        for at in range(base, base + step, REGISTER_LANES):
            a, b = turn(get(at), get(at + step), t0)
            if count > 1:
                c, d = turn(get(at + 2 * step), get(at + 3 * step), t0)
                (a, c), (b, d) = turn(a, c, t1), turn(b, d, t1)
                if count > 2:
                    e, f = turn(get(at + 4 * step), get(at + 5 * step), t0)
                    g, h = turn(get(at + 6 * step), get(at + 7 * step), t0)
                    (e, g), (f, h) = turn(e, g, t1), turn(f, h, t1)
                    (a, e), (b, f) = turn(a, e, t2), turn(b, f, t2)
                    (c, g), (d, h) = turn(c, g, t2), turn(d, h, t2)
                    store(state, at + 4 * step, e)
                    store(state, at + 5 * step, f)
                    store(state, at + 6 * step, g)
                    store(state, at + 7 * step, h)
                store(state, at + 2 * step, c)
                store(state, at + 3 * step, d)
            store(state, at, a)
            store(state, at + step, b)
