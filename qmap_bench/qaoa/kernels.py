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
from qmap_bench.jit import kernel
from qmap_bench.qaoa.simd import (
    VectorType,
    load,
    minus_product,
    partner,
    plus_product,
    splat,
    store,
    times,
    total,
)

LANE_QUBITS = 4
BLOCK_QUBITS = 10  # 8 KB of state and 8 KB of phases stay in the L1 cache
Pair = tuple[VectorType, VectorType]


@kernel
def new_state(width: int) -> Floats:
    """Uninitialised room for a state, aligned to a cache line."""
    size = 2 << max(width, LANE_QUBITS)
    spare = np.empty(size + 16, np.float32)
    start = (-np.int64(spare.ctypes.data) % 64) // 4
    return spare[start : start + size]


@kernel
def evolve(state: Floats, pairs: Ints, z: Floats, zz: Floats, x: Floats) -> None:
    """Fill `state` with the circuit's final state. The arguments are those of `Rotations`."""
    depth, width = z.shape
    qubits = max(width, LANE_QUBITS)
    tangents, scales, signs = _small_mixers(x, qubits)
    alone = np.empty(qubits, np.complex128)
    together = np.ones((qubits, qubits), np.complex128)
    for layer in range(depth):
        angles = np.zeros(qubits)
        for q in range(width):
            angles[q] = z[layer, q] * signs[layer, q] + (np.pi / 2 if layer == 0 else 0.0)
        for edge in range(len(pairs)):
            a, b = pairs[edge, 0], pairs[edge, 1]
            angle = zz[layer, edge] * signs[layer, a] * signs[layer, b]
            angles[a] += angle
            angles[b] += angle
            together[a, b] = together[b, a] = complex(np.cos(2 * angle), -np.sin(2 * angle))
        for q in range(qubits):
            # Padding qubits stay at zero.
            alone[q] = complex(np.cos(angles[q]), np.sin(angles[q])) if q < width else 0j
        scale = scales[layer] * (0.5 ** (width / 2) if layer == 0 else 1.0)
        _layer(state, alone, together, scale, tangents[layer], layer == 0)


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


@kernel
def _row_probabilities(state: Floats, index: int) -> VectorType:
    real, imag = load(state, 2 * index), load(state, 2 * index + 16)
    return plus_product(times(real, real), imag, imag)


@kernel
def _small_mixers(x: Floats, qubits: int) -> tuple[Floats, Floats, Floats]:
    """Keep every tangent within ±1.

    RX(θ) is RX(θ − π) times an X. Moved back to the start, where |+⟩ absorbs it, that X flips the
    sign of the phases that it passes.
    """
    depth, width = x.shape
    tangents = np.zeros((depth, qubits), np.float32)
    scales = np.ones(depth)
    signs = np.ones((depth, width))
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


@kernel
def _products(out: np.ndarray, first: complex, factors: np.ndarray) -> None:
    """out[i] = first × the factors that the bits of i select."""
    out[0] = first
    for bit in range(len(factors)):
        size, factor = 1 << bit, factors[bit]
        for i in range(size):
            out[size + i] = out[i] * factor


@kernel
def _phases(alone: np.ndarray, together: np.ndarray, start: int, stop: int) -> np.ndarray:
    """The phase of each basis state of qubits start … stop − 1, with the others at zero."""
    table = np.empty(1 << (stop - start), np.complex128)
    table[0] = 1
    for q in range(start, stop):
        size = 1 << (q - start)
        _products(table[size:], alone[q], together[q, start:q])
        for i in range(size):
            table[size + i] *= table[i]
    return table


