"""Aer's noise model for a calibration, twirled into Pauli channels.

After each gate that model depolarises and then relaxes for the gate's duration, with just enough
depolarisation to make up the calibrated error. Twirling changes only the relaxation.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache, reduce

import numpy as np

from qmap_bench.arrays import Floats, Ints
from qmap_bench.backends.devices.device import Device, Qubit

# Whether two Paulis commute, in the order I, X, Z, Y: bit 0 is X and bit 1 is Z.
_COMMUTES = np.array([[1, 1, 1, 1], [1, 1, -1, -1], [1, -1, 1, -1], [1, -1, -1, 1]])


@dataclass(frozen=True, eq=False)
class PauliNoise:
    chances: Floats
    """Shape (channels, 16): the chance of each Pauli, with the first site in the low two bits."""
    channel_at: Ints
    """The channel of a gate on sites a and b at [a, b], and of a pulse on site a at [a, a]."""
    readout_errors: Floats
    """By site."""
    wait_channel: int


@lru_cache(maxsize=16)
def pauli_noise(device: Device) -> PauliNoise:
    size = len(device.qubit_labels)
    qubit_at = {qubit.site: qubit for qubit in device.qubits}
    gates = [((q,), q.pulse_error, q.pulse_seconds) for q in device.qubits]
    pairs = [
        ((qubit_at[a], qubit_at[b]), coupler.error, coupler.seconds)
        for coupler in device.couplers
        for a, b in (coupler.sites, coupler.sites[::-1])
    ]
    chances = np.zeros((len(gates) + len(pairs) + 1, 16))
    channel_at = np.full((size, size), -1, np.int32)
    for channel, (qubits, error, seconds) in enumerate([*gates, *pairs]):
        chances[channel, : 4 ** len(qubits)] = _twirled(qubits, error, seconds)
        channel_at[qubits[0].site, qubits[-1].site] = channel
    readout_errors = np.zeros(size)
    readout_errors[list(qubit_at)] = [qubit.readout_error for qubit in device.qubits]
    chances[-1, [0, 2]] = 1 - device.idle_error, device.idle_error
    return PauliNoise(chances, channel_at, readout_errors, len(chances) - 1)


def _twirled(qubits: Sequence[Qubit], error: float, seconds: float) -> Floats:
    """Works with the factor by which each Pauli's expectation shrinks, since those multiply."""
    dimension = 2 ** len(qubits)
    shrink: Floats = np.ones(1)
    for qubit in qubits:
        along, across = (math.exp(-seconds / t) for t in (qubit.t1_seconds, qubit.t2_seconds))
        shrink = np.kron([1, across, along, across], shrink)
    relaxed_fidelity = (dimension * shrink.mean() + 1) / (dimension + 1)
    shortfall = max(0.0, error - (1 - relaxed_fidelity))
    shrink[1:] *= 1 - dimension * shortfall / (dimension * relaxed_fidelity - 1)
    return np.maximum(reduce(np.kron, [_COMMUTES] * len(qubits)) @ shrink / len(shrink), 0)
