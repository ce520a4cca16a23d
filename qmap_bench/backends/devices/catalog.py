"""The paper's three devices, available without an account."""

from functools import cache
from typing import Literal

from qmap_bench.backends.devices.device import Device, device_from_target, lattice_device

# Emerald is a square lattice, numbered from 1 row by row: (first column, length) of each row.
_EMERALD_ROWS = ((4, 2), (2, 5), (1, 7), (0, 8), (0, 9), (1, 8), (1, 7), (2, 5), (3, 3))
_EMERALD_ABSENT = {
    (7, 13), (10, 18), (30, 38), (32, 40), (43, 44), (43, 49), (49, 50),
}  # fmt: skip

# Couplers that Cepheus lists with a placeholder fidelity instead of a calibration.
_CEPHEUS_UNCALIBRATED = {
    (7, 16), (18, 19), (28, 37), (32, 41), (36, 37), (37, 38), (37, 46), (40, 41), (41, 42),
    (41, 50), (45, 46), (45, 54), (46, 55), (53, 62), (54, 55), (60, 69), (67, 76), (69, 70),
    (70, 71), (72, 73), (72, 81), (91, 100), (96, 105), (97, 106), (105, 106),
}  # fmt: skip


@cache
def marrakesh() -> Device:
    """ibm_marrakesh, with the calibration that qiskit-ibm-runtime packages."""
    from qiskit_ibm_runtime.fake_provider import FakeMarrakesh

    return device_from_target("ibm_marrakesh", FakeMarrakesh().target)


@cache
def emerald() -> Device:
    """IQM Emerald's lattice of 2025-11-06, with that day's median errors everywhere."""
    places = [
        (row, first + step)
        for row, (first, length) in enumerate(_EMERALD_ROWS)
        for step in range(length)
    ]
    labels = {place: label for label, place in enumerate(places, start=1)}
    edges = _square_edges(labels) - _EMERALD_ABSENT
    return _uniform("IQM Emerald", labels, edges, "prx", pulse=0.00059, cz=0.0054, readout=0.032)


@cache
def cepheus() -> Device:
    """Rigetti Cepheus-1-108Q's lattice of 2026-05-05, with that day's median errors everywhere."""
    labels = {divmod(label, 9): label for label in range(108) if label != 8}
    edges = _square_edges(labels) - _CEPHEUS_UNCALIBRATED
    name = "Rigetti Cepheus-1-108Q"
    return _uniform(name, labels, edges, "rx_rz", pulse=0.0033, cz=0.012, readout=0.041)


def _uniform(
    name: str,
    labels: dict[tuple[int, int], int],
    edges: set[tuple[int, int]],
    native: Literal["prx", "rx_rz"],
    pulse: float,
    cz: float,
    readout: float,
) -> Device:
    qubits = list(labels.values())
    by_qubit = dict.fromkeys(qubits, pulse), dict.fromkeys(qubits, readout)
    return lattice_device(name, qubits, dict.fromkeys(edges, cz), native, *by_qubit)


def _square_edges(labels: dict[tuple[int, int], int]) -> set[tuple[int, int]]:
    return {
        (label, labels[neighbour])
        for (row, column), label in labels.items()
        for neighbour in ((row, column + 1), (row + 1, column))
        if neighbour in labels
    }
