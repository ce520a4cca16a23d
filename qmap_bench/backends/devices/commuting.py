"""Routing that uses the freedom of commuting ZZ rotations.

One cost layer is routed, with its rotations in any order. Every second layer runs it backwards,
which returns the qubits to where they began, so the search is done once for any depth.
"""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from qmap_bench.arrays import Ints
from qmap_bench.backends.devices.device import Device
from qmap_bench.backends.devices.lattice import EMPTY, Lattice, lattice_of
from qmap_bench.backends.devices.placement import Couplings, graph_of, place
from qmap_bench.backends.devices.program import RoutedProgram
from qmap_bench.backends.devices.swaps import route
from qmap_bench.backends.devices.writer import Writer
from qmap_bench.jit import kernel
from qmap_bench.qaoa.circuit import Shape

_SEED = 2026
_LAYOUTS = 8
_MOVES_PER_QUBIT = 200
_PASSES = 16
_SLACK = 1.3  # A pass that costs this many times the best so far is abandoned.


class _Step(NamedTuple):
    here: int
    there: int
    edge: int
    """The ZZ rotation to apply, or EMPTY."""
    swaps: bool


def commuting_candidates(shape: Shape, device: Device) -> Iterator[RoutedProgram]:
    graph = graph_of(shape.width, np.array(shape.pairs, np.int64).reshape(-1, 2))
    rng = np.random.default_rng(_SEED)
    starts, swaps = _search(graph, lattice_of(device), shape.depth - shape.opening, rng)
    steps = _schedule(shape, lattice_of(device), starts.tolist(), swaps.tolist())
    yield _lower(shape, starts.tolist(), steps)


def direct_candidates(shape: Shape, device: Device) -> Iterator[RoutedProgram]:
    """For an ion trap, whose qubits are alike and which turns any pair with one gate."""
    sites = [qubit.site for qubit in device.qubits[: shape.width]]
    steps = [_Step(sites[a], sites[b], edge, False) for edge, (a, b) in enumerate(shape.pairs)]
    yield _lower(shape, sites, _side_by_side(steps), native_zz=True)


@kernel
def _search(
    graph: Couplings, lattice: Lattice, layers: int, rng: np.random.Generator
) -> tuple[Ints, Ints]:
    """The cheapest of several layouts, and its SWAPs."""
    width = len(graph.degrees)
    best_starts, best_swaps, least = np.empty(0, np.int64), np.empty((0, 2), np.int64), np.inf
    for layout in range(_LAYOUTS):
        # Spread the layouts over the best quarter of the device.
        centre = lattice.centres[layout * len(lattice.centres) // (4 * _LAYOUTS)]
        placed = place(graph, lattice, centre, layers, _MOVES_PER_QUBIT * width, rng)
        starts = placed
        for attempt in range(_PASSES):
            swaps, ends, cost = route(graph, lattice, starts, _SLACK * least / layers, rng)
            cost *= layers
            for site in ends if layers % 2 else starts:
                cost += lattice.readout_cost[site]
            if cost < least:
                best_starts, best_swaps, least = starts, swaps, cost
            if cost < np.inf and len(swaps) == 0:
                break
            # Where a pass ends is often a better start than where it began.
            starts = ends if cost < np.inf and attempt % 4 < 3 else placed
    return best_starts, best_swaps


def _schedule(
    shape: Shape, lattice: Lattice, starts: list[int], swaps: list[list[int]]
) -> list[_Step]:
    """Put each rotation in a SWAP of its own qubits if there is one, or else where they meet."""
    edge_of = {frozenset(pair): edge for edge, pair in enumerate(shape.pairs)}
    occupant = dict(zip(starts, range(shape.width), strict=True))
    swap_steps = []
    for here, there in swaps:
        pair = occupant.get(here, EMPTY), occupant.get(there, EMPTY)
        swap_steps.append(_Step(here, there, edge_of.pop(frozenset(pair), EMPTY), swaps=True))
        occupant[there], occupant[here] = pair

    occupant = dict(zip(starts, range(shape.width), strict=True))
    steps = []

    def meet(sites: list[int]) -> None:
        for here in sites:
            for there in lattice.neighbours[here, : lattice.degrees[here]].tolist():
                pair = frozenset((occupant[here], occupant.get(there, EMPTY)))
                if pair in edge_of:
                    steps.append(_Step(here, there, edge_of.pop(pair), swaps=False))

    meet(starts)
    steps[:] = _side_by_side(steps)
    for step in swap_steps:
        steps.append(step)
        occupant[step.here], occupant[step.there] = (
            occupant.get(step.there, EMPTY),
            occupant[step.here],
        )
        meet([step.here, step.there])
    return steps


def _side_by_side(steps: list[_Step]) -> list[_Step]:
    """Order rotations by a greedy edge colouring, so that disjoint ones share a time step."""
    taken: dict[int, set[int]] = defaultdict(set)
    colour_of = {}
    for step in steps:
        used = taken[step.here] | taken[step.there]
        colour_of[step] = min(set(range(len(used) + 1)) - used)
        for site in (step.here, step.there):
            taken[site].add(colour_of[step])
    return sorted(steps, key=colour_of.__getitem__)


def _lower(
    shape: Shape, starts: list[int], steps: list[_Step], native_zz: bool = False
) -> RoutedProgram:
    width, edges = shape.width, len(shape.pairs)
    writer = Writer()
    occupant = dict(zip(starts, range(width), strict=True))
    for site in starts:
        writer.hadamard(site)
    for layer in range(shape.depth):
        first = layer * (2 * width + edges)
        for site, qubit in occupant.items():
            writer.rotate(site, first + qubit)
        ordered = steps[:: -1 if (layer - shape.opening) % 2 else 1]
        for here, there, edge, swaps in ordered if layer >= shape.opening else ():
            if native_zz:
                writer.rotate_pair(here, there, first + width + edge)
                continue
            if here not in occupant:
                here, there = there, here
            writer.cx(here, there)
            if edge != EMPTY:
                writer.rotate(there, first + width + edge)
            if swaps:
                writer.cx(there, here)
            if there not in occupant:
                occupant[there] = occupant.pop(here)
                continue
            writer.cx(here, there)
            if swaps:
                occupant[here], occupant[there] = occupant[there], occupant[here]
        for site, qubit in occupant.items():
            writer.hadamard(site)
            writer.rotate(site, first + width + edges + qubit)
            writer.hadamard(site)
    ends = sorted(occupant, key=occupant.__getitem__)
    return RoutedProgram(writer.finish(ends), tuple(starts), tuple(ends))
