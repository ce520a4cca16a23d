"""Cut a chip into disjoint, connected, well-calibrated patches."""

import heapq
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from qmap_bench.backends.devices.device import Device
from qmap_bench.backends.devices.lattice import lattice_of
from qmap_bench.timing import per_run

Sites = frozenset[int]

POOR_ABOVE_MEDIANS = 5
"""No patch has a part whose error is more than this many times the median of its kind."""
_POOR_READOUT_FROM = 0.1  # A qubit is read only once, so less than this is tolerable.
_GATES_PER_QUBIT = 20  # Weighs a coupler against a readout.


class _Chip(NamedTuple):
    sound: dict[int, dict[int, float]]
    """For each site that a patch may have, the cost of each coupler that it may have."""
    coupled: dict[int, list[int]]
    """Every working coupler, since poor ones disturb their qubits too."""
    readout_cost: list[float]


def sound_sites(device: Device) -> Sites:
    return frozenset(_chip(device).sound)


@per_run
@lru_cache(maxsize=4096)
def best_patch(device: Device, free: Sites, width: int, gap: int, more: int) -> Sites:
    """The best patch of `free` that leaves room for `more` like it, or for as many as any does.

    It is empty if none fits.
    """
    chip = _chip(device)
    grown = dict(filter(None, (_grow(chip, free, seed, width) for seed in sorted(free))))

    def merit(patch: Sites) -> tuple[int, float]:
        rest = free - _surroundings(chip, patch, gap)
        return -min(more, sum(size // width for size in _piece_sizes(chip, rest))), grown[patch]

    return min(grown, key=merit, default=frozenset())


def left_free(device: Device, free: Sites, patch: Sites, gap: int) -> Sites:
    return free - _surroundings(_chip(device), patch, gap)


def widened(device: Device, patches: Sequence[Sites], gap: int) -> list[list[int]]:
    """Deal the sites that are left over to the patches beside them, as room for routing."""
    chip, grown = _chip(device), [set(patch) for patch in patches]
    owner = {site: index for index, patch in enumerate(patches) for site in patch}

    def is_open(site: int, index: int) -> bool:
        near = _surroundings(chip, [site], gap)
        return site not in owner and all(owner.get(other, index) == index for other in near)

    growing = list(range(len(patches)))
    while growing:
        for index in list(growing):
            beside = [(c, site) for own in grown[index] for site, c in chip.sound[own].items()]
            site = next((site for _, site in sorted(beside) if is_open(site, index)), None)
            if site is None:
                growing.remove(index)
            else:
                grown[index].add(site)
                owner[site] = index
    return [sorted(patch) for patch in grown]


@lru_cache(maxsize=16)
def _chip(device: Device) -> _Chip:
    lattice = lattice_of(device)

    gate = float(np.median([coupler.error for coupler in device.couplers] or [1]))
    pulse, readout = np.median([(q.pulse_error, q.readout_error) for q in device.qubits], axis=0)
    worst_gate, worst_pulse = POOR_ABOVE_MEDIANS * gate, max(POOR_ABOVE_MEDIANS * pulse, gate)
    worst_readout = max(POOR_ABOVE_MEDIANS * readout, _POOR_READOUT_FROM)
    sound: dict[int, dict[int, float]] = {
        qubit.site: {}
        for qubit in device.qubits
        if qubit.readout_error <= worst_readout and qubit.pulse_error <= worst_pulse
    }
    coupled: dict[int, list[int]] = {qubit.site: [] for qubit in device.qubits}
    for coupler in device.couplers:
        for here, there in (coupler.sites, coupler.sites[::-1]):
            coupled[here].append(there)
            if coupler.error <= worst_gate and here in sound and there in sound:
                sound[here][there] = float(lattice.cz_cost[here, there])
    return _Chip(sound, coupled, (lattice.readout_cost / _GATES_PER_QUBIT).tolist())


def _grow(chip: _Chip, free: Sites, seed: int, width: int) -> tuple[Sites, float] | None:
    """The free sites nearest to the seed, and a cost that rises with their errors and spread."""
    taken: set[int] = set()
    queue, cost = [(0.0, seed)], 0.0
    while queue and len(taken) < width:
        distance, site = heapq.heappop(queue)
        if site in taken:
            continue
        inward = [gate for other, gate in chip.sound[site].items() if other in taken]
        cost += (min(inward) / len(inward) ** 0.5 if inward else 0) + chip.readout_cost[site]
        taken.add(site)
        for other, gate in chip.sound[site].items():
            if other in free and other not in taken:
                heapq.heappush(queue, (distance + gate + chip.readout_cost[other], other))
    return (frozenset(taken), cost) if len(taken) == width else None


def _surroundings(chip: _Chip, sites: Iterable[int], gap: int) -> set[int]:
    """The sites, and all within `gap` couplers of them."""
    near = set(sites)
    for _ in range(min(gap, len(chip.coupled))):
        near.update([other for site in near for other in chip.coupled[site]])
    return near


def _piece_sizes(chip: _Chip, sites: Sites) -> Iterator[int]:
    unseen = set(sites)
    while unseen:
        piece = [unseen.pop()]
        for site in piece:
            reached = unseen.intersection(chip.sound[site])
            unseen -= reached
            piece += reached
        yield len(piece)
