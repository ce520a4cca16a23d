"""Train a round's circuits on the workers and sample them on the backend."""

import time
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from qmap_bench.backends.protocol import Backend, Context, Execution, Request, Tag
from qmap_bench.errors import BackendError
from qmap_bench.qaoa.circuit import QaoaCircuit
from qmap_bench.qaoa.qubo import Qubo
from qmap_bench.qaoa.training import Trainer
from qmap_bench.solver.strategy import Job, Strategy
from qmap_bench.solver.streams import Purpose, stream


@dataclass(frozen=True, eq=False)
class Sampled:
    job: Job
    request: Request
    execution: Execution


@dataclass(frozen=True, eq=False)
class SampledRound:
    results: list[Sampled]
    """In job order, whatever order they came back in."""
    stale_results: int
    training_seconds: float
    sampling_seconds: float


def dispatch(
    strategy: Strategy,
    jobs: Sequence[Job],
    tags: Sequence[Tag],
    backend: Backend,
    context: Context,
    seed: int,
) -> SampledRound:
    started = time.perf_counter()
    if backend.info.kind == "control":
        circuits = untrained(strategy, jobs)
    else:
        work = [(tag, job.region.qubo) for tag, job in zip(tags, jobs, strict=True)]
        circuits = list(context.map(partial(_train, strategy.trainer, seed), work))
    trained = time.perf_counter()
    requests = make_requests(strategy, jobs, tags, circuits, seed)
    executions = backend.run(requests, context) if requests else []
    by_tag = {execution.tag: execution for execution in executions}
    results = [
        Sampled(job, request, _checked(request, by_tag[request.tag]))
        for job, request in zip(jobs, requests, strict=True)
        if request.tag in by_tag
    ]
    if len(executions) < len(requests) or (requests and not results):
        raise BackendError(
            f"{backend.info.name} answered {len(results)} of the round's {len(requests)} circuits. "
            "A backend must return one Execution for each request, with that request's tag."
        )
    stale = len(executions) - len(results)
    return SampledRound(results, stale, trained - started, time.perf_counter() - trained)


def untrained(strategy: Strategy, jobs: Sequence[Job]) -> list[QaoaCircuit]:
    """Circuits of the right shape, for controls and for sizing."""
    angles = np.zeros(strategy.trainer.depth)
    return [QaoaCircuit(job.region.qubo, angles, angles) for job in jobs]


def make_requests(
    strategy: Strategy,
    jobs: Sequence[Job],
    tags: Sequence[Tag],
    circuits: Sequence[QaoaCircuit],
    seed: int,
) -> list[Request]:
    seeds = [
        int(stream(seed, tag.round, tag.job, Purpose.SAMPLING).integers(2**63)) for tag in tags
    ]
    return [
        Request(tag, circuit, job.shots, request_seed, strategy.routing)
        for job, tag, circuit, request_seed in zip(jobs, tags, circuits, seeds, strict=True)
    ]


def _train(trainer: Trainer, seed: int, work: tuple[Tag, Qubo]) -> QaoaCircuit:
    tag, qubo = work
    return trainer(qubo, stream(seed, tag.round, tag.job, Purpose.TRAINING))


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
