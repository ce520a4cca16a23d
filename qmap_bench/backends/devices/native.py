"""A program with numbers for angles, in the gates that its device takes."""

from __future__ import annotations

import cmath
import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
from qiskit import circuit as qiskit_circuit
from qiskit.circuit import QuantumCircuit

from qmap_bench.arrays import Flags, Floats
from qmap_bench.backends.devices.device import Device
from qmap_bench.backends.devices.program import CZ, RZ, SX, WAIT, ZZ, RoutedProgram

ION_PULSES = {"gpi": math.pi, "gpi2": math.pi / 2}
"""How far each turns a qubit. Its one angle gives the axis in the XY plane, in radians."""


class Gate(NamedTuple):
    name: str
    """As in Qiskit, or one of ION_PULSES."""
    sites: tuple[int, ...]
    angles: tuple[float, ...] = ()


def played(program: RoutedProgram, device: Device) -> Flags:
    """Marks the program's gates that stand for a native gate.

    PRX does a whole run of one-qubit gates in one pulse, and absorbs RZ into later pulses' phases.
    So do an ion trap's pulses absorb RZ.
    """
    if device.native == "prx":
        return program.last_pulses() | program.entangles | (program.gates[:, 0] == WAIT)
    if device.native == "gpi":
        return program.gates[:, 0] != RZ
    return np.ones(len(program.gates), dtype=bool)


def native_gates(program: RoutedProgram, device: Device, rotation_angles: Floats) -> Iterator[Gate]:
    accepted = {coupler.sites for coupler in device.couplers}
    # What each site has yet to play: the first row of a matrix in SU(2).
    owed: dict[int, tuple[complex, complex]] = defaultdict(lambda: (1, 0))
    turned: dict[int, float] = defaultdict(float)  # The RZ that an ion has yet to play.
    for (kind, site, operand, _), angle, plays in zip(
        program.gates.tolist(),
        program.gate_angles(rotation_angles).tolist(),
        played(program, device).tolist(),
        strict=True,
    ):
        tilt = math.pi / 2 if kind == SX else math.pi
        if kind == CZ:
            yield Gate("cz", (site, operand) if (site, operand) in accepted else (operand, site))
        elif kind == WAIT:
            yield Gate("id", (site,))
        elif kind == ZZ:
            # Half a turn is only a Z on each ion, so no gate need go beyond a quarter.
            rest = math.remainder(angle, math.pi)
            turned[site] += angle - rest
            turned[operand] += angle - rest
            yield Gate("rzz", (site, operand), (rest,))
        elif device.native == "gpi":
            if kind == RZ:
                turned[site] += angle
            else:
                yield Gate("gpi2" if kind == SX else "gpi", (site,), (-turned[site] % math.tau,))
        elif device.native == "prx":
            a, b = owed[site]
            if kind == RZ:
                phase = cmath.exp(-0.5j * angle)
                a, b = a * phase, b * phase
            else:
                cos, sin = math.cos(tilt / 2), 1j * math.sin(tilt / 2)
                a, b = cos * a + sin * b.conjugate(), cos * b - sin * a.conjugate()
            if plays:
                # The matrix is RZ·R(θ, φ). The RZ commutes with CZ and stays owed.
                phase = cmath.exp(1j * cmath.phase(a))
                theta, phi = 2 * math.atan2(abs(b), abs(a)), -cmath.phase(1j * b / phase)
                yield Gate("r", (site,), (theta, phi))
                a, b = phase, 0
            owed[site] = a, b
        elif kind == RZ:
            yield Gate("rz", (site,), (math.remainder(angle, math.tau),))
        elif device.native == "rx_rz":
            yield Gate("rx", (site,), (tilt,))
        else:
            yield Gate("sx" if kind == SX else "x", (site,))


def native_depth(program: RoutedProgram, device: Device) -> int:
    """The depth of the measured native circuit, as Qiskit counts it."""
    busy_until = [0] * len(device.qubit_labels)
    for kind, site, operand, _ in program.gates[played(program, device)].tolist():
        if kind in (CZ, ZZ):
            busy_until[site] = busy_until[operand] = max(busy_until[site], busy_until[operand]) + 1
        else:
            busy_until[site] += 1
    for site in program.ends:
        busy_until[site] += 1
    return max(busy_until)


def native_seconds(program: RoutedProgram, device: Device) -> float:
    """How long the gates of one shot take, side by side where they can be."""
    pulse = {qubit.site: qubit.pulse_seconds for qubit in device.qubits}
    pair = {frozenset(coupler.sites): coupler.seconds for coupler in device.couplers}
    busy_until = [0.0] * len(device.qubit_labels)
    for kind, site, operand, _ in program.gates[played(program, device)].tolist():
        if kind in (CZ, ZZ):
            end = max(busy_until[site], busy_until[operand]) + pair[frozenset((site, operand))]
            busy_until[site] = busy_until[operand] = end
        elif kind != RZ:
            busy_until[site] += pulse[site]
    return max(busy_until)


def build_circuit(
    gates: Iterable[Gate], wires: Sequence[int], measured: Sequence[int]
) -> QuantumCircuit:
    """A circuit whose qubit i is the site `wires[i]` and whose bit i reads `measured[i]`."""
    circuit = QuantumCircuit(len(wires), len(measured))
    qubit_at = dict(zip(wires, circuit.qubits, strict=True))
    for name, sites, angles in gates:
        append_gate(circuit, name, angles, [qubit_at[site] for site in sites])
    for bit, site in enumerate(measured):
        circuit.measure(qubit_at[site], bit)
    return circuit


def append_gate(
    circuit: QuantumCircuit, name: str, angles: Sequence[float], qubits: Sequence[object]
) -> None:
    if name in ION_PULSES:
        circuit.append(_IonPulse(name, 1, list(angles)), qubits)
    else:
        getattr(circuit, name)(*angles, *qubits)


class _IonPulse(qiskit_circuit.Gate):
    def _define(self) -> None:
        self.definition = QuantumCircuit(1)
        self.definition.r(ION_PULSES[self.name], self.params[0], 0)
