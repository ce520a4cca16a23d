"""Noiseless sampling on Qiskit Aer."""

import threading
from typing import Any

import numpy as np

from qmap_bench.arrays import Bits
from qmap_bench.errors import BackendError
from qmap_bench.qaoa.circuit import QuantumCircuit, Rotations, to_qiskit
from qmap_bench.qaoa.fusion import fused_circuit
from qmap_bench.qaoa.qubo import Component, components

# Below this width, Aer's fixed cost for a circuit outweighs what splitting it would save.
SPLIT_ABOVE_QUBITS = 13
FUSE_FROM_QUBITS = 13

_per_thread = threading.local()


def sample_on_aer(
    rotations: Rotations, shots: int, rng: np.random.Generator, mps_bond_dimension: int = 0
) -> Bits:
    """One row for each shot, from the statevector or, given a bond dimension, from an MPS."""
    bits = np.empty((shots, rotations.z.shape[1]), np.uint8)
    for part in _independent_parts(rotations):
        fuse = len(part.qubits) >= FUSE_FROM_QUBITS and not mps_bond_dimension
        circuit = (fused_circuit if fuse else to_qiskit)(rotations.restrict(part))
        bits[:, part.qubits] = shots_on_aer(circuit, shots, rng, mps_bond_dimension)
    return bits


def shots_on_aer(
    circuit: QuantumCircuit, shots: int, rng: np.random.Generator, mps_bond_dimension: int = 0
) -> Bits:
    """One row for each shot of any measured circuit."""
    seed = int(rng.integers(2**62))
    counts = run_on_aer(circuit, mps_bond_dimension, shots=shots, seed_simulator=seed)["counts"]
    size = -(-circuit.num_clbits // 8)
    packed = b"".join(int(outcome, 16).to_bytes(size, "little") for outcome in sorted(counts))
    outcomes = np.unpackbits(
        np.frombuffer(packed, np.uint8).reshape(-1, size), axis=1, bitorder="little"
    )
    # Shuffled, so that the shots of separate parts pair up independently.
    order = rng.permutation(np.repeat(range(len(counts)), [counts[k] for k in sorted(counts)]))
    return outcomes[order, : circuit.num_clbits]


def run_on_aer(circuit: QuantumCircuit, mps_bond_dimension: int = 0, **options: Any) -> Any:
    result = _simulator(mps_bond_dimension).run(circuit, fusion_enable=False, **options).result()
    if not result.success:
        raise BackendError(f"Aer could not simulate {circuit.num_qubits} qubits: {result.status}")
    return result.data(0)


def _independent_parts(rotations: Rotations) -> list[Component]:
    """Connected components, with small ones bundled."""
    width, pairs = rotations.z.shape[1], rotations.pairs
    if width <= SPLIT_ABOVE_QUBITS:
        return [Component(np.arange(width), np.arange(len(pairs)), pairs)]
    bundles: list[list[int]] = []
    for part in sorted(components(width, pairs), key=lambda part: len(part.qubits)):
        if not bundles or len(bundles[-1]) + len(part.qubits) > SPLIT_ABOVE_QUBITS:
            bundles.append([])
        bundles[-1] += part.qubits.tolist()
    return [Component.of(np.sort(bundle), pairs) for bundle in bundles]


def _simulator(mps_bond_dimension: int) -> Any:
    """Aer keeps a run's options on the simulator, so threads cannot share one."""
    simulators = vars(_per_thread)
    key = str(mps_bond_dimension)
    if key not in simulators:
        from qiskit_aer import AerSimulator

        simulator = AerSimulator(method="statevector", max_parallel_threads=1)
        if mps_bond_dimension:
            simulator.set_options(
                method="matrix_product_state",
                matrix_product_state_max_bond_dimension=mps_bond_dimension,
            )
        simulators[key] = simulator
    return simulators[key]
