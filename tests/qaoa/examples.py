import numpy as np

from qmap_bench.qaoa.circuit import QaoaCircuit
from qmap_bench.qaoa.qubo import Qubo


def random_qubo(rng, width, density=0.4, scale=1.0):
    pairs = [(a, b) for a in range(width) for b in range(a + 1, width) if rng.random() < density]
    return Qubo(
        scale * rng.normal(size=width),
        np.array(pairs, dtype=np.int64).reshape(-1, 2),
        scale * rng.normal(size=len(pairs)),
        scale * rng.normal(),
    )


def random_circuit(rng, width, depth=2, **options):
    qubo = random_qubo(rng, width, **options)
    return QaoaCircuit(qubo, rng.uniform(0, 2 * np.pi, depth), rng.uniform(0, np.pi, depth))


def circuit_preparing(bits):
    """A circuit whose only outcome is the given bits."""
    linear = np.where(bits, -1.0, 1.0)
    qubo = Qubo(linear, np.empty((0, 2), np.int64), np.empty(0))
    return QaoaCircuit(qubo, np.array([np.pi / 2]), np.array([-np.pi / 4]))


def slow_energies(qubo):
    energies = []
    for index in range(2**qubo.width):
        q = [index >> qubit & 1 for qubit in range(qubo.width)]
        quadratic = sum(
            w * q[a] * q[b] for (a, b), w in zip(qubo.pairs, qubo.couplings, strict=True)
        )
        energies.append(qubo.offset + np.dot(q, qubo.linear) + quadratic)
    return np.array(energies)
