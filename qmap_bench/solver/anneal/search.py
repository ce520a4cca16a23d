"""Many short annealing runs, from fresh starts and from kicks off earlier results.

Annealing cannot reroute the path between two generators of a group, and those paths decide how
good a partition can get. A kick or a fresh start can, so many short runs beat a few long ones.
"""

from collections.abc import Iterator

import numpy as np

from qmap_bench.arrays import Labels
from qmap_bench.islanding.problem import UNITS_PER_MW, Problem
from qmap_bench.islanding.ranking import rank
from qmap_bench.islanding.reduction import reduce
from qmap_bench.solver.anneal.cooling import cool
from qmap_bench.solver.plus.kicks import Kicks
from qmap_bench.solver.streams import Purpose, stream

ELITE = 8
FRESH_SHARE = 0.2
ELITE_SHARE = 0.3
"""The other runs set out from a wanderer, which also settles for slightly worse results."""
MEAN_TOLERANCE = 0.02
# Temperatures are multiples of what a line of mean weight can add to the objective.
HOT = (0.1, 4.0)
COLD = 0.01


def anneal(problem: Problem, restarts: int, sweeps: int, seed: int) -> Iterator[Labels]:
    """Each partition that is the best so far."""
    reduction = reduce(problem)
    problem, kicks = reduction.problem, Kicks(reduction.problem)
    steps = max(1, sweeps * len(problem.free_buses))
    scale = problem.network.line_weight_mw.mean() * (1 + problem.balance_weight) * UNITS_PER_MW + 1
    rng = stream(seed, 0, 0, Purpose.START)
    elite: dict[tuple[int, int], Labels] = {}
    wanderer, wanderer_score = None, (0, 0)
    for _ in range(restarts if len(problem.free_buses) else 1):
        labels, origin = None, rng.random()
        if elite and origin < ELITE_SHARE:
            labels = kicks.kick(list(elite.values())[int(len(elite) * rng.random() ** 2)], rng)
        elif wanderer is not None and origin < 1 - FRESH_SHARE:
            labels = kicks.kick(wanderer, rng)
        if labels is None:
            labels = kicks.fresh(rng)
        if rank(problem, labels).feasible:
            hot, cold = scale * np.exp(rng.uniform(*np.log(HOT))), scale * COLD
            draw = int(rng.integers(2**32))
            labels = cool(problem.graph, labels, problem.islands, hot, cold, steps, draw)
        score = rank(problem, labels)[:2]
        if not elite or score < min(elite):
            yield reduction.expand(labels)
        tolerated = wanderer_score[0], wanderer_score[1] * (1 + rng.exponential(MEAN_TOLERANCE))
        if wanderer is None or score < tolerated:
            wanderer, wanderer_score = labels, score
        elite.setdefault(score, labels)
        elite = {key: elite[key] for key in sorted(elite)[:ELITE]}
