"""Reads the lattice, the limits and the price from what a Braket device says of itself."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any, Literal

from qmap_bench.backends.cloud.batching import JobLimits
from qmap_bench.backends.devices.device import Device, ion_device, lattice_device
from qmap_bench.errors import BackendUnavailableError

# Usable, but avoided wherever a calibrated part will do.
_UNREPORTED_ERROR = 0.1


def live_device(name: str, properties: Any) -> Device:
    gates = {gate.lower() for gate in properties.paradigm.nativeGateSet}
    if gates >= {"gpi", "gpi2", "zz"}:
        return _live_ion_trap(name, properties)
    native: Literal["prx", "rx_rz"] = "prx" if "prx" in gates else "rx_rz"
    if not gates >= {"cz", *native.split("_")}:
        raise BackendUnavailableError(
            f"{name} has the native gates {', '.join(sorted(gates))}. Set backend.arn to a device "
            "that has cz with prx, cz with rx and rz, or zz with gpi and gpi2."
        )
    graph = properties.paradigm.connectivity.connectivityGraph
    edges = [(int(first), int(second)) for first in graph for second in graph[first]]
    qubits = sorted({qubit for edge in edges for qubit in edge})
    singles = getattr(properties.standardized, "oneQubitProperties", None) or {}
    doubles = getattr(properties.standardized, "twoQubitProperties", None) or {}

    def qubit_error(qubit: int, kind: str) -> float:
        figures = getattr(singles.get(str(qubit)), "oneQubitFidelity", None) or ()
        return _error(f.fidelity for f in figures if f.fidelityType.name.endswith(kind))

    def cz_error(first: int, second: int) -> float:
        found = doubles.get(f"{first}-{second}") or doubles.get(f"{second}-{first}")
        figures = found.twoQubitGateFidelity if found else ()
        return _error(f.fidelity for f in figures if f.gateName.upper() == "CZ")

    return lattice_device(
        name,
        qubits,
        {edge: cz_error(*edge) for edge in edges},
        native,
        one_qubit_error={qubit: qubit_error(qubit, "BENCHMARKING") for qubit in qubits},
        readout_error={qubit: qubit_error(qubit, "READOUT") for qubit in qubits},
    )


def _live_ion_trap(name: str, properties: Any) -> Device:
    """IonQ gives one mean figure for each kind of operation."""
    fidelities = getattr(properties.provider, "fidelity", None) or {}
    pulse, zz, readout = (
        _error(figure for key, figure in fidelities.get(kind, {}).items() if key == "mean")
        for kind in ("1Q", "2Q", "spam")
    )
    return ion_device(name, properties.paradigm.qubitCount, pulse, zz, readout)


def live_limits(listed: JobLimits, properties: Any) -> JobLimits:
    fewest, most = properties.service.shotsRange
    # Emerald reports more shots than its documentation allows, so the lower figure holds.
    limits = replace(listed, min_shots=max(fewest, 1), max_shots=min(most, listed.max_shots))
    sets = properties.action.get("braket.ir.openqasm.program_set")
    if sets is None or listed.max_executables == 1:
        return replace(limits, max_executables=1)
    return replace(
        limits, max_executables=sets.maximumExecutables, max_job_shots=sets.maximumTotalShots
    )


def live_price(listed: float, unit: str, properties: Any) -> float:
    cost = properties.service.deviceCost
    return cost.price if cost and cost.unit == unit else listed


def _error(fidelities: Iterable[float]) -> float:
    """The worst of the figures given for a part."""
    return max((1 - fidelity for fidelity in fidelities), default=_UNREPORTED_ERROR)
