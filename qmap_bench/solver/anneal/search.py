"""Many short annealing runs, from fresh starts and from detours off the best so far."""

from collections.abc import Iterator

import numpy as np

from qmap_bench.arrays import Labels
from qmap_bench.islanding.problem import UNITS_PER_MW, Problem
from qmap_bench.islanding.ranking import Rank, rank
from qmap_bench.islanding.reduction import reduce
from qmap_bench.solver.anneal.cooling import cool
from qmap_bench.solver.plus.kicks import Kicks
from qmap_bench.solver.streams import Purpose, stream

ELITE = 8
FRESH_SHARE = 0.5
# Temperatures are multiples of what a line of mean weight can add to the objective.
HOT = (0.1, 4.0)
COLD = 0.01


def anneal(problem: Problem, restarts: int, sweeps: int, seed: int) -> Iterator[Labels]:
    """The best partition so far, after each restart."""
    reduction = reduce(problem)
    problem, kicks = reduction.problem, Kicks(reduction.problem)
    steps = max(1, sweeps * len(problem.free_buses))
    scale = problem.network.line_weight_mw.mean() * (1 + problem.balance_weight) * UNITS_PER_MW + 1
    elite: dict[Rank, Labels] = {}
    for restart in range(restarts):
        rng = stream(seed, restart, 0, Purpose.START)
        labels = None
        if len(elite) == ELITE and rng.random() > FRESH_SHARE:
            # Annealing cannot reroute the path between two generators of a group, but a kick can.
            labels = kicks.kick(list(elite.values())[int(ELITE * rng.random() ** 2)], rng)
        if labels is None:
            labels = kicks.fresh(rng)
        if rank(problem, labels).feasible:
            hot, cold = scale * np.exp(rng.uniform(*np.log(HOT))), scale * COLD
            draw = int(rng.integers(2**32))
            labels = cool(problem.graph, labels, problem.islands, hot, cold, steps, draw)
        elite.setdefault(rank(problem, labels)._replace(tie=b""), labels)
        elite = {key: elite[key] for key in sorted(elite)[:ELITE]}
        yield reduction.expand(next(iter(elite.values())))
