"""The paper's repair: single-bus descent, and stranded components handed to a neighbour."""

import numpy as np

from qmap_bench.arrays import Ints, Labels
from qmap_bench.islanding.problem import FREE, Graph, Problem
from qmap_bench.islanding.ranking import rank
from qmap_bench.islanding.tally import (
    SURPLUS,
    Scratch,
    component_of,
    copy_tally,
    count_violations,
    exchange_change,
    full_tally,
    move,
    new_scratch,
)
from qmap_bench.jit import filling_kernel, inner_kernel, kernel

UNTIED = -1
"""In place of the weight of the lines to an island, if there are none."""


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


def descend(graph: Graph, labels: Labels, islands: int) -> None:
    """Move single free buses to adjacent islands while that lowers (violations, objective)."""
    tally, _ = full_tally(graph, labels, islands)
    _descend(graph, new_scratch(graph), labels, tally, tally.copy(), np.empty(islands, np.int64))


@filling_kernel
def _descend(
    graph: Graph, scratch: Scratch, labels: Labels, tally: Ints, trial: Ints, ties: Ints
) -> None:
    violations = count_violations(tally, graph.minima)
    improved = True
    while improved:
        improved = False
        for bus in range(len(labels)):
            if graph.anchors[bus] != FREE:
                continue
            for island in range(len(ties)):
                ties[island] = UNTIED
            for line in range(graph.starts[bus], graph.starts[bus + 1]):
                _add_tie(ties, np.int64(labels[graph.neighbours[line]]), graph.weights[line])
            for island in range(len(ties)):
                origin = labels[bus]
                if island == origin or ties[island] == UNTIED:
                    continue
                saving = ties[island] - (0 if ties[origin] == UNTIED else ties[origin])
                cheaper = saving > exchange_change(
                    tally[origin, SURPLUS], tally[island, SURPLUS], graph.surplus[bus]
                )
                if not (cheaper or violations):
                    continue
                copy_tally(tally, trial)
                move(graph, scratch, labels, trial, bus, island)
                after = count_violations(trial, graph.minima)
                if after < violations or (after == violations and cheaper):
                    copy_tally(trial, tally)
                    violations, improved = after, True
                else:
                    labels[bus] = origin


@kernel
def absorb_stranded(graph: Graph, labels: Labels, islands: int) -> None:
    """Give each component without an anchor to the anchored island that it is most tied to."""
    stranded = True
    while stranded:
        component, stranded = component_of(graph, labels), False
        anchored = np.full(len(labels), 0)
        for bus in range(len(labels)):
            anchored[component[bus]] |= graph.anchors[bus] != FREE
        ties = np.full(len(labels) * islands, UNTIED)
        for bus in range(len(labels)):
            for line in range(graph.starts[bus], graph.starts[bus + 1]):
                other = graph.neighbours[line]
                if anchored[component[other]] and not anchored[component[bus]]:
                    _add_tie(ties, component[bus] * islands + labels[other], graph.weights[line])
                    stranded = True
        for bus in range(len(labels)):
            strongest = UNTIED
            for island in range(islands):
                if ties[component[bus] * islands + island] > strongest:
                    labels[bus], strongest = island, ties[component[bus] * islands + island]


@inner_kernel
def _add_tie(ties: Ints, at: int, weight: int) -> None:
    ties[at] = weight if ties[at] == UNTIED else ties[at] + weight
