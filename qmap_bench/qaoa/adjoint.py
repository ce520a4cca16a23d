"""The compiled adjoint gradient, in the layout and the frame of `kernels.py`.

The final state ψ and λ = Oψ run backwards through the circuit together. Where a gate exp(−iθG)
stands, ∂⟨O⟩/∂θ = 2 Im⟨λ|G|ψ⟩. Mixers commute, so undoing one layer's phases and the mixer before
them has the same cache-friendly order as the forward pass, and each inner product is taken while
its amplitudes are in registers.
"""

import numpy as np

from qmap_bench.arrays import Floats, Ints
from qmap_bench.jit import inner_kernel, kernel
from qmap_bench.qaoa.kernels import signed_by_lane, small_mixers, turn
from qmap_bench.qaoa.phases import (
    LANE_QUBITS,
    PhaseTables,
    complex_times,
    enter_block,
    layer_phases,
    phase_tables,
)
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

# Three qubits hold 16 vectors at once, which only AVX-512 has the registers for.
_QUBITS_A_PASS = 3 if REGISTER_LANES == 16 else 2


@kernel
def run_backwards(
    state: Floats,
    adjoint: Floats,
    pairs: Ints,
    z: Floats,
    zz: Floats,
    x: Floats,
    opening: int,
    observable: Floats,
    generators: Floats,
) -> tuple[float, Floats, Floats]:
    """⟨O⟩, and for each layer its slope along the RX angle and along each diagonal generator.

    `state` holds the final state and is spoilt; `adjoint` is work space. `observable` and each row
    of `generators` have one float32 for each amplitude, repeated to fill 16 lanes. After the
    `opening` layers, a layer must give every qubit the same RX angle.
    """
    depth, width = z.shape
    qubits = max(width, LANE_QUBITS)
    tangents, scales, signs = small_mixers(x, qubits)
    by_mixer, by_phase = np.zeros(depth), np.zeros((depth, len(generators)))
    value, slopes = 0.0, np.empty(qubits)
    for layer in range(depth - 1, opening - 1, -1):
        last = layer == depth - 1
        after = min(layer + 1, depth - 1)
        alone, together = layer_phases(pairs, -z[after], -zz[after], signs[after], np.bool_(False))
        undo, slopes[:] = -tangents[layer], 0
        weights = observable.reshape(1, -1) if last else generators
        value += _undo_layer(
            (state, adjoint),
            phase_tables(alone, together),
            scales[layer],
            (undo, signed_by_lane(undo)),
            (weights, last, signs[after, 0] < 0),
            (by_phase[after], slopes),
        )
        # Both vectors carry the cosines of the qubits that were yet to be turned.
        growth = 1 + np.float64(undo[0]) ** 2
        for q in range(width):
            by_mixer[layer] += slopes[q] * growth ** (width - q)
    flipped, size = signs[opening, 0] < 0, 2 << qubits
    _phase_slopes(state, adjoint, generators, flipped, np.int64(0), size, by_phase[opening])
    return value, by_mixer, by_phase


@inner_kernel
def _undo_layer(
    vectors: tuple[Floats, Floats],
    tables: PhaseTables,
    scale: float,
    mixer: tuple[Floats, Floats],
    diagonals: tuple[Floats, bool, bool],
    slopes: tuple[Floats, Floats],
) -> float:
    """Undo a cost layer and the mixer before it, adding up their slopes.

    After the last mixer there is no cost layer: there, make λ and return ⟨O⟩.
    """
    (state, adjoint), (tangents, lane_tangents) = vectors, mixer
    (weights, last, flipped), (by_phase, by_qubit) = diagonals, slopes
    value, qubits, low = 0.0, len(tangents), tables.across.shape[1]
    for block in range(len(tables.high)):
        start, end = block << (low + 1), (block + 1) << (low + 1)
        if last:
            value += _observe(state, adjoint, weights, start, end, scale)
        else:
            _phase_slopes(state, adjoint, weights, flipped, start, end, by_phase)
            enter_block(tables, block, scale)
        _undo_phase_and_lanes(state, adjoint, start, tables, not last, lane_tangents, by_qubit)
        q = int(np.int64(LANE_QUBITS))
        while q < qubits:
            count = min(_QUBITS_A_PASS, qubits - q)
            span = 2 << max(q + count, low)
            if end % span:
                break
            _unmix(state, adjoint, end - span, end, q, count, tangents, by_qubit)
            q += count
    return value


