"""A device as plain data: its working qubits and couplers, and their calibration."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import combinations
from typing import TYPE_CHECKING, Literal, NamedTuple

from qmap_bench.errors import BackendUnavailableError

if TYPE_CHECKING:
    from qiskit.transpiler import Target

Native = Literal["sx_rz", "prx", "rx_rz", "gpi"]
"""The one-qubit gates that a device takes."""
Entangler = Literal["cz", "ecr", "cx", "zz"]
_CLIFFORD_ENTANGLERS: tuple[Entangler, ...] = ("cz", "ecr", "cx")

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
    entangler: Entangler = "cz"
    """Its own two-qubit gate. ECR and CX are CZ between one-qubit gates, and are compiled as CZ,
    so such a device can be emulated but not sent circuits."""
    idle_error: float = 0.0
    """The chance of a phase flip in each WAIT of a program."""

    @property
    def usable_qubits(self) -> int:
        """The widest circuit that fits."""
        return len(self.qubits)

    @property
    def target(self) -> Target:
        """The working parts in the basis rz, sx, x and cz or rzz, from which `native` derives."""
        return _target(self)

    def patch(self, sites: Sequence[int]) -> Device:
        """Some connected working sites as a device of their own, whose site i is `sites[i]`."""
        new = {site: index for index, site in enumerate(sites)}
        qubits = [q._replace(site=new[q.site]) for q in self.qubits if q.site in new]
        couplers = [
            c._replace(sites=(new[c.sites[0]], new[c.sites[1]]))
            for c in self.couplers
            if c.sites[0] in new and c.sites[1] in new
        ]
        labels = tuple(self.qubit_labels[site] for site in sites)
        return replace(
            self, qubit_labels=labels, qubits=tuple(sorted(qubits)), couplers=tuple(couplers)
        )


def device_from_target(name: str, target: Target) -> Device:
    """An IBM device that takes the compiler's circuits as they are."""
    missing = sorted({"rz", "sx", "x", "cz", "measure"} - set(target.operation_names))
    if missing:
        raise BackendUnavailableError(
            f"{name} lacks {', '.join(missing)}. Choose a device whose native gates are "
            "rz, sx, x and cz, such as a Heron processor."
        )
    return twin_from_target(name, target)


def twin_from_target(name: str, target: Target) -> Device:
    """Any IBM device, with its own qubit numbers and without its dead qubits and couplers."""
    # The oldest calibrations call a pulse u2.
    pulse = next((gate for gate in ("sx", "u2") if gate in target), None)
    entanglers = [gate for gate in _CLIFFORD_ENTANGLERS if gate in target]
    if pulse is None or "measure" not in target or (target.num_qubits > 1 and not entanglers):
        raise BackendUnavailableError(
            f"{name} has the gates {', '.join(sorted(target.operation_names))}. A twin needs sx, "
            "measure, and one of cz, ecr and cx."
        )

    def figures(gate: str, *sites: int) -> tuple[float, float]:
        if sites not in target[gate]:
            return 1.0, 0.0
        known = target[gate][sites]
        return (float(known.error or 0), float(known.duration or 0)) if known else (0.0, 0.0)

    qubits = []
    for site, coherence in enumerate(target.qubit_properties or [None] * target.num_qubits):
        error, seconds = figures(pulse, site)
        t1 = getattr(coherence, "t1", None) or math.inf
        t2 = min(getattr(coherence, "t2", None) or math.inf, 2 * t1)
        qubits.append(Qubit(site, error, figures("measure", site)[0], seconds, t1, t2))
    couplers = [
        Coupler(sites, *figures(gate, *sites)) for gate in entanglers for sites in target[gate]
    ]
    device = _working_part(name, "sx_rz", range(target.num_qubits), qubits, couplers)
    return replace(device, entangler=entanglers[0]) if entanglers else device


def ion_device(
    name: str,
    qubits: int,
    pulse_error: float,
    zz_error: float,
    readout_error: float,
    pulse_seconds: float = 0.0,
    zz_seconds: float = 0.0,
) -> Device:
    """An ion trap: like qubits, any two of which take a ZZ rotation of any angle."""
    ions = [Qubit(site, pulse_error, readout_error, pulse_seconds) for site in range(qubits)]
    couplers = [Coupler(sites, zz_error, zz_seconds) for sites in combinations(range(qubits), 2)]
    return replace(_working_part(name, "gpi", range(qubits), ions, couplers), entangler="zz")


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
    from qiskit.circuit.library import CZGate, RZGate, RZZGate, SXGate, XGate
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
        RZZGate(Parameter("angle")) if device.entangler == "zz" else CZGate(),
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
