"""The same circuit in fewer passes over a wide state, for Aer, whose own fusion gains little."""

import numpy as np
from qiskit.circuit import QuantumCircuit
from qiskit.circuit.library import DiagonalGate

from qmap_bench.arrays import Ints
from qmap_bench.qaoa.circuit import Rotations
from qmap_bench.qaoa.qubo import unpack_bits

BLOCK_QUBITS = 10


def fused_circuit(rotations: Rotations) -> QuantumCircuit:
    """The measured circuit, each cost layer's RZ and RZZ gates merged into a few diagonal ones."""
    depth, width = rotations.z.shape
    terms = np.vstack([rotations.pairs, np.repeat(np.arange(width), 2).reshape(-1, 2)])
    angles = np.hstack([rotations.zz, rotations.z])
    diagonals = []
    for qubits, members in _blocks(terms, width):
        spins = 1.0 - 2 * unpack_bits(np.arange(1 << len(qubits)), len(qubits))
        a, b = np.searchsorted(qubits, terms[members]).T
        signs = np.where(a == b, spins[:, a], spins[:, a] * spins[:, b])
        diagonals.append((qubits.tolist(), np.exp(-0.5j * angles[:, members] @ signs.T)))
    circuit = QuantumCircuit(width, width)
    circuit.h(range(width))
    for layer in range(depth):
        for targets, phases in diagonals:
            circuit.append(DiagonalGate(phases[layer].tolist()), targets)
        for qubit in range(width):
            circuit.rx(rotations.x[layer, qubit], qubit)
    circuit.measure(range(width), range(width))
    return circuit


def _blocks(terms: Ints, width: int) -> list[tuple[Ints, Ints]]:
    """Sets of qubits and their terms. Each set grows by the qubit that completes the most."""
    blocks: list[tuple[Ints, Ints]] = []
    left = np.arange(len(terms))
    while len(left):
        inside = np.isin(np.arange(width), terms[left[0]])
        while inside.sum() < BLOCK_QUBITS:
            missing = ~inside[terms[left]]
            gains = np.bincount(
                terms[left].ravel(), (missing * (1 + 99 * ~missing[:, ::-1])).ravel()
            )
            if not gains.any():
                break
            inside[gains.argmax()] = True
        covered = inside[terms[left, 0]] & inside[terms[left, 1]]
        blocks.append((np.flatnonzero(inside), left[covered]))
        left = left[~covered]
    return blocks
