"""Published values, to be shown as quoted and never as measured.

They are from Tables II and III of the paper named in `CITATION`.
"""

from typing import NamedTuple

CITATION = (
    "Y. Jiang, Z. Liang, Q. Guan, Y. Li and G. K. Venayagamoorthy, Q-MAP: Multi-Platform "
    "Benchmarking of Distributed Quantum Computing for Coherent Controlled Islanding"
)


ENVIRONMENTS = {
    "Aer ideal": ("qmap", "aer_ideal"),
    "Aer noise": ("qmap", "aer_noise"),
    "IBM QPU": ("qmap", "ibm_qpu", "aer_noise"),
    "SV1": ("qmap", "braket_sv1", "braket_local"),
    "IQM QPU": ("qmap", "iqm_qpu", "iqm_emulated"),
    "Rigetti QPU": ("qmap", "rigetti_qpu", "rigetti_emulated"),
    "IBM QPU, monolithic": ("monolithic", "ibm_qpu", "aer_noise"),
}
"""Each of the paper's settings as our method and backend, and then the backend's offline twin."""


class QuotedSystem(NamedTuple):
    optimum: float  # in MW, but for the 9-bus system
    qubits: int
    monolithic_qubits: int
    ibm_qpu_seconds: int
    monolithic_qpu_seconds: int | None


QUOTED = {
    "ieee9": QuotedSystem(1.238, 4, 6, 2, 2),
    "ieee14": QuotedSystem(88.241, 4, 9, 2, 2),
    "ieee24": QuotedSystem(776.206, 8, 26, 3, 3),
    "ieee30": QuotedSystem(16.863, 4, 24, 3, 4),
    "ieee39": QuotedSystem(228.993, 8, 58, 8, 6),
    "ieee57": QuotedSystem(128.239, 8, 50, 18, 6),
    "ieee73": QuotedSystem(284.543, 8, 54, 35, 26),
    "ieee89": QuotedSystem(3790.938, 16, 154, 72, 47),
    "ieee118": QuotedSystem(634.05, 18, 192, 120, None),
    "ieee145": QuotedSystem(11859.8, 18, 285, 277, None),
    "ieee300": QuotedSystem(2322.4, 20, 462, 520, None),
}
CIRCUITS = {
    "ieee9": ((6, 30, 29, 13, 19, 22, 25), (3, 6, 6, 6, 6, 6, 21)),
    "ieee14": ((7, 45, 42, 16, 18, 19, 77), (4, 11, 11, 8, 8, 8, 27)),
    "ieee24": ((10, 128, 160, 25, 31, 34, 94), (20, 78, 80, 40, 40, 40, 248)),
    "ieee30": ((7, 46, 47, 16, 20, 22, 62), (4, 11, 11, 8, 8, 8, 127)),
    "ieee39": ((10, 169, 162, 25, 33, 37, 720), (20, 83, 81, 40, 40, 40, 2227)),
    "ieee57": ((21, 173, 177, 56, 66, 85, 544), (24, 85, 85, 48, 48, 54, 638)),
    "ieee73": ((18, 284, 275, 48, 59, 64, 719), (32, 123, 124, 64, 64, 64, 2575)),
    "ieee89": ((62, 434, 530, 179, 207, 220, 865), (240, 279, 315, 480, 480, 480, 3129)),
    "ieee118": ((58, 1374, 1434, 167, 185, 193, None), (189, 1006, 995, 378, 378, 378, None)),
    "ieee145": ((98, 2769, 2850, 287, 297, None, None), (459, 2372, 2613, 918, 918, None, None)),
    "ieee300": ((74, 1528, 1611, 214, 243, None, None), (232, 1097, 1266, 464, 464, None, None)),
}
"""Depths and two-qubit gates, each in the order of ENVIRONMENTS."""
OTHER_GROUPS = frozenset({"ieee73", "ieee118", "ieee145", "ieee300"})
"""The paper does not list its groups. These four could not be recovered, so ours differ."""
OTHER_UNIT = frozenset({"ieee9"})
"""The paper's objective is the same cut as ours, on rescaled weights."""
