"""Published values, to be shown as quoted and never as measured.

They are from Tables II and III of the paper named in `CITATION`.
"""

from dataclasses import dataclass

CITATION = (
    "Y. Jiang, Z. Liang, Q. Guan, Y. Li and G. K. Venayagamoorthy, Q-MAP: Multi-Platform "
    "Benchmarking of Distributed Quantum Computing for Coherent Controlled Islanding"
)


@dataclass(frozen=True)
class Environment:
    """One of the paper's six, with the backend that is it and the one that stands in offline."""

    title: str
    backend: str
    twin: str


ENVIRONMENTS = (
    Environment("Aer ideal", "aer_ideal", "aer_ideal"),
    Environment("Aer noise", "aer_noise", "aer_noise"),
    IBM := Environment("IBM QPU", "ibm_qpu", "aer_noise"),
    Environment("SV1", "braket_sv1", "braket_local"),
    Environment("IQM QPU", "iqm_qpu", "iqm_emulated"),
    Environment("Rigetti QPU", "rigetti_qpu", "rigetti_emulated"),
)


@dataclass(frozen=True)
class QuotedCircuit:
    depth: int | None = None
    two_qubit_gates: int | None = None
    qpu_seconds: int | None = None


@dataclass(frozen=True)
class QuotedSystem:
    optimum: float  # in MW, but for the 9-bus system
    qubits: int
    monolithic_qubits: int
    ibm_qpu_seconds: int
    depths: tuple[int | None, ...]  # in the order of ENVIRONMENTS
    two_qubit_gates: tuple[int | None, ...]
    monolithic: QuotedCircuit  # on the IBM QPU

    def circuit(self, environment: Environment) -> QuotedCircuit:
        index = ENVIRONMENTS.index(environment)
        seconds = self.ibm_qpu_seconds if environment == IBM else None
        return QuotedCircuit(self.depths[index], self.two_qubit_gates[index], seconds)


QUOTED = {
    "ieee9": QuotedSystem(
        optimum=1.238,
        qubits=4,
        monolithic_qubits=6,
        ibm_qpu_seconds=2,
        depths=(6, 30, 29, 13, 19, 22),
        two_qubit_gates=(3, 6, 6, 6, 6, 6),
        monolithic=QuotedCircuit(25, 21, 2),
    ),
    "ieee14": QuotedSystem(
        optimum=88.241,
        qubits=4,
        monolithic_qubits=9,
        ibm_qpu_seconds=2,
        depths=(7, 45, 42, 16, 18, 19),
        two_qubit_gates=(4, 11, 11, 8, 8, 8),
        monolithic=QuotedCircuit(77, 27, 2),
    ),
    "ieee24": QuotedSystem(
        optimum=776.206,
        qubits=8,
        monolithic_qubits=26,
        ibm_qpu_seconds=3,
        depths=(10, 128, 160, 25, 31, 34),
        two_qubit_gates=(20, 78, 80, 40, 40, 40),
        monolithic=QuotedCircuit(94, 248, 3),
    ),
    "ieee30": QuotedSystem(
        optimum=16.863,
        qubits=4,
        monolithic_qubits=24,
        ibm_qpu_seconds=3,
        depths=(7, 46, 47, 16, 20, 22),
        two_qubit_gates=(4, 11, 11, 8, 8, 8),
        monolithic=QuotedCircuit(62, 127, 4),
    ),
    "ieee39": QuotedSystem(
        optimum=228.993,
        qubits=8,
        monolithic_qubits=58,
        ibm_qpu_seconds=8,
        depths=(10, 169, 162, 25, 33, 37),
        two_qubit_gates=(20, 83, 81, 40, 40, 40),
        monolithic=QuotedCircuit(720, 2227, 6),
    ),
    "ieee57": QuotedSystem(
        optimum=128.239,
        qubits=8,
        monolithic_qubits=50,
        ibm_qpu_seconds=18,
        depths=(21, 173, 177, 56, 66, 85),
        two_qubit_gates=(24, 85, 85, 48, 48, 54),
        monolithic=QuotedCircuit(544, 638, 6),
    ),
    "ieee73": QuotedSystem(
        optimum=284.543,
        qubits=8,
        monolithic_qubits=54,
        ibm_qpu_seconds=35,
        depths=(18, 284, 275, 48, 59, 64),
        two_qubit_gates=(32, 123, 124, 64, 64, 64),
        monolithic=QuotedCircuit(719, 2575, 26),
    ),
    "ieee89": QuotedSystem(
        optimum=3790.938,
        qubits=16,
        monolithic_qubits=154,
        ibm_qpu_seconds=72,
        depths=(62, 434, 530, 179, 207, 220),
        two_qubit_gates=(240, 279, 315, 480, 480, 480),
        monolithic=QuotedCircuit(865, 3129, 47),
    ),
    "ieee118": QuotedSystem(
        optimum=634.05,
        qubits=18,
        monolithic_qubits=192,
        ibm_qpu_seconds=120,
        depths=(58, 1374, 1434, 167, 185, 193),
        two_qubit_gates=(189, 1006, 995, 378, 378, 378),
        monolithic=QuotedCircuit(),
    ),
    "ieee145": QuotedSystem(
        optimum=11859.8,
        qubits=18,
        monolithic_qubits=285,
        ibm_qpu_seconds=277,
        depths=(98, 2769, 2850, 287, 297, None),
        two_qubit_gates=(459, 2372, 2613, 918, 918, None),
        monolithic=QuotedCircuit(),
    ),
    "ieee300": QuotedSystem(
        optimum=2322.4,
        qubits=20,
        monolithic_qubits=462,
        ibm_qpu_seconds=520,
        depths=(74, 1528, 1611, 214, 243, None),
        two_qubit_gates=(232, 1097, 1266, 464, 464, None),
        monolithic=QuotedCircuit(),
    ),
}

OTHER_GROUPS = frozenset({"ieee73", "ieee118", "ieee145", "ieee300"})
"""The paper does not list its groups. These four could not be recovered, so ours differ."""
OTHER_UNIT = frozenset({"ieee9"})
"""The paper's objective is the same cut as ours, on rescaled weights."""
