"""Several circuits side by side on one chip, so that they share their shots' price."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate, chain, pairwise

import numpy as np
from qiskit import QuantumCircuit

from qmap_bench.backends.devices.compile import BoundCircuit, bind_request
from qmap_bench.backends.devices.device import Device
from qmap_bench.backends.devices.native import build_circuit
from qmap_bench.backends.devices.patches import Sites, best_patch, left_free, sound_sites, widened
from qmap_bench.backends.protocol import Request, Samples
from qmap_bench.errors import require

Plan = dict[int, list[int]]
"""One load of the chip: each request's index, and its sites. No sites mean the whole chip."""


@dataclass(frozen=True, eq=False)
class ChipLoad:
    """Circuits that run as one."""

    members: tuple[int, ...]
    """Indices of requests."""
    parts: tuple[BoundCircuit, ...]
    """One for each member."""
    shots: int
    """The most that a member asked for."""

    @property
    def ends(self) -> tuple[int, ...]:
        return tuple(site for part in self.parts for site in part.ends)

    @property
    def qubits(self) -> tuple[int, ...]:
        return tuple(label for part in self.parts for label in part.qubits)

    def to_qiskit(self) -> QuantumCircuit:
        """Native gates. The classical bits are those of one member after another."""
        wires = range(len(self.parts[0].device.qubit_labels))
        return build_circuit(chain(*(part.gates() for part in self.parts)), wires, self.ends)

    def split(self, samples: Samples) -> list[Samples]:
        """Each member's own bits of every shot."""
        shots = np.repeat(samples.bits, samples.counts, axis=0)
        edges = accumulate((len(part.ends) for part in self.parts), initial=0)
        return [Samples.from_shots(shots[:, start:stop]) for start, stop in pairwise(edges)]


def require_sharing(share_chip: object, share_gap: object) -> None:
    require(
        isinstance(share_chip, bool),
        f"backend.share_chip is {share_chip!r}; it must be true or false.",
    )
    require(
        type(share_gap) is int and share_gap >= 0,
        f"backend.share_gap is {share_gap!r}; it must be a whole number of 0 or more.",
    )
    require(share_chip or not share_gap, "backend.share_gap needs backend.share_chip=true.")


def share_chip(requests: Sequence[Request], device: Device, gap: int = 0) -> list[ChipLoad]:
    """Every request in exactly one load, with `gap` idle qubits or more between two circuits."""
    return [
        ChipLoad(
            tuple(plan),
            tuple(bind_request(requests[index], device, patch) for index, patch in plan.items()),
            max(requests[index].shots for index in plan),
        )
        for plan in plan_patches(requests, device, gap)
    ]


def plan_loads(requests: Sequence[Request], device: Device, gap: int = 0) -> list[tuple[int, ...]]:
    """The members of `share_chip`'s loads, without the cost of routing them."""
    return [tuple(plan) for plan in plan_patches(requests, device, gap)]


def plan_patches(requests: Sequence[Request], device: Device, gap: int = 0) -> list[Plan]:
    """First fit, from the most shots and then the widest. Nothing else of a request matters."""
    widths = [request.circuit.qubo.width for request in requests]
    waiting = sorted(range(len(requests)), key=lambda i: (-requests[i].shots, -widths[i]))
    plans: list[Plan] = []
    while waiting:
        patches = _fill(device, {index: widths[index] for index in waiting}, gap)
        if len(patches) > 1:
            sites = widened(device, list(patches.values()), gap)
            plans.append(dict(zip(patches, sites, strict=True)))
        else:
            plans.append({waiting[0]: []})
        waiting = [index for index in waiting if index not in plans[-1]]
    return plans


def _fill(device: Device, widths: dict[int, int], gap: int) -> dict[int, Sites]:
    """Patches for the first circuit and whichever others fit beside it; none if it has no patch."""
    free = sound_sites(device)
    patches: dict[int, Sites] = {}
    too_wide, qubits_left = len(free) + 1, sum(widths.values())
    for index, width in widths.items():
        qubits_left -= width
        if width < too_wide:
            more = min(-(-qubits_left // width), len(free) // width)
            if patch := best_patch(device, free, width, gap, more):
                patches[index], free = patch, left_free(device, free, patch, gap)
            else:
                too_wide = width
        if not patches:
            break
    return patches
