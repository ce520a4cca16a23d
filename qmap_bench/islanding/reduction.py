"""A smaller problem with exactly the same feasible partitions.

About half of a transmission grid's buses have no choice of their own: they hang on one other bus,
or every path between two generators of a group runs through them.
"""

from dataclasses import dataclass, replace

import numpy as np

from qmap_bench.arrays import Flags, Ints, Labels
from qmap_bench.islanding.problem import FREE, Graph, Problem
from qmap_bench.jit import kernel


@dataclass(frozen=True, eq=False)
class Reduction:
    problem: Problem
    merged_bus: Ints
    """The bus of `problem` that each of the original buses belongs to."""

    def expand(self, labels: Labels) -> Labels:
        return labels[self.merged_bus]

    def shrink(self, labels: Labels) -> Labels:
        """Exact for a feasible partition."""
        shrunk = np.empty_like(self.problem.anchors)
        shrunk[self.merged_bus] = labels
        return np.where(self.problem.anchors == FREE, shrunk, self.problem.anchors)


def reduce(problem: Problem) -> Reduction:
    merged_bus, problem = problem.merged_bus, problem.merged
    while True:
        graph, ends = problem.graph, problem.network.line_ends
        anchors = _forced_anchors(problem)
        _, dead_end, _ = _explore(graph, np.ones(len(anchors), bool), anchors != FREE)
        same_group = (anchors[ends[:, 0]] == anchors[ends[:, 1]]) & (anchors[ends[:, 0]] != FREE)
        kept = np.flatnonzero(dead_end[ends].any(axis=1) | same_group)
        if not len(kept) and np.array_equal(anchors, problem.anchors):
            return Reduction(problem, merged_bus)
        groups = (problem.network.bus_ids[anchors == k].tolist() for k in range(problem.islands))
        tied = replace(problem, groups=tuple(map(tuple, groups)), kept_lines=tuple(kept.tolist()))
        merged_bus, problem = tied.merged_bus[merged_bus], tied.merged


def _forced_anchors(problem: Problem) -> Labels:
    """Also anchor each bus that a group cannot do without, or that only one group can reach."""
    anchors = problem.anchors.copy()
    reached = np.empty((problem.islands, len(anchors)), bool)
    for island in range(problem.islands):
        own = anchors == island
        reached[island], _, needed = _explore(problem.graph, own | (anchors == FREE), own)
        anchors[needed] = island
    alone = (reached.sum(axis=0) == 1) & (anchors == FREE)
    anchors[alone] = reached.argmax(axis=0)[alone]
    return anchors


@kernel
def _explore(graph: Graph, usable: Flags, terminal: Flags) -> tuple[Flags, Flags, Flags]:
    """Hopcroft and Tarjan's search for cut vertices, from a terminal and over the usable buses.

    Returns the buses reached; those that hang on one bus with no terminal among them; and those
    that separate two terminals.
    """
    buses = len(usable)
    found, low = np.full(buses, -1), np.zeros(buses, np.int64)
    parent, order = np.full(buses, -1), np.empty(buses, np.int64)
    next_line, holds = graph.starts.copy(), terminal.copy()
    dead_end, separates = np.zeros(buses, np.bool_), np.zeros(buses, np.bool_)
    bus = np.argmax(terminal)
    found[bus], order[0], count = 0, bus, 1
    while bus >= 0:
        if next_line[bus] < graph.starts[bus + 1]:
            other = graph.neighbours[next_line[bus]]
            next_line[bus] += 1
            if usable[other] and found[other] < 0:
                found[other], low[other], parent[other], order[count] = count, count, bus, other
                bus, count = other, count + 1
            elif usable[other]:
                low[bus] = min(low[bus], found[other])
            continue
        above = parent[bus]
        if above >= 0:
            low[above] = min(low[above], low[bus])
            holds[above] |= holds[bus]
            if low[bus] >= found[above]:
                separates[above] |= holds[bus]
                dead_end[bus] = not holds[bus]
        bus = above
    for bus in order[1:count]:
        dead_end[bus] |= dead_end[parent[bus]]
    return found >= 0, dead_end, separates
