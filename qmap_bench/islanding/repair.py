"""The paper's repair: single-bus descent, and stranded components handed to a neighbour."""

import numpy as np

from qmap_bench.arrays import Labels
from qmap_bench.islanding.problem import FREE, Graph, Problem
from qmap_bench.islanding.ranking import rank
from qmap_bench.islanding.tally import (
    SURPLUS,
    component_of,
    count_violations,
    exchange_change,
    full_tally,
    move,
    new_scratch,
)
from qmap_bench.jit import kernel


def repair(problem: Problem, labels: Labels) -> Labels:
    """The repaired partition, or the given one if repair does not improve its rank."""
    best, best_rank = labels, rank(problem, labels)
    while True:
        descended = best.copy()
        descend(problem.graph, descended, problem.islands)
        absorbed = descended.copy()
        absorb_stranded(problem.graph, absorbed, problem.islands)
        new_rank, new = min(
            ((rank(problem, option), option) for option in (descended, absorbed)),
            key=lambda ranked: ranked[0],
        )
        if new_rank >= best_rank:
            return best
        best, best_rank = new, new_rank


@kernel
def descend(graph: Graph, labels: Labels, islands: int) -> None:
    """Move single free buses to adjacent islands while that lowers (violations, objective)."""
    scratch = new_scratch(graph)
    tally, _ = full_tally(graph, labels, islands)
    trial = tally.copy()
    violations = count_violations(tally, graph.minima)
    ties, touches = np.zeros(islands, np.int64), np.zeros(islands, np.bool_)
    improved = True
    while improved:
        improved = False
        for bus in range(len(labels)):
            if graph.anchors[bus] != FREE:
                continue
            ties[:], touches[:] = 0, False
            for line in range(graph.starts[bus], graph.starts[bus + 1]):
                ties[labels[graph.neighbours[line]]] += graph.weights[line]
                touches[labels[graph.neighbours[line]]] = True
            for island in range(islands):
                origin = labels[bus]
                cheaper = ties[island] - ties[origin] > exchange_change(
                    tally[origin, SURPLUS], tally[island, SURPLUS], graph.surplus[bus]
                )
                if island == origin or not touches[island] or not (cheaper or violations):
                    continue
                trial[:] = tally
                move(graph, scratch, labels, trial, bus, island)
                after = count_violations(trial, graph.minima)
                if after < violations or (after == violations and cheaper):
                    tally[:], violations, improved = trial, after, True
                else:
                    labels[bus] = origin


@kernel
def absorb_stranded(graph: Graph, labels: Labels, islands: int) -> None:
    """Give each component without an anchor to the anchored island that it is most tied to."""
    while True:
        component = component_of(graph, labels)
        anchored = np.zeros(len(labels), np.bool_)
        for bus in range(len(labels)):
            anchored[component[bus]] |= graph.anchors[bus] != FREE
        ties = np.full((len(labels), islands), -1)
        stranded = False
        for bus in range(len(labels)):
            if anchored[component[bus]]:
                continue
            for line in range(graph.starts[bus], graph.starts[bus + 1]):
                other = graph.neighbours[line]
                if anchored[component[other]]:
                    so_far = max(ties[component[bus], labels[other]], 0)
                    ties[component[bus], labels[other]] = so_far + graph.weights[line]
                    stranded = True
        if not stranded:
            return
        for bus in range(len(labels)):
            if not anchored[component[bus]] and ties[component[bus]].max() >= 0:
                labels[bus] = ties[component[bus]].argmax()