@inner_kernel
def _observe(
    state: Floats, adjoint: Floats, observable: Floats, start: int, stop: int, scale: float
) -> float:
    """Also multiplies both vectors by `scale`, as the phases do in the other layers."""
    partial, factor = splat(0.0), splat(scale)
    for at in range(start, stop, 32):
        values = load(observable, at // 2)
        real, imag = times(factor, load(state, at)), times(factor, load(state, at + 16))
        a, b = times(values, real), times(values, imag)
        store(state, at, real)
        store(state, at + 16, imag)
        store(adjoint, at, a)
        store(adjoint, at + 16, b)
        partial = plus_product(plus_product(partial, a, real), b, imag)
    return total(partial) / scale**2


@inner_kernel
def _phase_slopes(
    state: Floats,
    adjoint: Floats,
    generators: Floats,
    flipped: bool,
    start: int,
    stop: int,
    slopes: Floats,
) -> None:
    """In a frame that is `flipped` by an X on every qubit, the tables read backwards."""
    size = generators.shape[1]
    for index in range(len(generators)):
        partial, row = splat(0.0), index * size
        for at in range(start, stop, 32):
            if flipped:
                values = partner(load(generators, row + size - 16 - at // 2), 15)
            else:
                values = load(generators, row + at // 2)
            overlap = times(load(adjoint, at), load(state, at + 16))
            overlap = minus_product(overlap, load(adjoint, at + 16), load(state, at))
            partial = plus_product(partial, overlap, values)
        slopes[index] += 2 * total(partial)


@inner_kernel
def _undo_phase_and_lanes(
    state: Floats,
    adjoint: Floats,
    start: int,
    tables: PhaseTables,
    phased: bool,
    lane_tangents: Floats,
    slopes: Floats,
) -> None:
    low, rows = tables.low, tables.rows
    lanes = load(tables.lane_rows, 0), load(tables.lane_rows, 16)
    t0, t1 = load(lane_tangents, 0), load(lane_tangents, 16)
    t2, t3 = load(lane_tangents, 32), load(lane_tangents, 48)
    s0 = s1 = s2 = s3 = splat(0.0)
    for row in range(len(rows)):
        at = start + 32 * row
        psi = load(state, at), load(state, at + 16)
        lam = load(adjoint, at), load(adjoint, at + 16)
        if phased:
            phase = complex_times(lanes, (splat(rows[row].real), splat(rows[row].imag)))
            phase = complex_times(phase, (load(low, 32 * row), load(low, 32 * row + 16)))
            psi, lam = complex_times(phase, psi), complex_times(phase, lam)
        for half in range(2):
            v, w = (psi[0], lam[0]) if half == 0 else (psi[1], lam[1])
            v, w, s0 = _lane_step(v, partner(v, 1), w, partner(w, 1), t0, s0)
            v, w, s1 = _lane_step(v, partner(v, 2), w, partner(w, 2), t1, s1)
            v, w, s2 = _lane_step(v, partner(v, 4), w, partner(w, 4), t2, s2)
            v, w, s3 = _lane_step(v, partner(v, 8), w, partner(w, 8), t3, s3)
            store(state, at + 16 * half, v)
            store(adjoint, at + 16 * half, w)
    for q, partial in enumerate((s0, s1, s2, s3)):
        slopes[q] += total(times(partial, load(_LANE_SIGNS, 16 * q)))


_LANE_SIGNS = np.where(np.arange(16) >> np.arange(4)[:, None] & 1, 1, -1).astype(np.float32).ravel()


@inner_kernel
def _lane_step(
    v: VectorType,
    other_v: VectorType,
    w: VectorType,
    other_w: VectorType,
    tangent: VectorType,
    slope: VectorType,
) -> tuple[VectorType, VectorType, VectorType]:
    return (
        plus_product(v, tangent, other_v),
        plus_product(w, tangent, other_w),
        plus_product(slope, w, other_v),
    )


@inner_kernel
def _step(
    a: tuple[VectorType, VectorType],
    b: tuple[VectorType, VectorType],
    tangent: VectorType,
    slope: VectorType,
) -> tuple[tuple[VectorType, VectorType], tuple[VectorType, VectorType], VectorType]:
    """Turn two rows of (ψ, λ) that differ in one qubit, and add their part of its slope."""
    slope = minus_product(plus_product(slope, b[1], a[0]), a[1], b[0])
    psi, lam = turn(a[0], b[0], tangent), turn(a[1], b[1], tangent)
    return (psi[0], lam[0]), (psi[1], lam[1]), slope


@inner_kernel
def _unmix(
    state: Floats,
    adjoint: Floats,
    start: int,
    stop: int,
    qubit: int,
    count: int,
    tangents: Floats,
    slopes: Floats,
) -> None:
    """As `kernels._mix`, on both vectors."""

    def get(at: int) -> tuple[VectorType, VectorType]:
        return load_register(state, at), load_register(adjoint, at)

    def put(at: int, rows: tuple[VectorType, VectorType]) -> None:
        store(state, at, rows[0])
        store(adjoint, at, rows[1])

    step, t = 2 << qubit, splat_register(tangents[qubit])
    s0 = s1 = s2 = splat_register(0.0)
    for base in range(start, stop, step << count):
        for at in range(base, base + step, REGISTER_LANES):
            a, b, s0 = _step(get(at), get(at + step), t, s0)
            if count > 1:
                c, d, s0 = _step(get(at + 2 * step), get(at + 3 * step), t, s0)
                a, c, s1 = _step(a, c, t, s1)
                b, d, s1 = _step(b, d, t, s1)
                if count > 2:
                    e, f, s0 = _step(get(at + 4 * step), get(at + 5 * step), t, s0)
                    g, h, s0 = _step(get(at + 6 * step), get(at + 7 * step), t, s0)
                    e, g, s1 = _step(e, g, t, s1)
                    f, h, s1 = _step(f, h, t, s1)
                    a, e, s2 = _step(a, e, t, s2)
                    b, f, s2 = _step(b, f, t, s2)
                    c, g, s2 = _step(c, g, t, s2)
                    d, h, s2 = _step(d, h, t, s2)
                    put(at + 4 * step, e)
                    put(at + 5 * step, f)
                    put(at + 6 * step, g)
                    put(at + 7 * step, h)
                put(at + 2 * step, c)
                put(at + 3 * step, d)
            put(at, a)
            put(at + step, b)
    for offset, partial in enumerate((s0, s1, s2)):
        if offset < count:
            slopes[qubit + offset] += total(partial)
