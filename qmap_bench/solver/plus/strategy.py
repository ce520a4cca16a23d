"""`qmap_plus` in the shared round loop: a few walkers, each moving the cut of its own partition."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from qmap_bench.arrays import Floats, Labels
from qmap_bench.backends.protocol import Routing, Samples
from qmap_bench.islanding.problem import Problem
from qmap_bench.islanding.ranking import rank
from qmap_bench.islanding.reduction import Reduction, reduce
from qmap_bench.islanding.start import shortest_path_labels
from qmap_bench.qaoa.training import Trainer
from qmap_bench.solver.beam import KEEP, Pool
from qmap_bench.solver.plus.kicks import Kicks
from qmap_bench.solver.plus.patch_regions import PatchRegions
from qmap_bench.solver.plus.regions import CutRegions
from qmap_bench.solver.plus.settings import PlusSettings
from qmap_bench.solver.pools import lowest_energy, most_frequent, with_incumbent
from qmap_bench.solver.qmap import Qmap, QmapStrategy
from qmap_bench.solver.sampling import make_trainer
from qmap_bench.solver.settings import Limits
from qmap_bench.solver.strategy import Job, Region, State, Walker
from qmap_bench.solver.streams import Purpose, stream

MEAN_TOLERANCE = 0.02
"""How much worse, on average, a new resting place may be and still become a walker's home."""
RESTART_CHANCE = 0.05
BALANCED_RESTART_CHANCE = 0.25
KICK_ATTEMPTS = 5
STATE_VECTOR_QUBITS = 26
"""If regions can be wider, those above `qaoa.exact_qubits` are trained on their strongest parts."""


@dataclass(frozen=True, eq=False)
class PlusStrategy:
    """Regions and pools are in the buses of `reduction.problem`, and walkers in the problem's."""

    method: PlusSettings
    problem: Problem
    limits: Limits
    seed: int

    @property
    def routing(self) -> Routing:
        return self.method.routing

    @property
    def trainer(self) -> Trainer:
        start = self.method.training
        if self.method.widest(self.problem, self.limits) > STATE_VECTOR_QUBITS:
            return make_trainer(self.limits, start, "transfer")
        return make_trainer(self.limits, start, "sample" if start == "random" else "exact")

    @cached_property
    def reduction(self) -> Reduction:
        """The cut alone needs none: safe contraction does that work region by region."""
        if self.problem.balance_weight:
            return reduce(self.problem)
        return Reduction(self.problem, np.arange(len(self.problem.anchors)))

    def start(self) -> tuple[Walker, ...]:
        streams = (stream(self.seed, 0, job, Purpose.START) for job in range(self.method.walkers))
        return tuple(Walker(self._fresh(rng)) for rng in streams)

    def freeze(self, state: State) -> tuple[Walker, ...]:
        return tuple(
            self._escape(walker, stream(self.seed, state.rounds, index, Purpose.START))
            if walker.unchanged_rounds and self.method.perturb
            else walker
            for index, walker in enumerate(state.walkers)
        )

    def jobs(self, state: State) -> list[Job]:
        return [
            Job(index, region, self.shots(region.qubo.width))
            for index in range(len(state.walkers))
            for region in self._regions(state, index)
        ]

    def pool(self, job: Job, samples: Samples, snapshot: Labels, rng: np.random.Generator) -> Pool:
        if self.method.pool_order == "energy":
            candidates = lowest_energy(job.region, samples, self.limits.pool_size)
        else:
            candidates = most_frequent(job.region, samples, self.limits.pool_size, rng)
        if self.method.regions == "zones":
            return with_incumbent(job.region, self.reduction.shrink(snapshot), candidates)
        moved = (candidates != KEEP).any(axis=0)
        rows = np.vstack([np.full(moved.sum(), KEEP, np.int8), candidates[:, moved]])
        return Pool(job.region.buses[moved], np.ascontiguousarray(rows))

    def select(self, snapshot: Labels, pools: Sequence[Pool]) -> Labels:
        """A mere tie is no progress: it would keep a stuck walker from being perturbed."""
        best = self.reduction.expand(self._paper.select(self.reduction.shrink(snapshot), pools))
        return best if self._score(best) < self._score(snapshot) else snapshot

    def next_prices(self, state: State) -> Floats:
        """The minima are kept by the skeleton, so nothing is priced."""
        return state.prices

    def stable_rounds(self, state: State) -> int:
        """A round without a new best counts once for each walker that has settled on the best."""
        best = self._score(state.best)
        homes = (w.home if self.method.perturb else w.labels for w in state.walkers)
        agreeing = sum(home is not None and self._score(home) == best for home in homes)
        return (state.rounds - state.rounds_to_best) * max(1, agreeing)

    @cached_property
    def _paper(self) -> QmapStrategy:
        return QmapStrategy(
            Qmap(balance_term=self.method.balance_term), self.reduction.problem, self.limits
        )

    @cached_property
    def _kicks(self) -> Kicks:
        return Kicks(self.reduction.problem)

    @cached_property
    def _cut_regions(self) -> CutRegions | PatchRegions:
        method, width = self.method, self.method.widest(self.problem, self.limits)
        if self.problem.balance_weight:
            return PatchRegions(self.reduction.problem, width, method.balance_term, method.clusters)
        return CutRegions(
            self.problem, width, method.skeleton, method.clusters, method.skip_regions
        )

    def _score(self, labels: Labels) -> tuple[int, int]:
        return rank(self.problem, labels)[:2]

    def _fresh(self, rng: np.random.Generator) -> Labels:
        if self.method.connected_start:
            return self.reduction.expand(self._kicks.fresh(rng))
        return self.reduction.expand(shortest_path_labels(self.reduction.problem))

    def _escape(self, walker: Walker, rng: np.random.Generator) -> Walker:
        """Settle here or go back home, and set out again from there."""
        home = walker.labels
        if walker.home is not None:
            violations, objective = self._score(walker.home)
            if self._score(home) > (violations, objective * (1 + rng.exponential(MEAN_TOLERANCE))):
                home = walker.home
        restart_chance = BALANCED_RESTART_CHANCE if self.problem.balance_weight else RESTART_CHANCE
        for _ in range(KICK_ATTEMPTS if rng.random() > restart_chance else 0):
            kicked = self._kicks.kick(self.reduction.shrink(home), rng)
            if kicked is not None:
                return Walker(self.reduction.expand(kicked), home=home)
        return Walker(self._fresh(rng), home=home)

    def _regions(self, state: State, index: int) -> list[Region]:
        walker = Walker(self.reduction.shrink(state.walkers[index].labels))
        if self.method.regions == "zones":
            return [job.region for job in self._paper.jobs(replace(state, walkers=(walker,)))]
        rng = stream(self.seed, state.rounds, index, Purpose.REGIONS)
        return list(self._cut_regions(walker.labels, rng))

    def shots(self, width: int) -> int:
        """Twice as many for every four qubits, as the chance of the optimum roughly halves."""
        wanted = 2 ** max(4, 3 + width // 4) if self.method.adaptive_shots else self.limits.shots
        return min(wanted, self.limits.shots)
