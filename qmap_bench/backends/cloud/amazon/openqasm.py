"""Circuits as the OpenQASM 3 that Braket takes."""

from collections.abc import Iterable, Sequence

from qiskit import QuantumCircuit

_BRAKET_NAMES = {"r": "prx", "cx": "cnot", "rxx": "xx", "ryy": "yy", "rzz": "zz"}
# A qubit that no gate touches is missing from the results, so it gets gates that do nothing.
_NOTHING = {"prx": ["prx(0.0, 0.0)"], "rx_rz": ["rz(0.0)"], "gpi": ["gpi(0.0)", "gpi(0.0)"]}


def for_simulator(circuit: QuantumCircuit) -> str:
    width = circuit.num_qubits
    wires = [f"q[{qubit}]" for qubit in range(width)]
    gates = _gates(circuit, wires, wires, _NOTHING["rx_rz"])
    return _program([f"qubit[{width}] q;", *gates], wires)


def verbatim(
    circuit: QuantumCircuit, labels: Sequence[int], measured: Iterable[int], native: str = "rx_rz"
) -> str:
    """Native gates on the vendor's qubit labels, boxed so that the service changes nothing."""
    # In rising order, the columns of a result are the same by bit and by qubit.
    wires = [f"${label}" for label in sorted(measured)]
    gates = _gates(circuit, [f"${label}" for label in labels], wires, _NOTHING[native])
    return _program(["#pragma braket verbatim", "box{", *gates, "}"], wires)


def _gates(
    circuit: QuantumCircuit, wires: Sequence[str], measured: Sequence[str], nothing: Sequence[str]
) -> list[str]:
    wire_of = dict(zip(circuit.qubits, wires, strict=True))
    lines, touched = [], set()
    for gate in circuit.data:
        if gate.name != "measure":
            angles = f"({', '.join(repr(float(a)) for a in gate.params)})" if gate.params else ""
            operands = [wire_of[qubit] for qubit in gate.qubits]
            touched.update(operands)
            name = _BRAKET_NAMES.get(gate.name, gate.name)
            lines.append(f"{name}{angles} {', '.join(operands)};")
    return lines + [f"{g} {wire};" for wire in measured if wire not in touched for g in nothing]


def _program(body: Sequence[str], measured: Sequence[str]) -> str:
    readout = [f"b[{bit}] = measure {wire};" for bit, wire in enumerate(measured)]
    return "\n".join(["OPENQASM 3.0;", f"bit[{len(measured)}] b;", *body, *readout])
