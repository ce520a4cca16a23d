"""The order of complete partitions."""

from typing import NamedTuple

from qmap_bench.arrays import Labels
from qmap_bench.islanding.problem import FREE, Problem
from qmap_bench.islanding.tally import count_violations, full_tally


class Rank(NamedTuple):
    """Smaller is better.

    The paper's tuple is (infeasible, Φ or ν, Φ + Λν, labels). Feasible means ν = 0, and at equal ν
    the third entry orders as Φ does, so this shorter tuple gives the same order.
    """

    violations: int
    objective: int
    tie: bytes

    @property
    def feasible(self) -> bool:
        return self.violations == 0


def rank(problem: Problem, labels: Labels) -> Rank:
    """Rank any labelling, anchored or not, from scratch."""
    tally, objective = full_tally(problem.graph, labels, problem.islands)
    violations = count_violations(tally, problem.graph.minima)
    if ((problem.anchors != FREE) & (problem.anchors != labels)).any():
        groups = [labels[problem.anchors == island] for island in range(problem.islands)]
        violations += sum(bool((group != group[0]).any()) for group in groups)
        violations += len({group[0] for group in groups}) < problem.islands
    if problem.kept_lines:
        violations += int(problem.cut_lines(labels)[list(problem.kept_lines)].sum())
    return Rank(violations, objective, labels.tobytes())
