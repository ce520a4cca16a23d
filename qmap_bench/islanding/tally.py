"""Compiled bookkeeping of a partition, in full and for one move at a time.

A tally has a row for each island: its buses, generators, demands, connected components and
weighted surplus.
"""

from typing import NamedTuple

import numpy as np

from qmap_bench.arrays import Ints, Labels
from qmap_bench.islanding.problem import Graph
from qmap_bench.jit import filling_kernel, inner_kernel, kernel

COMPONENTS = 3
SURPLUS = 4


class Scratch(NamedTuple):
    """Work space for local searches. `owner` is −1 everywhere between them."""

    owner: Ints
    queue: Ints
    merged_into: Ints
    waiting: Ints


def new_scratch(graph: Graph) -> Scratch:
    buses = len(graph.anchors)
    return Scratch(
        np.full(buses, -1), np.empty(buses, np.int64), np.arange(buses), np.zeros(buses, np.int64)
    )


@kernel
def component_of(graph: Graph, labels: Labels) -> Ints:
    """For each bus, the lowest bus of the connected piece of its island that holds it."""
    starts, neighbours = graph.starts, graph.neighbours
    component = np.full(len(labels), -1)
    stack = np.empty(len(labels), np.int64)
    for root in range(len(labels)):
        if component[root] >= 0:
            continue
        component[root], stack[0], size = root, root, 1
        while size:
            size -= 1
            bus = stack[size]
            for line in range(starts[bus], starts[bus + 1]):
                other = neighbours[line]
                if component[other] < 0 and labels[other] == labels[root]:
                    component[other], stack[size] = root, other
                    size += 1
    return component


@kernel
def full_tally(graph: Graph, labels: Labels, islands: int) -> tuple[Ints, int]:
    """The tally and the objective of a whole partition."""
    tally = np.zeros((islands, SURPLUS + 1), np.int64)
    component = component_of(graph, labels)
    cut = 0
    for bus in range(len(labels)):
        for resource in range(COMPONENTS):
            tally[labels[bus], resource] += graph.resources[bus, resource]
        tally[labels[bus], COMPONENTS] += component[bus] == bus
        tally[labels[bus], SURPLUS] += graph.surplus[bus]
        for line in range(graph.starts[bus], graph.starts[bus + 1]):
            if labels[graph.neighbours[line]] < labels[bus]:
                cut += graph.weights[line]
    for island in range(islands):
        cut += abs(tally[island, SURPLUS])
    return tally, cut


@inner_kernel
def copy_tally(source: Ints, target: Ints) -> None:
    for island in range(len(source)):
        for column in range(SURPLUS + 1):
            target[island, column] = source[island, column]


@inner_kernel
def exchange_change(origin_surplus: int, target_surplus: int, moved: int) -> int:
    """What moving some surplus from one island to another adds to the objective."""
    before = abs(origin_surplus) + abs(target_surplus)
    return abs(origin_surplus - moved) + abs(target_surplus + moved) - before


@filling_kernel
def count_violations(tally: Ints, minima: Ints) -> int:
    count = 0
    for island in range(len(tally)):
        count += tally[island, COMPONENTS] != 1
        for resource in range(COMPONENTS):
            count += tally[island, resource] < minima[resource]
    return count


@inner_kernel
def move(
    graph: Graph, scratch: Scratch, labels: Labels, tally: Ints, bus: int, island: int
) -> None:
    """Relabel one bus and bring the tally up to date."""
    origin = np.int64(labels[bus])
    labels[bus] = -1
    tally[origin, COMPONENTS] += _pieces_around(graph, scratch, labels, bus, origin) - 1
    tally[island, COMPONENTS] += 1 - _pieces_around(graph, scratch, labels, bus, island)
    labels[bus] = island
    tally[origin, SURPLUS] -= graph.surplus[bus]
    tally[island, SURPLUS] += graph.surplus[bus]
    for resource in range(COMPONENTS):
        tally[origin, resource] -= graph.resources[bus, resource]
        tally[island, resource] += graph.resources[bus, resource]


@inner_kernel
def _pieces_around(graph: Graph, scratch: Scratch, labels: Labels, bus: int, island: int) -> int:
    """How many connected pieces of an island touch a bus that is outside it.

    One search starts at each neighbour. They merge where they meet and end when only one is still
    growing, so the work follows the nearest loop or the smaller piece, not the island.
    """
    starts, neighbours = graph.starts, graph.neighbours
    owner, queue = scratch.owner, scratch.queue
    merged_into, waiting = scratch.merged_into, scratch.waiting
    size = 0
    for line in range(starts[bus], starts[bus + 1]):
        if labels[neighbours[line]] == island:
            owner[neighbours[line]], queue[size] = size, neighbours[line]
            merged_into[size], waiting[size] = size, 1
            size += 1
    pieces = growing = size
    head = 0
    while growing > 1:
        current = queue[head]
        head += 1
        search = owner[current]
        while merged_into[search] != search:
            search = merged_into[search]
        for line in range(starts[current], starts[current + 1]):
            other = neighbours[line]
            if labels[other] != island:
                continue
            rival = owner[other]
            if rival < 0:
                owner[other], queue[size] = search, other
                waiting[search] += 1
                size += 1
                continue
            while merged_into[rival] != rival:
                rival = merged_into[rival]
            if rival != search:
                merged_into[rival] = search
                waiting[search] += waiting[rival]
                pieces -= 1
                growing -= 1
        waiting[search] -= 1
        growing -= waiting[search] == 0
    for visited in range(size):
        owner[queue[visited]] = -1
    return pieces
