"""Train a round's circuits on the workers and sample them on the backend."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Literal

from qmap_bench.arrays import Labels
from qmap_bench.backends.protocol import Backend, Context, Execution, Request, Routing, Tag
from qmap_bench.errors import BackendError
from qmap_bench.qaoa.ansatz import QubitRegion
from qmap_bench.qaoa.circuit import Circuit
from qmap_bench.qaoa.training import Previous, Trained, Trainer
from qmap_bench.solver.settings import Limits
from qmap_bench.solver.strategy import Job
from qmap_bench.solver.streams import Purpose, stream
from qmap_bench.timing import now


@dataclass(frozen=True, eq=False)
class Sampled:
    job: Job
    request: Request
    execution: Execution
    evaluations: int | None = None


@dataclass(frozen=True, eq=False)
class SampledRound:
    results: list[Sampled]
    """In job order, whatever order they came back in."""
    stale_results: int
    training_seconds: float
    sampling_seconds: float


def make_trainer(
    limits: Limits,
    own_start: Literal["random", "ramp"],
    when_wider: Literal["sample", "exact", "transfer"],
) -> Trainer:
    """The user's choices over the method's own."""
    training = limits.training
    return Trainer(
        depth=limits.depth,
        max_evaluations=limits.max_evaluations,
        ansatz=limits.ansatz,
        optimizer="cobyla" if training.optimizer is None else training.optimizer,
        start=training.start if training.start in ("random", "ramp") else own_start,
        from_previous=training.start == "previous",
        alpha=training.alpha if training.objective == "cvar" else 1.0,
        exact_qubits=limits.exact_qubits,
        mps_bond_dimension=limits.mps_bond_dimension,
        when_wider=when_wider,
    )


def snapshot_hash(labels: Labels) -> str:
    return hashlib.sha256(labels.tobytes()).hexdigest()[:16]


def request_seed(seed: int, tag: Tag) -> int:
    return int(stream(seed, tag.round, tag.job, Purpose.SAMPLING).integers(2**63))


@dataclass(frozen=True)
class RoundSampler:
    trainer: Trainer
    routing: Routing
    seed: int

    def sample(
        self,
        jobs: Sequence[Job],
        tags: Sequence[Tag],
        backend: Backend,
        context: Context,
        previous: Mapping[int, Previous],
    ) -> SampledRound:
        started = now()
        regions = [self._qubits(job) for job in jobs]
        if backend.info.kind == "control":
            trained = [Trained(self.trainer.untrained(region)) for region in regions]
        else:
            work = [(t, r, previous.get(t.job)) for t, r in zip(tags, regions, strict=True)]
            trained = list(context.map(partial(_train, self.trainer, self.seed), work))
        requests = self._requests(jobs, tags, [one.circuit for one in trained])
        evaluations = [one.evaluations for one in trained]
        seconds = now() - started
        return run_requests(jobs, requests, backend, context, evaluations, seconds)

    def untrained(self, jobs: Sequence[Job], tags: Sequence[Tag]) -> list[Request]:
        """Requests of the right shape, to size or to price them."""
        return self._requests(jobs, tags, [self.trainer.untrained(self._qubits(j)) for j in jobs])

    def _qubits(self, job: Job) -> QubitRegion:
        region = job.region
        return QubitRegion(region.qubo, region.incumbent, region.registers, self.trainer.depth)

    def _requests(
        self, jobs: Sequence[Job], tags: Sequence[Tag], circuits: Sequence[Circuit]
    ) -> list[Request]:
        return [
            Request(tag, circuit, job.shots, request_seed(self.seed, tag), self.routing)
            for job, tag, circuit in zip(jobs, tags, circuits, strict=True)
        ]


def run_requests(
    jobs: Sequence[Job],
    requests: Sequence[Request],
    backend: Backend,
    context: Context,
    evaluations: Sequence[int | None],
    training_seconds: float,
) -> SampledRound:
    started = now()
    executions = backend.run(requests, context) if requests else []
    by_tag = {execution.tag: execution for execution in executions}
    results = [
        Sampled(job, request, _checked(request, by_tag[request.tag]), count)
        for job, request, count in zip(jobs, requests, evaluations, strict=True)
        if request.tag in by_tag
    ]
    if len(executions) < len(requests) or (requests and not results):
        raise BackendError(
            f"{backend.info.name} answered {len(results)} of the round's {len(requests)} circuits. "
            "A backend must return one Execution for each request, with that request's tag."
        )
    stale = len(executions) - len(results)
    return SampledRound(results, stale, training_seconds, now() - started)


def _train(trainer: Trainer, seed: int, work: tuple[Tag, QubitRegion, Previous | None]) -> Trained:
    tag, region, previous = work
    return trainer(region, stream(seed, tag.round, tag.job, Purpose.TRAINING), previous)


def _checked(request: Request, execution: Execution) -> Execution:
    bits, counts, width = (
        execution.samples.bits,
        execution.samples.counts,
        request.circuit.qubo.width,
    )
    if bits.shape != (len(counts), width) or not len(counts) or bits.max() > 1 or counts.min() < 1:
        raise BackendError(
            f"The engine {execution.engine} returned samples of shape {bits.shape} for job "
            f"{request.tag.job}. They must be rows of {width} bits, each with a positive count."
        )
    return execution
