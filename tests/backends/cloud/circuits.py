"""Requests for the tests, and their exact distributions from Qiskit."""

import numpy as np
from qiskit.quantum_info import Statevector

from qmap_bench.backends.protocol import Request, Tag
from qmap_bench.qaoa.circuit import QaoaCircuit, to_qiskit
from qmap_bench.qaoa.qubo import Qubo


def request_for(linear, pairs, couplings, gammas, betas, shots, job=0, round=1):
    pairs = np.array(pairs, dtype=int).reshape(-1, 2)
    qubo = Qubo(np.array(linear, dtype=float), pairs, np.array(couplings, dtype=float))
    circuit = QaoaCircuit(qubo, np.array(gammas), np.array(betas))
    return Request(Tag(round, job, "snapshot"), circuit, shots, seed=1000 * round + job)


def spelling(bits, shots=20, job=0, round=1, gamma=np.pi / 2):
    """A circuit that gives these bits in every shot."""
    linear = [2 * bit - 1 for bit in bits]
    return request_for(linear, [], [], [gamma], [np.pi / 4], shots, job, round)


def lopsided(shots=4000, job=0, round=1):
    """A triangle, which no device holds without routing, a pendant qubit and an idle qubit."""
    pairs = [(0, 1), (0, 3), (1, 3), (3, 4)]
    linear, couplings = [1.3, -0.9, 0.0, 0.4, -1.6], [0.9, -0.7, 0.5, 1.1]
    return request_for(linear, pairs, couplings, [0.6, 1.0], [-0.5, -0.25], shots, job, round)


def distance_from_exact(request, samples):
    """The total variation distance between the samples and the circuit's true distribution."""
    exact = Statevector(to_qiskit(request.circuit.rotations(), measure=False)).probabilities()
    indices = samples.bits @ (1 << np.arange(samples.bits.shape[1]))
    seen = np.bincount(indices, samples.counts, len(exact)) / samples.counts.sum()
    return np.abs(seen - exact).sum() / 2


def outcomes(execution):
    samples = execution.samples
    return dict(zip(map(tuple, samples.bits.tolist()), samples.counts.tolist(), strict=True))
