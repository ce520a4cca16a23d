"""The other tests mean something only if the stand-ins refuse what a device would."""

import json

import pytest
from qiskit import QuantumCircuit

from tests.backends.cloud.stand_in import Refusal

CEPHEUS = "arn:aws:braket:us-west-1::device/qpu/rigetti/Cepheus-1-108Q"


@pytest.mark.parametrize(
    ("gate", "shots", "reason"),
    [
        ("zz(0.1) $0, $1;", 10, "not a native gate"),
        ("rx(0.1) $0;", 10, "another angle"),
        ("cz $0, $2;", 10, "no coupler"),
        ("cz $7, $6;", 10, "out of order"),
        ("rz(0.1) $4;", 10, "no qubit"),
        ("cz $0, $1;", 9, "shot count"),
    ],
)
def test_the_braket_stand_in_refuses(iqm, gate, shots, reason):
    source = (
        f"OPENQASM 3.0;\nbit[1] b;\n#pragma braket verbatim\nbox{{\n{gate}\n}}\nb[0] = measure $0;"
    )
    action = {"braketSchemaHeader": {"name": "braket.ir.openqasm.program"}, "source": source}
    with pytest.raises(Refusal, match=reason):
        iqm.server.submit({"deviceArn": CEPHEUS, "action": json.dumps(action), "shots": shots})


@pytest.mark.parametrize(
    ("gate", "qubits", "reason"),
    [("h", [0], "no h"), ("cz", [0, 2], "no cz"), ("cz", [2, 1], "out of order")],
)
def test_the_ibm_stand_in_refuses(ibm, gate, qubits, reason):
    circuit = QuantumCircuit(3)
    getattr(circuit, gate)(*qubits)
    with pytest.raises(Refusal, match=reason):
        ibm.server.accept(circuit)
