"""The noise that a real device shows beyond its calibration, in three numbers."""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from qmap_bench.backends.devices.compile import BoundCircuit
from qmap_bench.backends.devices.device import Device
from qmap_bench.backends.devices.program import CZ, FIXED, WAIT, ZZ, RoutedProgram


@dataclass(frozen=True)
class Excess:
    """At its defaults a device is as rated."""

    gate_scale: float = 1.0
    """Each gate's calibrated noise acts this many times."""
    idle_error: float = 0.0
    """The chance of a phase flip on a qubit that waits for the time of one two-qubit gate."""
    readout_scale: float = 1.0
    """Each qubit's calibrated readout noise acts this many times."""


LIMITS = Excess(gate_scale=100, idle_error=0.5, readout_scale=100)
FITTED = {
    "ibm_marrakesh": Excess(1.12, 0.0056, 1.65),
    "ibm_fez": Excess(0.93, 0.0059, 2.73),
    "ibm_torino": Excess(0.59, 0.0106, 0.83),
    "ibm_boston": Excess(1.32, 0.0009, 1.07),
    "IQM Emerald": Excess(1.04, 0.0119, 1.25),
    "Rigetti Cepheus-1-108Q": Excess(2.26, 0.0048, 1.05),
    "IonQ Forte Enterprise 1": Excess(0.51, 0.0, 0.91),
}
"""From `qmap-store fit`, on results that J. A. Montañez-Barrera and co-authors and the Unitary
Foundation measured. docs/noise.md has the sources and the errors. A run's id does not hold these
numbers, so changing them is a correction of results."""


def with_excess(bound: BoundCircuit, excess: Excess) -> BoundCircuit:
    """Routing comes first, since a compiler sees only the calibration."""
    program = _with_waits(bound.program) if excess.idle_error else bound.program
    return replace(bound, device=_worsened(bound.device, excess), program=program)


@lru_cache(maxsize=16)
def _worsened(device: Device, excess: Excess) -> Device:
    scale = excess.gate_scale
    qubits = tuple(
        qubit._replace(
            pulse_error=_repeated(qubit.pulse_error, scale, 1 / 2),
            pulse_seconds=qubit.pulse_seconds * scale,
            readout_error=_repeated(qubit.readout_error, excess.readout_scale, 1 / 2),
        )
        for qubit in device.qubits
    )
    couplers = tuple(
        coupler._replace(
            error=_repeated(coupler.error, scale, 3 / 4), seconds=coupler.seconds * scale
        )
        for coupler in device.couplers
    )
    return replace(device, qubits=qubits, couplers=couplers, idle_error=excess.idle_error)


def _repeated(error: float, times: float, at_random: float) -> float:
    """The error of a channel that acts several times, which tends to that of a random result."""
    return at_random * (1 - (1 - error / at_random) ** times)


@lru_cache(maxsize=64)
def _with_waits(program: RoutedProgram) -> RoutedProgram:
    """Time is counted in two-qubit gates, and every gate is played as late as it can be."""
    steps_left = dict.fromkeys(program.sites, 0)
    rows = []
    for row in reversed(program.gates.tolist()):
        if row[0] in (CZ, ZZ):
            latest = max(steps_left[site] for site in row[1:3])
            for site in row[1:3]:
                rows += [[WAIT, site, 0, FIXED]] * (latest - steps_left[site])
                steps_left[site] = latest + 1
        rows.append(row)
    return replace(program, gates=np.array(rows[::-1], np.int32))
