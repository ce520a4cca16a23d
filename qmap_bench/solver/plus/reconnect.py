"""Make a partition feasible by laying paths, as a chip router lays wires.

An island in pieces takes the cheapest path between two of them, even through another island,
which may then need a path of its own. Buses that are fought over grow dearer until one side
goes round.
"""

import heapq

import numpy as np

from qmap_bench.arrays import Flags, Floats, Labels
from qmap_bench.islanding.problem import FREE, Graph
from qmap_bench.islanding.repair import absorb_stranded
from qmap_bench.islanding.tally import COMPONENTS, component_of, full_tally
from qmap_bench.jit import kernel

CONTESTED_GROWTH = 2.0


def reconnect(graph: Graph, labels: Labels, islands: int, tolls: Floats, draws: Floats) -> bool:
    """Lay at most one path for each of `draws`, which are in [0, 1). True if that was enough.

    `tolls` holds what it costs each island to take each bus, and is raised along the way.
    """
    for draw in draws:
        absorb_stranded(graph, labels, islands)
        tally, _ = full_tally(graph, labels, islands)
        component = component_of(graph, labels)
        # An anchor in each piece of an island that is split, or else short of something.
        unsound = (tally[:, COMPONENTS] > 1) | (tally[:, :COMPONENTS] < graph.minima).any(axis=1)
        pieces = np.flatnonzero(unsound[labels] & (component == np.arange(len(labels))))
        if not len(pieces):
            return True
        piece = pieces[int(draw * len(pieces))]
        island, source = labels[piece], component == piece
        if tally[island, COMPONENTS] > 1:
            goal = (labels == island) & ~source
        else:
            lacking = np.argmax(tally[island, :COMPONENTS] < graph.minima)
            goal = (graph.resources[:, lacking] > 0) & ~source
        lay_path(graph, labels, island, source, goal, tolls[island])
    return False


@kernel
def lay_path(
    graph: Graph, labels: Labels, island: int, source: Flags, goal: Flags, tolls: Floats
) -> None:
    """Give the island the buses of the cheapest path from `source` to `goal`, if there is one."""
    came_from = np.full(len(labels), -1)
    frontier = [(0.0, bus) for bus in range(len(labels)) if source[bus]]
    while frontier:
        cost, bus = heapq.heappop(frontier)
        if goal[bus]:
            while not source[bus]:
                labels[bus] = island
                tolls[bus] *= CONTESTED_GROWTH
                bus = came_from[bus]
            return
        for line in range(graph.starts[bus], graph.starts[bus + 1]):
            other = graph.neighbours[line]
            unseen = came_from[other] < 0 and not source[other]
            if unseen and (graph.anchors[other] == FREE or labels[other] == island):
                came_from[other] = bus
                heapq.heappush(frontier, (cost + tolls[other] * (labels[other] != island), other))
