"""The energy of every basis state of a QUBO."""

import numpy as np

from qmap_bench.arrays import Floats, Ints
from qmap_bench.jit import kernel
from qmap_bench.qaoa.qubo import Qubo


def energy_table(qubo: Qubo) -> Floats:
    """The energies by basis-state index. Qubit 0 is the least significant bit."""
    table = np.empty(1 << qubo.width)
    fill_energies(table, qubo.linear, qubo.pairs, qubo.couplings, float(qubo.offset))
    return table


@kernel
def fill_energies(
    table: Floats, linear: Floats, pairs: Ints, couplings: Floats, offset: float
) -> None:
    """Doubles the table for each qubit, at two additions an entry."""
    width = len(linear)
    dense = np.zeros((width, width))
    for edge in range(len(pairs)):
        dense[pairs[edge, 1], pairs[edge, 0]] = couplings[edge]
    table[0] = offset
    for q in range(width):
        lower, upper = table[: 1 << q], table[1 << q : 2 << q]
        upper[0] = linear[q]
        for other in range(q):
            source, target = upper[: 1 << other], upper[1 << other : 2 << other]
            for i in range(len(source)):
                target[i] = source[i] + dense[q, other]
        for i in range(len(upper)):
            upper[i] += lower[i]
