"""Draw Pauli errors for many shots at once and push them to the end of a program.

An error passes a Clifford gate as another Pauli, and passes a rotation by reversing it or not. So a
noisy run of the routed circuit is the logical circuit with some angles negated and some output
bits inverted, whatever other sites the routing touched.
"""

from dataclasses import dataclass

import numpy as np

from qmap_bench.arrays import Bits, Flags, Floats, Ints
from qmap_bench.backends.devices.channels import pauli_noise
from qmap_bench.backends.devices.device import Device
from qmap_bench.backends.devices.native import played
from qmap_bench.backends.devices.program import CZ, FIXED, RZ, SX, WAIT, ZZ, RoutedProgram
from qmap_bench.jit import kernel


@dataclass(frozen=True, eq=False)
class Faults:
    """What the gate errors of each shot amount to."""

    negated: Bits
    """Shape (rotations, shots), in the order of `Rotations.flat`."""
    inverted: Bits
    """Shape (logical qubits, shots)."""


def draw_faults(
    program: RoutedProgram, device: Device, shots: int, rng: np.random.Generator
) -> Faults:
    noise = pauli_noise(device)
    x, z = np.zeros((2, len(device.qubit_labels), shots), np.uint8)
    negated = np.zeros((program.gates[:, 3].max() + 1, shots), np.uint8)
    kinds, sites, operands, _ = program.gates.T
    channels = noise.channel_at[sites, np.where(program.entangles, operands, sites)]
    channels[kinds == WAIT] = noise.wait_channel
    _propagate(program.gates, played(program, device), channels, noise.chances, x, z, negated, rng)
    return Faults(negated, x[list(program.ends)])


@kernel
def _propagate(
    gates: Ints,
    plays: Flags,
    channels: Ints,
    chances: Floats,
    x: Bits,
    z: Bits,
    negated: Bits,
    rng: np.random.Generator,
) -> None:
    """x[site, shot] and z[site, shot] hold the error so far."""
    shots = x.shape[1]
    # Errors are rare, so skip from one to the next by its exponential waiting time.
    wait = rng.standard_exponential()
    for index in range(len(gates)):
        kind, site, operand, rotation = gates[index]
        if kind == RZ:
            if rotation != FIXED:
                _toggle(negated[rotation], x[site])
            if operand % 2:
                _toggle(z[site], x[site])
            continue
        other = operand if kind in (CZ, ZZ) else site
        if kind == ZZ:
            _toggle(negated[rotation], x[site])
            _toggle(negated[rotation], x[other])
        elif kind == CZ:
            _toggle(z[site], x[other])
            _toggle(z[other], x[site])
        elif kind == SX:
            _toggle(x[site], z[site])
        if not plays[index]:
            continue
        chance = chances[channels[index]]
        hazard, shot = -np.log(chance[0]), 0
        while wait < hazard * (shots - shot):
            shot = min(shot + int(wait / hazard), shots - 1)
            pauli = _pick_error(chance, rng.random())
            x[site, shot] ^= pauli & 1
            z[site, shot] ^= pauli >> 1 & 1
            x[other, shot] ^= pauli >> 2 & 1
            z[other, shot] ^= pauli >> 3
            wait, shot = rng.standard_exponential(), shot + 1
        wait -= hazard * (shots - shot)


@kernel
def _toggle(bits: Bits, where: Bits) -> None:
    for shot in range(len(bits)):
        bits[shot] ^= where[shot]


@kernel
def _pick_error(chance: Floats, uniform: float) -> int:
    left = uniform * (1 - chance[0])
    for pauli in range(1, 16):
        left -= chance[pauli]
        if left < 0:
            return pauli
    return 0