@kernel
def _layer(
    state: Floats,
    alone: np.ndarray,
    together: np.ndarray,
    scale: float,
    tangents: Floats,
    first: bool,
) -> None:
    qubits = len(alone)
    low = min(qubits, BLOCK_QUBITS)
    block_phases = new_state(low)
    for index, phase in enumerate(_phases(alone, together, 0, low)):
        at = 2 * index - index % 16
        block_phases[at], block_phases[at + 16] = phase.real, phase.imag
    high_phases = _phases(alone, together, low, qubits)
    across = np.empty((low, len(high_phases)), np.complex128)
    for q in range(low):
        _products(across[q], 1 + 0j, together[q, low:])
    lane_tangents = np.empty(16 * LANE_QUBITS, np.float32)
    for at in range(len(lane_tangents)):
        lane_tangents[at] = tangents[at // 16] * (1 if at % 16 >> (at // 16) & 1 else -1)

    factors = np.empty(low, np.complex128)
    lanes, rows = np.empty(16, np.complex128), np.empty(1 << (low - LANE_QUBITS), np.complex128)
    lane_phases = np.empty(32, np.float32)
    for block in range(len(high_phases)):
        for q in range(low):
            factors[q] = across[q, block]
        _products(lanes, high_phases[block] * scale, factors[:LANE_QUBITS])
        _products(rows, 1 + 0j, factors[LANE_QUBITS:])
        for lane in range(16):
            lane_phases[lane], lane_phases[lane + 16] = lanes[lane].real, lanes[lane].imag
        end = (block + 1) << (low + 1)
        _phase_and_lanes(
            state, block << (low + 1), block_phases, lane_phases, rows, lane_tangents, first
        )
        # Mix a qubit as soon as both its halves are ready, while they are still in a cache.
        q = LANE_QUBITS
        while q < qubits:
            count = min(3, qubits - q)
            span = 2 << max(q + count, low)
            if end % span:
                break
            _mix(state, end - span, end, q, count, tangents)
            q += count


@kernel
def _complex_times(a: Pair, b: Pair) -> Pair:
    return (
        minus_product(times(a[0], b[0]), a[1], b[1]),
        plus_product(times(a[0], b[1]), a[1], b[0]),
    )


@kernel
def _phase_and_lanes(
    state: Floats,
    start: int,
    block_phases: Floats,
    lane_phases: Floats,
    rows: np.ndarray,
    lane_tangents: Floats,
    first: bool,
) -> None:
    lanes = load(lane_phases, 0), load(lane_phases, 16)
    t0, t1 = load(lane_tangents, 0), load(lane_tangents, 16)
    t2, t3 = load(lane_tangents, 32), load(lane_tangents, 48)
    for row in range(len(rows)):
        at = start + 32 * row
        value = _complex_times(lanes, (splat(rows[row].real), splat(rows[row].imag)))
        value = _complex_times(
            value, (load(block_phases, 32 * row), load(block_phases, 32 * row + 16))
        )
        if not first:
            value = _complex_times(value, (load(state, at), load(state, at + 16)))
        for half in range(2):
            v = value[0] if half == 0 else value[1]
            v = plus_product(v, t0, partner(v, 1))
            v = plus_product(v, t1, partner(v, 2))
            v = plus_product(v, t2, partner(v, 4))
            store(state, at + 16 * half, plus_product(v, t3, partner(v, 8)))


@kernel
def _turn(a: VectorType, b: VectorType, tangent: VectorType) -> Pair:
    return minus_product(a, tangent, b), plus_product(b, tangent, a)


@kernel
def _mix(state: Floats, start: int, stop: int, qubit: int, count: int, tangents: Floats) -> None:
    """Rotate one, two or three neighbouring qubits in one pass over state[start:stop]."""
    step = 2 << qubit
    t0 = splat(tangents[qubit])
    t1 = splat(tangents[qubit + min(1, count - 1)])
    t2 = splat(tangents[qubit + count - 1])
    for base in range(start, stop, step << count):
        for at in range(base, base + step, 16):
            a, b = _turn(load(state, at), load(state, at + step), t0)
            if count > 1:
                c, d = _turn(load(state, at + 2 * step), load(state, at + 3 * step), t0)
                (a, c), (b, d) = _turn(a, c, t1), _turn(b, d, t1)
                if count > 2:
                    e, f = _turn(load(state, at + 4 * step), load(state, at + 5 * step), t0)
                    g, h = _turn(load(state, at + 6 * step), load(state, at + 7 * step), t0)
                    (e, g), (f, h) = _turn(e, g, t1), _turn(f, h, t1)
                    (a, e), (b, f) = _turn(a, e, t2), _turn(b, f, t2)
                    (c, g), (d, h) = _turn(c, g, t2), _turn(d, h, t2)
                    store(state, at + 4 * step, e)
                    store(state, at + 5 * step, f)
                    store(state, at + 6 * step, g)
                    store(state, at + 7 * step, h)
                store(state, at + 2 * step, c)
                store(state, at + 3 * step, d)
            store(state, at, a)
            store(state, at + step, b)
