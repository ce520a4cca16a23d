"""The devices that can be described without an account."""

import importlib.util
import json
import re
from functools import cache
from pathlib import Path
from typing import Any, Literal

from qmap_bench.backends.devices.device import Device, ion_device, lattice_device, twin_from_target
from qmap_bench.errors import require

MARRAKESH = "ibm_marrakesh"
# The SDK packages these with invented figures.
_NOT_DEVICES = ("fractional", "nighthawk")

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


def marrakesh() -> Device:
    return ibm_device(MARRAKESH)


@cache
def ibm_device(name: str) -> Device:
    """An IBM device, with the calibration that qiskit-ibm-runtime packages."""
    from qiskit_ibm_runtime import fake_provider

    name = packaged_ibm_name(name)
    wanted = name.replace("ibm_", "fake_")
    classes = vars(fake_provider).values()
    packaged = next(cls for cls in classes if getattr(cls, "backend_name", None) == wanted)
    return twin_from_target(name, packaged().target)


def ibm_names() -> list[str]:
    return sorted(_ibm_files())


def packaged_ibm_name(name: object) -> str:
    """The name in `ibm_names` of a device that may also be spelled with ibmq_ or fake_."""
    spelled = "ibm_" + re.sub("^(ibmq?|fake)_", "", str(name).lower())
    require(
        spelled in _ibm_files(),
        f"backend.device is {name!r}; qiskit-ibm-runtime packages the calibrations of "
        f"{', '.join(ibm_names())}.",
    )
    return spelled


def ibm_rep_delay_seconds(name: str) -> float | None:
    """The default pause between two shots, if the SDK packages the device and gives one."""
    microseconds = _ibm_configuration(name).get("default_rep_delay")
    return microseconds * 1e-6 if microseconds else None


def ibm_qubits(name: str) -> int | None:
    """Dead ones included; None if the SDK does not package the device."""
    return _ibm_configuration(name).get("n_qubits")


@cache
def _ibm_configuration(name: str) -> dict[str, Any]:
    path = _ibm_files().get(name)
    return json.loads(path.read_bytes()) if path else {}


@cache
def _ibm_files() -> dict[str, Path]:
    """Found without importing the SDK, which takes seconds."""
    spec = importlib.util.find_spec("qiskit_ibm_runtime")
    assert spec is not None
    assert spec.origin is not None
    paths = Path(spec.origin).parent.glob("fake_provider/backends/*/conf_*.json")
    return {f"ibm_{p.parent.name}": p for p in paths if p.parent.name not in _NOT_DEVICES}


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


@cache
def forte() -> Device:
    """IonQ Forte Enterprise 1, with the mean errors and gate times of 2026-05-03."""
    return ion_device(
        "IonQ Forte Enterprise 1",
        qubits=36,
        pulse_error=0.0001,
        zz_error=0.0075,
        readout_error=0.0045,
        pulse_seconds=63e-6,
        zz_seconds=650e-6,
    )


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
