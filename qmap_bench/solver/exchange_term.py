"""The islands' weighted exchange as a term of a region's QUBO.

No QUBO can hold an absolute value |s| without more qubits, so the parabola s² / 2r stands in for
it. With r = |s| that touches |s| at the incumbent, but r is at least what one qubit shifts, or a
balanced island would allow no move at all. `dense` is the parabola, which couples every two qubits
that touch one island. `priced` is its tangent: a price for each island, and no coupling.
"""

from typing import Literal

import numpy as np

from qmap_bench.arrays import Bits, Floats
from qmap_bench.qaoa.qubo import Qubo

BalanceTerm = Literal["priced", "dense"]


def exchange_term(
    surplus_mw: Floats, shifts_mw: Floats, incumbent: Bits, form: BalanceTerm
) -> Qubo:
    """It is 0 at the incumbent, where island k has `surplus_mw[k]`.

    Qubit i, when set, adds `shifts_mw[k, i]` to that.
    """
    touching = np.maximum(np.count_nonzero(shifts_mw, axis=1), 1)
    typical_mw = np.sqrt((shifts_mw**2).sum(axis=1) / touching)
    reach_mw = np.maximum(np.maximum(np.abs(surplus_mw), typical_mw), 1e-9)
    prices, held_mw = surplus_mw / reach_mw, shifts_mw @ incumbent
    linear, offset = prices @ shifts_mw, -prices @ held_mw
    if form == "priced":
        return Qubo(linear, np.empty((0, 2), np.int64), np.empty(0), float(offset))
    square = (shifts_mw.T / reach_mw) @ shifts_mw
    linear += np.diag(square) / 2 - (held_mw / reach_mw) @ shifts_mw
    offset += (held_mw**2 / reach_mw).sum() / 2
    pairs = np.argwhere(np.triu(square, 1))
    return Qubo(linear, pairs, square[pairs[:, 0], pairs[:, 1]], float(offset))


def add_qubos(first: Qubo, second: Qubo) -> Qubo:
    """Over the same qubits. Couplings that cancel are left out."""
    both = np.vstack([first.pairs, second.pairs])
    keys, at = np.unique(both[:, 0] * first.width + both[:, 1], return_inverse=True)
    couplings = np.bincount(at, np.concatenate([first.couplings, second.couplings])).astype(float)
    pairs = np.column_stack(np.divmod(keys[couplings != 0], first.width))
    offset = first.offset + second.offset
    return Qubo(first.linear + second.linear, pairs, couplings[couplings != 0], offset)
