"""Quick proofs that no feasible partition exists, each with its cause."""

import numpy as np

from qmap_bench.errors import require
from qmap_bench.islanding.problem import FREE, RESOURCES, Problem
from qmap_bench.islanding.tally import component_of

REMEDY = "Move or drop a generator in system.groups, or let system.islands compute the groups."


def refuse_impossible(problem: Problem) -> None:
    """Necessary conditions only: groups can pass them and still block each other."""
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
            f"through a bus of another group. {REMEDY}",
        )
        within_reach = graph.resources[component == component[members[0]]].sum(axis=0)
        for name, present, minimum in zip(RESOURCES, within_reach, graph.minima, strict=True):
            require(
                present >= minimum,
                f"No connected split exists: the other groups fence group {island + 1} in with "
                f"{present} {name}, and an island needs {minimum}. {REMEDY}",
            )
