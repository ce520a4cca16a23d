"""Q-MAP as its paper states it, and the monolithic baseline that differs only in its job set."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import ClassVar

import numpy as np

from qmap_bench.arrays import Floats, Ints, Labels
from qmap_bench.backends.protocol import Routing, Samples
from qmap_bench.errors import require
from qmap_bench.fields import added
from qmap_bench.islanding.problem import Problem
from qmap_bench.islanding.ranking import rank
from qmap_bench.islanding.repair import repair
from qmap_bench.islanding.start import shortest_path_labels
from qmap_bench.islanding.tally import COMPONENTS, full_tally
from qmap_bench.qaoa.training import Trainer
from qmap_bench.solver.beam import Pool, aggregate
from qmap_bench.solver.encoding import encode_registers
from qmap_bench.solver.exchange_term import BalanceTerm
from qmap_bench.solver.pools import backfill, most_frequent, with_incumbent
from qmap_bench.solver.round_method import RoundMethod
from qmap_bench.solver.sampling import make_trainer
from qmap_bench.solver.settings import Coordination, Limits, Qaoa, at_least
from qmap_bench.solver.strategy import Job, State, Strategy, Walker
from qmap_bench.solver.zones import windows, zones


@dataclass(frozen=True, kw_only=True)
class Qmap(RoundMethod):
    """The choices that the paper leaves open. Weights are multiples of the median line weight."""

    name: ClassVar[str] = "qmap"
    qaoa: ClassVar[Qaoa] = Qaoa(max_evaluations=100)
    coordination: ClassVar[Coordination] = Coordination(beam_width=128, pool_size=32)

    inertia: float = 0.0
    price_step: float = 0.5
    price_cap: float = 10.0
    penalty_factor: float = 2.0
    backfill_factor: int = 8
    balance_term: BalanceTerm = added("priced")

    def __post_init__(self) -> None:
        at_least(0, "method", self, "inertia", "price_step", "price_cap", "penalty_factor")
        at_least(1, "method", self, "backfill_factor")

    def check_budget(self, islands: int, max_qubits: int) -> None:
        require(
            max_qubits >= islands - 1,
            f"coordination.max_qubits is {max_qubits}, but with {islands} islands one bus already "
            f"takes {islands - 1} qubits. Set it to {islands - 1} or more.",
        )

    def job_set(self, problem: Problem, limits: Limits) -> list[Ints]:
        size = limits.max_qubits // (problem.islands - 1)
        return zones(problem, size) + windows(problem, size)[: limits.max_windows]

    def widest(self, problem: Problem, limits: Limits) -> int:
        size = limits.max_qubits // (problem.islands - 1)
        return min(size, len(problem.free_buses)) * (problem.islands - 1)

    def strategy(self, problem: Problem, limits: Limits, seed: int) -> Strategy:
        return QmapStrategy(self, problem, limits)

    def understudy(self) -> RoundMethod:
        return Qmap()


@dataclass(frozen=True, kw_only=True)
class Monolithic(Qmap):
    name: ClassVar[str] = "monolithic"
    coordination: ClassVar[Coordination] = Coordination(max_rounds=1, beam_width=128, pool_size=32)

    def check_budget(self, islands: int, max_qubits: int) -> None:
        """One circuit holds every free bus, whatever the budget."""

    def job_set(self, problem: Problem, limits: Limits) -> list[Ints]:
        return zones(problem, len(problem.anchors))

    def widest(self, problem: Problem, limits: Limits) -> int:
        return problem.monolithic_qubits


@dataclass(frozen=True, eq=False)
class QmapStrategy:
    method: Qmap
    problem: Problem
    limits: Limits
    routing: Routing = "standard"

    @property
    def trainer(self) -> Trainer:
        return make_trainer(self.limits, self.method.own_start, "sample")

    @cached_property
    def _job_set(self) -> list[Ints]:
        return self.method.job_set(self.problem, self.limits)

    def start(self) -> tuple[Walker, ...]:
        return (Walker(shortest_path_labels(self.problem)),)

    def freeze(self, state: State) -> tuple[Walker, ...]:
        return state.walkers

    def jobs(self, state: State) -> list[Job]:
        encode = partial(
            encode_registers,
            self.problem,
            snapshot=state.walkers[0].labels,
            prices=state.prices,
            inertia_mw=self.method.inertia * self.problem.typical_weight_mw,
            penalty_factor=self.method.penalty_factor,
            balance_term=self.method.balance_term,
        )
        return [Job(0, encode(buses), self.limits.shots) for buses in self._job_set]

    def pool(self, job: Job, samples: Samples, snapshot: Labels, rng: np.random.Generator) -> Pool:
        size = self.limits.pool_size
        measured = most_frequent(job.region, samples, size, rng)
        attempts = self.method.backfill_factor * size
        filled = backfill(measured, self.problem.islands, size, attempts, rng)
        return with_incumbent(job.region, snapshot, filled)

    def select(self, snapshot: Labels, pools: Sequence[Pool]) -> Labels:
        frontier = aggregate(self.problem, snapshot, pools, self.limits.beam_width)
        repaired = (repair(self.problem, labels) for labels in frontier)
        return min(repaired, key=partial(rank, self.problem))

    def next_prices(self, state: State) -> Floats:
        """Projected ascent on each island's deficit of buses, generators and demand."""
        problem = self.problem
        tally, _ = full_tally(problem.graph, state.walkers[0].labels, problem.islands)
        deficits = problem.graph.minima - tally[:, :COMPONENTS]
        step_mw = self.method.price_step * problem.typical_weight_mw
        cap_mw = self.method.price_cap * problem.typical_weight_mw
        return np.clip(state.prices + step_mw * deficits, 0, cap_mw)

    def stable_rounds(self, state: State) -> int:
        return state.walkers[0].unchanged_rounds
