"""What the methods that are a `Strategy` of the round loop have in common."""

from abc import ABC, abstractmethod
from typing import ClassVar, Literal

from qmap_bench.islanding.problem import Problem
from qmap_bench.solver.method import Bench, Plan
from qmap_bench.solver.rehearsal import rehearse
from qmap_bench.solver.rounds import Search
from qmap_bench.solver.settings import Coordination, Limits, Qaoa
from qmap_bench.solver.strategy import Strategy


class RoundMethod(ABC):
    qaoa: ClassVar[Qaoa]
    coordination: ClassVar[Coordination]

    @property
    def own_start(self) -> Literal["random", "ramp"]:
        return "random"

    @abstractmethod
    def strategy(self, problem: Problem, limits: Limits, seed: int) -> Strategy: ...

    @abstractmethod
    def understudy(self) -> "RoundMethod":
        """A stock method with the same kernels, so that no user's code meets the rehearsal."""

    def defaults(self, balanced: bool) -> tuple[Qaoa, Coordination]:
        return self.qaoa, self.coordination

    def search(self, bench: Bench) -> Search:
        strategy = self.strategy(bench.problem, bench.limits, bench.seed)
        return Search(bench.problem, strategy, bench.limits, bench.seed)

    def plan(self, bench: Bench) -> Plan:
        limits = bench.limits
        fewest = min(max(limits.min_rounds, limits.patience), limits.max_rounds)
        return Plan(self.search(bench).first_requests(), fewest, limits.max_rounds)

    def warm_up(self, bench: Bench) -> None:
        rehearse(self.understudy(), bench)

    def run(self, bench: Bench) -> str:
        return bench.search(self.strategy(bench.problem, bench.limits, bench.seed))
