"""A device as plain data: its working qubits and couplers, and their calibration."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import TYPE_CHECKING, Literal, NamedTuple

from qmap_bench.errors import BackendUnavailableError

if TYPE_CHECKING:
    from qiskit.transpiler import Target

Native = Literal["sx_rz", "prx", "rx_rz"]
"""The one-qubit gates that a device takes beside CZ."""

# Vendors mark a broken or uncalibrated part with an error of 0.5 or 1.
_DEAD_ERROR = 0.5


class Qubit(NamedTuple):
    """Gate errors, here and in `Coupler`, are average infidelities."""

    site: int
    """The qubit's index in a compiled circuit."""
    pulse_error: float
    readout_error: float
    pulse_seconds: float = 0.0
    t1_seconds: float = math.inf
    t2_seconds: float = math.inf


class Coupler(NamedTuple):
    sites: tuple[int, int]
    """In an order in which the device accepts a CZ."""
    error: float
    seconds: float = 0.0


@dataclass(frozen=True)
class Device:
    """Compared by value, so a new calibration never meets a circuit compiled for an old one."""

    name: str
    native: Native
    qubit_labels: tuple[int, ...]
    """The vendor's label of each qubit of a compiled circuit, dead ones included."""
    qubits: tuple[Qubit, ...]
    """The largest connected set of working qubits."""
    couplers: tuple[Coupler, ...]

    @property
    def usable_qubits(self) -> int:
        """The widest circuit that fits."""
        return len(self.qubits)

    @property
    def target(self) -> Target:
        """The working parts in the basis rz, sx, x, cz, from which `native` is derived."""
        return _target(self)


def device_from_target(name: str, target: Target) -> Device:
    """An IBM device, with its own qubit numbers and without its dead qubits and couplers."""
    missing = sorted({"rz", "sx", "x", "cz", "measure"} - set(target.operation_names))
    if missing:
        raise BackendUnavailableError(
            f"{name} lacks {', '.join(missing)}. Choose a device whose native gates are "
            "rz, sx, x and cz, such as a Heron processor."
        )

    def figures(gate: str, *sites: int) -> tuple[float, float]:
        if sites not in target[gate]:
            return 1.0, 0.0
        known = target[gate][sites]
        return (float(known.error or 0), float(known.duration or 0)) if known else (0.0, 0.0)

    qubits = []
    for site, coherence in enumerate(target.qubit_properties or [None] * target.num_qubits):
        error, seconds = figures("sx", site)
        t1 = getattr(coherence, "t1", None) or math.inf
        t2 = min(getattr(coherence, "t2", None) or math.inf, 2 * t1)
        qubits.append(Qubit(site, error, figures("measure", site)[0], seconds, t1, t2))
    couplers = [Coupler(sites, *figures("cz", *sites)) for sites in target["cz"]]
    return _working_part(name, "sx_rz", range(target.num_qubits), qubits, couplers)


def lattice_device(
    name: str,
    qubits: Sequence[int],
    edges: Mapping[tuple[int, int], float],
    native: Literal["prx", "rx_rz"],
    one_qubit_error: Mapping[int, float],
    readout_error: Mapping[int, float],
) -> Device:
    """A device from its CZ, one-qubit and readout errors, all keyed by the vendor's labels."""
    labels = sorted(qubits)
    site = {label: index for index, label in enumerate(labels)}
    calibrated = [Qubit(site[q], one_qubit_error[q], readout_error[q]) for q in labels]
    couplers = [Coupler((site[a], site[b]), error) for (a, b), error in edges.items()]
    return _working_part(name, native, labels, calibrated, couplers)


def _working_part(
    name: str, native: Native, labels: Sequence[int], qubits: list[Qubit], couplers: list[Coupler]
) -> Device:
    import networkx as nx

    lattice = nx.Graph()
    lattice.add_nodes_from(
        q.site for q in qubits if max(q.pulse_error, q.readout_error) < _DEAD_ERROR
    )
    if not lattice:
        raise BackendUnavailableError(f"{name} reports no working qubit. Try again later.")
    for coupler in sorted(couplers):
        alive = coupler.error < _DEAD_ERROR and all(site in lattice for site in coupler.sites)
        if alive and not lattice.has_edge(*coupler.sites):
            lattice.add_edge(*coupler.sites, coupler=coupler)
    kept = max(nx.connected_components(lattice), key=len)
    return Device(
        name,
        native,
        tuple(labels),
        tuple(qubit for qubit in qubits if qubit.site in kept),
        tuple(sorted(coupler for _, _, coupler in lattice.edges(kept, data="coupler"))),
    )


@lru_cache(maxsize=16)
def _target(device: Device) -> Target:
    from qiskit.circuit import Measure, Parameter
    from qiskit.circuit.library import CZGate, RZGate, SXGate, XGate
    from qiskit.transpiler import InstructionProperties, QubitProperties, Target

    coherence = [QubitProperties() for _ in device.qubit_labels]
    for q in device.qubits:
        coherence[q.site] = QubitProperties(t1=q.t1_seconds, t2=q.t2_seconds)
    target = Target(num_qubits=len(coherence), qubit_properties=coherence)
    pulses = {
        (q.site,): InstructionProperties(q.pulse_seconds, q.pulse_error) for q in device.qubits
    }
    target.add_instruction(SXGate(), pulses)
    target.add_instruction(XGate(), pulses)
    target.add_instruction(
        RZGate(Parameter("angle")), {site: InstructionProperties(0.0, 0.0) for site in pulses}
    )
    target.add_instruction(
        CZGate(),
        {
            sites: InstructionProperties(coupler.seconds, coupler.error)
            for coupler in device.couplers
            for sites in (coupler.sites, coupler.sites[::-1])
        },
    )
    target.add_instruction(
        Measure(), {(q.site,): InstructionProperties(error=q.readout_error) for q in device.qubits}
    )
    return target
