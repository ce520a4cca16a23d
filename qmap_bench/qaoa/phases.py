"""A cost layer's phases as products of small tables, for the kernels that apply or undo them."""

from typing import NamedTuple

import numpy as np

from qmap_bench.arrays import Floats, Ints
from qmap_bench.jit import allocating_inner_kernel, inner_kernel, kernel
from qmap_bench.qaoa.simd import VectorType, minus_product, plus_product, times

LANE_QUBITS = 4
BLOCK_QUBITS = 10  # 8 KB of state and 8 KB of phases stay in the L1 cache
Pair = tuple[VectorType, VectorType]


class PhaseTables(NamedTuple):
    """Within a block, an amplitude's phase is low[index] × rows[row] × lanes[lane]."""

    low: Floats
    """Of the qubits inside a block, laid out as a state."""
    high: np.ndarray
    """Of the qubits that number the blocks."""
    across: np.ndarray
    """For each block and each low qubit, the phase of their couplings."""
    rows: np.ndarray
    lanes: np.ndarray
    lane_rows: Floats
    """`lanes`, laid out as a state. `enter_block` fills these last three."""


@kernel
def new_state(width: int) -> Floats:
    """Uninitialised room for a state, aligned to a cache line."""
    size = 2 << max(width, LANE_QUBITS)
    spare = np.empty(size + 16, np.float32)
    start = (-np.int64(spare.ctypes.data) % 64) // 4
    return spare[start : start + size]


@allocating_inner_kernel
def layer_phases(
    pairs: Ints, z: Floats, zz: Floats, signs: Floats, first: bool
) -> tuple[np.ndarray, np.ndarray]:
    """The phase that each qubit adds by being 1, and that each pair adds by both being 1."""
    width, qubits = len(z), max(len(z), LANE_QUBITS)
    alone = np.empty(qubits, np.complex128)
    together = np.empty((qubits, qubits), np.complex128)
    angles = np.empty(qubits)
    for a in range(qubits):
        angles[a] = z[a] * signs[a] + (np.pi / 2 if first else 0.0) if a < width else 0.0
        for b in range(qubits):
            together[a, b] = 1
    for edge in range(len(pairs)):
        a, b = pairs[edge, 0], pairs[edge, 1]
        angle = zz[edge] * signs[a] * signs[b]
        angles[a] += angle
        angles[b] += angle
        together[a, b] = together[b, a] = complex(np.cos(2 * angle), -np.sin(2 * angle))
    for q in range(qubits):
        # Padding qubits stay at zero.
        alone[q] = complex(np.cos(angles[q]), np.sin(angles[q])) if q < width else 0j
    return alone, together


@allocating_inner_kernel
def phase_tables(alone: np.ndarray, together: np.ndarray) -> PhaseTables:
    qubits = len(alone)
    inside = min(qubits, BLOCK_QUBITS)
    low = new_state(inside)
    for index, phase in enumerate(_phases(alone, together, np.int64(0), inside)):
        at = 2 * index - index % 16
        low[at], low[at + 16] = phase.real, phase.imag
    high = _phases(alone, together, inside, qubits)
    across = np.empty((len(high), inside), np.complex128)
    column = np.empty(len(high), np.complex128)
    for q in range(inside):
        _products(column, 1 + 0j, together[q, inside:])
        for block in range(len(high)):
            across[block, q] = column[block]
    rows, lanes = np.empty(1 << (inside - LANE_QUBITS), np.complex128), np.empty(16, np.complex128)
    return PhaseTables(low, high, across, rows, lanes, np.empty(32, np.float32))


@inner_kernel
def enter_block(tables: PhaseTables, block: int, scale: float) -> None:
    factors, lanes, lane_rows = tables.across[block], tables.lanes, tables.lane_rows
    _products(lanes, tables.high[block] * scale, factors[:LANE_QUBITS])
    _products(tables.rows, 1 + 0j, factors[LANE_QUBITS:])
    for lane in range(16):
        lane_rows[lane], lane_rows[lane + 16] = lanes[lane].real, lanes[lane].imag


@inner_kernel
def complex_times(a: Pair, b: Pair) -> Pair:
    return (
        minus_product(times(a[0], b[0]), a[1], b[1]),
        plus_product(times(a[0], b[1]), a[1], b[0]),
    )


@inner_kernel
def _products(out: np.ndarray, first: complex, factors: np.ndarray) -> None:
    """out[i] = first × the factors that the bits of i select."""
    out[0] = first
    for bit in range(len(factors)):
        size, factor = 1 << bit, factors[bit]
        for i in range(size):
            out[size + i] = out[i] * factor


@allocating_inner_kernel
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
