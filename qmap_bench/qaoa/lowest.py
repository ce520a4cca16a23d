"""The exact lowest energy of a QUBO of any width, for scoring."""

from qmap_bench.qaoa.elimination import eliminate
from qmap_bench.qaoa.qubo import Qubo
from qmap_bench.qaoa.spectrum import energy_table

ENUMERATED_QUBITS = 20
LARGEST_BAG = 26
"""The most that D-Wave's tree solver takes."""


def lowest_energy(qubo: Qubo) -> float | None:
    """None if a component is both too wide to enumerate and too dense to decompose."""
    energy = qubo.offset
    for _, part in qubo.parts:
        lowest = energy_table(part).min() if part.width <= ENUMERATED_QUBITS else _by_tree(part)
        if lowest is None:
            return None
        energy += lowest
    return float(energy)


def _by_tree(qubo: Qubo) -> float | None:
    import dimod
    from dwave.samplers import TreeDecompositionSolver

    bags = eliminate(qubo.width, tuple(map(tuple, qubo.pairs.tolist())))
    if max(len(bag.qubits) for bag in bags.values()) > LARGEST_BAG:
        return None
    model = dimod.BinaryQuadraticModel.from_numpy_vectors(
        qubo.linear, (*qubo.pairs.T, qubo.couplings), 0.0, dimod.BINARY
    )
    return TreeDecompositionSolver().sample(model, elimination_order=list(bags)).first.energy
