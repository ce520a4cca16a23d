"""Circuits as the OpenQASM 3 that Braket takes."""

from collections.abc import Iterable, Sequence

from qiskit import QuantumCircuit

_BRAKET_NAMES = {"r": "prx", "rzz": "zz"}


def for_simulator(circuit: QuantumCircuit) -> str:
    width = circuit.num_qubits
    wires = [f"q[{qubit}]" for qubit in range(width)]
    return _program([f"qubit[{width}] q;", *_gates(circuit, wires)], wires)


def verbatim(circuit: QuantumCircuit, labels: Sequence[int], measured: Iterable[int]) -> str:
    """Native gates on the vendor's qubit labels, boxed so that the service changes nothing."""
    gates = _gates(circuit, [f"${label}" for label in labels])
    # In rising order, the columns of a result are the same by bit and by qubit.
    wires = [f"${label}" for label in sorted(measured)]
    return _program(["#pragma braket verbatim", "box{", *gates, "}"], wires)


def _gates(circuit: QuantumCircuit, wires: Sequence[str]) -> list[str]:
    wire_of = dict(zip(circuit.qubits, wires, strict=True))
    lines = []
    for gate in circuit.data:
        if gate.name != "measure":
            angles = f"({', '.join(repr(float(a)) for a in gate.params)})" if gate.params else ""
            operands = ", ".join(wire_of[qubit] for qubit in gate.qubits)
            lines.append(f"{_BRAKET_NAMES.get(gate.name, gate.name)}{angles} {operands};")
    return lines


def _program(body: Sequence[str], measured: Sequence[str]) -> str:
    readout = [f"b[{bit}] = measure {wire};" for bit, wire in enumerate(measured)]
    return "\n".join(["OPENQASM 3.0;", f"bit[{len(measured)}] b;", *body, *readout])
