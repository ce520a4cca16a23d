"""`anneal` as a method."""

from dataclasses import dataclass
from typing import ClassVar

from qmap_bench.solver.anneal.search import anneal
from qmap_bench.solver.method import Bench
from qmap_bench.solver.rehearsal import toy_problem
from qmap_bench.solver.settings import at_least


@dataclass(frozen=True, kw_only=True)
class Anneal:
    """The budget is in steps and not in seconds, so that a seed always gives the same result."""

    name: ClassVar[str] = "anneal"
    samples: ClassVar[bool] = False

    restarts: int = 5000
    sweeps: int = 10
    """The steps of one restart, for each bus that has a choice of island."""

    def __post_init__(self) -> None:
        at_least(1, "method", self, "restarts", "sweeps")

    def warm_up(self, bench: Bench) -> None:
        list(anneal(toy_problem(balanced=True), restarts=40, sweeps=1, seed=0))

    def run(self, bench: Bench) -> None:
        for labels in anneal(bench.problem, self.restarts, self.sweeps, bench.seed):
            bench.offer(labels)
