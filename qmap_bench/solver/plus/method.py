"""`qmap_plus` as a method."""

from dataclasses import dataclass, replace
from typing import ClassVar, Literal

import numpy as np

from qmap_bench.backends.protocol import Request, Tag
from qmap_bench.islanding.problem import Problem
from qmap_bench.qaoa.ansatz import QubitRegion
from qmap_bench.qaoa.qubo import Qubo
from qmap_bench.solver.method import Bench, Plan
from qmap_bench.solver.plus.patch_regions import region_count
from qmap_bench.solver.plus.regions import REGIONS_PER_TARGET
from qmap_bench.solver.plus.settings import PlusSettings
from qmap_bench.solver.plus.strategy import PlusStrategy
from qmap_bench.solver.round_method import RoundMethod
from qmap_bench.solver.settings import Coordination, Limits, Qaoa
from qmap_bench.solver.strategy import Strategy


@dataclass(frozen=True, kw_only=True)
class QmapPlus(PlusSettings, RoundMethod):
    name: ClassVar[str] = "qmap_plus"
    qaoa: ClassVar[Qaoa] = Qaoa(max_evaluations=40)
    coordination: ClassVar[Coordination] = Coordination(
        max_rounds=100, patience=60, beam_width=2, pool_size=8
    )
    balanced_coordination: ClassVar[Coordination] = Coordination(
        max_rounds=150, patience=240, beam_width=4, pool_size=64
    )
    """The QUBO only approximates the exchange, so the beam is shown every sample."""

    @property
    def own_start(self) -> Literal["random", "ramp"]:
        return self.training

    @property
    def sparse(self) -> bool:
        return self.regions == "cut" and self.balance_term == "priced"

    def defaults(self, balanced: bool) -> tuple[Qaoa, Coordination]:
        return self.qaoa, self.balanced_coordination if balanced else self.coordination

    def strategy(self, problem: Problem, limits: Limits, seed: int) -> Strategy:
        return PlusStrategy(self, problem, limits, seed)

    def run(self, bench: Bench) -> str:
        budget = bench.limits.max_qubits
        if self.regions == "cut" and self.region_qubits > max(budget, PlusSettings.region_qubits):
            bench.note(
                f"Regions have at most {budget} qubits, the budget of coordination.max_qubits. "
                f"For wider ones, add coordination.max_qubits={self.region_qubits}."
            )
        return super().run(bench)

    def understudy(self) -> RoundMethod:
        return QmapPlus(walkers=2)

    def plan(self, bench: Bench) -> Plan:
        """It may skip any region, and several walkers use up the patience sooner."""
        requests = replace(self, skip_regions=False).search(bench).first_requests()
        if self.regions == "cut":
            requests = self._full_round(bench, len(requests))
        return Plan(requests, 0, bench.limits.max_rounds)

    def _full_round(self, bench: Bench, first_circuits: int) -> list[Request]:
        """Regions follow the cut, so a later round can have more and wider ones than the first."""
        problem, limits = bench.problem, bench.limits
        strategy = PlusStrategy(self, problem, limits, bench.seed)
        widest, moves = self.widest(problem, limits), self.walkers * problem.islands
        # Contraction all but always fits a move into one region.
        split = not self.clusters and widest < len(problem.free_buses)
        count = moves * REGIONS_PER_TARGET if split else max(moves, first_circuits)
        couplings = len(problem.network.line_ends)
        if problem.balance_weight:
            count = self.walkers * region_count(len(strategy.reduction.problem.free_buses))
            couplings = widest**2 if self.balance_term == "dense" else couplings

        def request(job: int, width: int) -> Request:
            pairs = np.column_stack(np.triu_indices(width, 1))[:couplings]
            qubo = Qubo(np.ones(width), pairs, np.ones(len(pairs)))
            circuit = strategy.trainer.untrained(QubitRegion.of(qubo, limits.depth))
            return Request(Tag(0, job, ""), circuit, strategy.shots(width), 0, self.routing)

        requests = [request(job, widest) for job in range(count)]
        # Unequal shots can need another job, with its fee.
        narrow = request(count, 1)
        return [*requests, narrow] if narrow.shots < strategy.shots(widest) else requests
