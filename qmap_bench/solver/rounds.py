"""The synchronous round loop that every sampling method shares (the paper's Algorithm 1)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from qmap_bench.backends.protocol import Backend, Context, Request, Tag
from qmap_bench.islanding.problem import RESOURCES, Problem
from qmap_bench.islanding.ranking import rank
from qmap_bench.qaoa.training import Previous
from qmap_bench.solver.sampling import RoundSampler, Sampled, SampledRound, snapshot_hash
from qmap_bench.solver.settings import Limits
from qmap_bench.solver.strategy import Job, State, Strategy, Walker
from qmap_bench.solver.streams import Purpose, stream


@dataclass(frozen=True, eq=False)
class Round:
    state: State
    """After the round."""
    committed: bool
    sampled: SampledRound


@dataclass(frozen=True, eq=False)
class Search:
    problem: Problem
    strategy: Strategy
    limits: Limits
    seed: int

    def start(self) -> State:
        walkers = self.strategy.start()
        best = min((w.labels for w in walkers), key=lambda labels: rank(self.problem, labels))
        return State(0, walkers, np.zeros((self.problem.islands, len(RESOURCES))), best)

    def stop_reason(self, state: State) -> str | None:
        stable = self.strategy.stable_rounds(state) >= self.limits.patience
        if stable and state.rounds >= self.limits.min_rounds:
            return "patience"
        return "max_rounds" if state.rounds >= self.limits.max_rounds else None

    def step(
        self,
        state: State,
        backend: Backend,
        context: Context,
        previous: Mapping[int, Previous] | None = None,
    ) -> Round:
        frozen = replace(state, walkers=self.strategy.freeze(state))
        jobs = self.strategy.jobs(frozen)
        sent = self._sampler.sample(jobs, _tags(frozen, jobs), backend, context, previous or {})
        walkers = tuple(
            self._commit(walker, [result for result in sent.results if result.job.walker == index])
            for index, walker in enumerate(frozen.walkers)
        )
        state = replace(state, rounds=state.rounds + 1, walkers=walkers)
        for walker in walkers:
            # Violations and cut only: a tie never replaces the archive.
            if rank(self.problem, walker.labels)[:2] < rank(self.problem, state.best)[:2]:
                state = replace(state, best=walker.labels, rounds_to_best=state.rounds)
        state = replace(state, prices=self.strategy.next_prices(state))
        return Round(state, any(walker.unchanged_rounds == 0 for walker in walkers), sent)

    def first_requests(self) -> list[Request]:
        """The first round's circuits with zero angles, to size or to price them."""
        state = self.start()
        jobs = self.strategy.jobs(state)
        return self._sampler.untrained(jobs, _tags(state, jobs))

    @property
    def _sampler(self) -> RoundSampler:
        return RoundSampler(self.strategy.trainer, self.strategy.routing, self.seed)

    def _commit(self, walker: Walker, results: Sequence[Sampled]) -> Walker:
        pools = []
        for result in results:
            rng = stream(self.seed, result.request.tag.round, result.request.tag.job, Purpose.POOL)
            pools.append(
                self.strategy.pool(result.job, result.execution.samples, walker.labels, rng)
            )
        candidate = self.strategy.select(walker.labels, pools)
        if rank(self.problem, candidate) < rank(self.problem, walker.labels):
            return replace(walker, labels=candidate, unchanged_rounds=0)
        return replace(walker, unchanged_rounds=walker.unchanged_rounds + 1)


def _tags(state: State, jobs: Sequence[Job]) -> list[Tag]:
    hashes = [snapshot_hash(walker.labels) for walker in state.walkers]
    return [Tag(state.rounds, index, hashes[job.walker]) for index, job in enumerate(jobs)]
