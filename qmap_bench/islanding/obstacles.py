"""Quick proofs that no feasible partition exists, each with its cause."""

import numpy as np
from scipy.sparse.csgraph import dijkstra

from qmap_bench.errors import InputError, require
from qmap_bench.grid.topology import adjacency, listing
from qmap_bench.islanding.problem import FREE, RESOURCES, Problem
from qmap_bench.islanding.tally import component_of

REMEDY = "Move or drop a generator in system.groups, or let system.islands compute the groups."
RELEASE = "Take a branch out of system.keep_closed, or change the groups."


def remedy(problem: Problem) -> str:
    return RELEASE if problem.kept_lines else REMEDY


def refuse_impossible(problem: Problem) -> None:
    """Necessary conditions only: groups can pass them and still block each other."""
    _refuse_blocked(problem, REMEDY)
    if problem.kept_lines:
        _refuse_joined_groups(problem)
        cause = "A group also holds every bus that closed branches tie to it, by the lowest number."
        _refuse_blocked(problem.merged, f"{cause} {RELEASE}")


def _refuse_joined_groups(problem: Problem) -> None:
    anchors, network = problem.anchors, problem.network
    closed = adjacency(len(anchors), network.line_ends[list(problem.kept_lines)])
    for island in range(problem.islands):
        steps, before, _ = dijkstra(
            closed, False, np.flatnonzero(anchors == island), True, min_only=True
        )
        steps[np.isin(anchors, (FREE, island))] = np.inf
        path = [int(steps.argmin())]
        if np.isfinite(steps[path[0]]):
            while before[path[0]] >= 0:
                path.insert(0, before[path[0]])
            raise InputError(
                f"No split exists: system.keep_closed joins group {island + 1} to group "
                f"{anchors[path[-1]] + 1} along buses {listing(network.bus_ids[path], 30)}. "
                + RELEASE
            )


def _refuse_blocked(problem: Problem, advice: str) -> None:
    graph, bus_ids = problem.graph, problem.network.bus_ids
    for name, present, minimum in zip(
        RESOURCES, graph.resources.sum(axis=0), graph.minima, strict=True
    ):
        require(
            present >= minimum * problem.islands,
            f"{problem.islands} islands need {minimum} or more {name} each, and the network has "
            f"{present}. Ask for fewer islands.",
        )
    for island in range(problem.islands):
        usable = np.isin(problem.anchors, (FREE, island))
        component = component_of(graph, usable.astype(np.int8))
        members = np.flatnonzero(problem.anchors == island)
        apart = members[component[members] != component[members[0]]]
        require(
            len(apart) == 0,
            f"No connected split exists: every path from bus {bus_ids[members[0]]} to bus "
            f"{bus_ids[apart[0]] if len(apart) else None}, both in group {island + 1}, passes "
            f"through a bus of another group. {advice}",
        )
        within_reach = graph.resources[component == component[members[0]]].sum(axis=0)
        for name, present, minimum in zip(RESOURCES, within_reach, graph.minima, strict=True):
            require(
                present >= minimum,
                f"No connected split exists: the other groups fence group {island + 1} in with "
                f"{present} {name}, and an island needs {minimum}. {advice}",
            )
