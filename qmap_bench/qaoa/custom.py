"""A user's own circuit, and the general engine that simulates it."""

from dataclasses import dataclass
from typing import ClassVar, NoReturn

import numpy as np
from qiskit import transpile
from qiskit.circuit import QuantumCircuit
from qiskit.exceptions import QiskitError

from qmap_bench.arrays import Floats
from qmap_bench.errors import BackendUnavailableError, InputError, require
from qmap_bench.qaoa.aer import run_on_aer
from qmap_bench.qaoa.qubo import Qubo

GATES = ("h", "x", "y", "z", "s", "t", "rx", "ry", "rz", "cx", "cz", "swap", "rxx", "ryy", "rzz")
"""A user's circuit is rewritten in these, which both Aer and Braket have."""
MAX_SIMULATED_QUBITS = 26


@dataclass(frozen=True, eq=False)
class CustomCircuit:
    has_rotations: ClassVar[bool] = False

    qubo: Qubo
    parameters: Floats
    gates: QuantumCircuit
    """Bound, in `GATES`, and without measurements."""
    ansatz: str

    def to_qiskit(self, measure: bool = True) -> QuantumCircuit:
        width = self.qubo.width
        circuit = QuantumCircuit(width, width if measure else 0).compose(self.gates)
        if measure:
            circuit.measure(range(width), range(width))
        return circuit

    def rotations(self) -> NoReturn:
        raise BackendUnavailableError(
            f"This backend runs only circuits of the standard form, and the ansatz {self.ansatz} "
            "is not one. Have it use `request.circuit.to_qiskit()`, or use backend=aer_ideal."
        )

    gammas = betas = property(rotations)


def checked_template(circuit: object, width: int, name: str) -> QuantumCircuit:
    """What an ansatz returned, in `GATES`."""
    what = f"The ansatz {name} returned"
    if not isinstance(circuit, QuantumCircuit):
        raise InputError(f"{what} a {type(circuit).__name__}; it must return a QuantumCircuit.")
    require(
        circuit.num_qubits == width,
        f"{what} {circuit.num_qubits} qubits for a region of {width}. Use `region.qubo.width`.",
    )
    require(
        not circuit.num_clbits,
        f"{what} classical bits. Leave them out: every qubit is measured at the end.",
    )
    try:
        flat = transpile(circuit, basis_gates=list(GATES), optimization_level=0)
    except QiskitError as error:
        raise InputError(f"{what} a circuit that is not made of gates: {error}") from error
    template = QuantumCircuit(width)
    for step in flat.data:
        if step.name != "barrier":
            require(step.name in GATES, f"{what} a circuit with a {step.name}. Use gates only.")
            template.append(step.operation, [flat.find_bit(qubit).index for qubit in step.qubits])
    return template


def state_probabilities(gates: QuantumCircuit) -> Floats:
    """The probability of each basis state, from Aer. Qubit 0 is the least significant bit."""
    from qiskit_aer.library import SaveProbabilities

    width = gates.num_qubits
    circuit = gates.copy()
    circuit.append(SaveProbabilities(width), range(width))
    return np.asarray(run_on_aer(circuit, shots=1)["probabilities"])
