"""Amazon Braket's own state-vector simulator, on this machine: the offline twin of SV1."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from qmap_bench.arrays import Floats, Ints
from qmap_bench.backends.protocol import (
    BackendInfo,
    Context,
    Execution,
    Request,
    Resources,
    Samples,
)
from qmap_bench.errors import BackendUnavailableError, require
from qmap_bench.qaoa.circuit import Circuit, logical_size
from qmap_bench.qaoa.qubo import components, unpack_bits

_GATES = {
    "h": "Hadamard", "x": "PauliX", "y": "PauliY", "z": "PauliZ", "s": "S", "t": "T",
    "rx": "RotX", "ry": "RotY", "rz": "RotZ", "cx": "CX", "cz": "CZ", "swap": "Swap",
    "rxx": "XX", "ryy": "YY", "rzz": "ZZ",
}  # fmt: skip


@dataclass(frozen=True)
class BraketLocal:
    max_qubits: int = field(default=25, compare=False)

    def __post_init__(self) -> None:
        require(
            self.max_qubits >= 1, f"backend.max_qubits is {self.max_qubits}; it must be 1 or more."
        )

    @property
    def info(self) -> BackendInfo:
        return BackendInfo("braket_local", "simulator", self.max_qubits)

    def run(self, requests: Sequence[Request], context: Context) -> list[Execution]:
        widest = max((request.circuit.qubo.width for request in requests), default=0)
        if widest > self.max_qubits:
            raise BackendUnavailableError(
                f"A circuit has {widest} qubits and backend.max_qubits is {self.max_qubits}. "
                "Raise it if there is memory enough, or lower coordination.max_qubits."
            )
        return list(context.map(_execute, requests))


def _execute(request: Request) -> Execution:
    circuit = request.circuit
    # Braket's own sampler takes no seed, so the shots are drawn here from its probabilities.
    generator = np.random.default_rng(request.seed)
    shots = np.empty((request.shots, circuit.qubo.width), dtype=np.uint8)
    for qubits, operations in _independent_parts(circuit):
        probabilities = _probabilities(len(qubits), operations)
        drawn = generator.choice(len(probabilities), request.shots, p=probabilities)
        # Braket's qubit 0 is the most significant bit.
        shots[:, qubits] = unpack_bits(drawn, len(qubits))[:, ::-1]
    resources = Resources(*logical_size(circuit))
    return Execution(request.tag, Samples.from_shots(shots), "braket_sv", resources)


def _independent_parts(circuit: Circuit) -> Iterator[tuple[Ints, list[Any]]]:
    """Gates go to the simulator as objects: parsing OpenQASM would cost more than most circuits."""
    from braket.default_simulator import gate_operations as gates

    if not circuit.has_rotations:
        own, operations = circuit.to_qiskit(measure=False), []
        for step in own.data:
            targets = [own.find_bit(qubit).index for qubit in step.qubits]
            operations.append(getattr(gates, _GATES[step.name])(targets, *map(float, step.params)))
        yield np.arange(own.num_qubits), operations
        return
    whole = circuit.rotations()
    for part in components(circuit.qubo.width, whole.pairs):
        rotations, width = whole.restrict(part), len(part.qubits)
        operations = [gates.Hadamard([qubit]) for qubit in range(width)]
        for z, zz, x in zip(rotations.z, rotations.zz, rotations.x, strict=True):
            # ZZ(θ) is CPhase(−2θ) with RZ(θ) on both qubits, and Braket's CPhase is quicker.
            z = z + np.bincount(rotations.pairs.ravel(), np.repeat(zz, 2), width)
            operations += [gates.RotZ([qubit], angle) for qubit, angle in enumerate(z)]
            operations += map(gates.CPhaseShift, rotations.pairs.tolist(), -2 * zz)
            operations += [gates.RotX([qubit], angle) for qubit, angle in enumerate(x)]
        yield part.qubits, operations


def _probabilities(width: int, operations: list[Any]) -> Floats:
    import numba
    from braket.default_simulator import StateVectorSimulation

    simulation = StateVectorSimulation(width, shots=0, batch_size=1)
    threads = numba.get_num_threads()
    numba.set_num_threads(1)  # The run's workers already fill the cores.
    try:
        simulation.evolve(operations)
    finally:
        numba.set_num_threads(threads)
    probabilities = simulation.probabilities
    return probabilities / probabilities.sum()
