"""Run the round loop, recording and checkpointing each round."""

import time
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np

from qmap_bench.backends.protocol import Backend, Context, Request
from qmap_bench.islanding.ranking import rank
from qmap_bench.qaoa.circuit import logical_depth
from qmap_bench.solver.rounds import Round, Search
from qmap_bench.solver.sampling import Sampled
from qmap_bench.solver.strategy import State, Walker
from qmap_bench.store.checkpoints import Checkpoints
from qmap_bench.store.writer import Row
from qmap_bench.study.meter import Meter
from qmap_bench.study.presets import plain
from qmap_bench.study.progress import Progress
from qmap_bench.study.quality import optimum_shares


@dataclass
class History:
    """What has happened so far. It outlives an error, so a stopped run keeps its best."""

    state: State | None = None
    rounds: list[Row] = field(default_factory=list)
    circuits: list[Row] = field(default_factory=list)
    cpu_seconds: float = 0.0

    def add(self, record: dict[str, Any]) -> None:
        self.state = _restore(record["state"])
        self.rounds.append(record["round"])
        self.circuits += record["circuits"]
        self.cpu_seconds += record["cpu_seconds"]


def run_rounds(
    search: Search,
    backend: Backend,
    context: Context,
    history: History,
    checkpoints: Checkpoints | None,
    progress: Progress,
) -> str:
    """Extend the history until the stopping rule holds, and return why it does."""
    for record in checkpoints.load() if checkpoints else ():
        history.add(record)
    if history.rounds:
        progress.note(f"Resuming after round {len(history.rounds)}.")
    meter = Meter(context.map, progress)
    metered = replace(context, map=meter.map)
    wall, cpu = time.perf_counter(), meter.cpu_seconds()
    history.state = history.state or search.start()
    while (reason := search.stop_reason(history.state)) is None:
        state = history.state
        best_mw = search.problem.objective_mw(state.best)
        progress.stage(f"round {state.rounds + 1}/{search.limits.max_rounds}, {best_mw:.3f} MW")
        done = search.step(state, backend, metered)
        wall_seconds, cpu_seconds = time.perf_counter() - wall, meter.cpu_seconds() - cpu
        score = partial(_circuit_row, backend.info.name, backend.info.kind != "control")
        circuits = list(context.map(score, done.dispatch.results))
        record = {
            "state": plain(done.state),
            "round": _round_row(search, done, circuits, wall_seconds),
            "circuits": circuits,
            "cpu_seconds": cpu_seconds,
        }
        history.add(record)
        if checkpoints:
            checkpoints.save(state.rounds, record)
        wall, cpu = time.perf_counter(), meter.cpu_seconds()
    return reason


def size_columns(request: Request, gates: bool = True) -> Row:
    rotations = request.circuit.rotations()
    row: Row = {"width": request.circuit.qubo.width, "couplings": len(rotations.pairs)}
    if gates:
        row["logical_depth"] = logical_depth(rotations.shape)
        row["logical_two_qubit_gates"] = rotations.zz.size
    return row


def _circuit_row(backend: str, trained: bool, result: Sampled) -> Row:
    request, execution = result.request, result.execution
    samples, circuit = execution.samples, request.circuit
    trained = trained and not (execution.backend or "").startswith("control_")
    valid, _ = result.job.region.decode(samples.bits)
    row = {
        "round": request.tag.round,
        "job": request.tag.job,
        "backend": execution.backend or backend,
        "engine": execution.engine,
        "shots": samples.counts.sum(),
        "trajectories": execution.trajectories,
        "gammas": circuit.gammas if trained else None,
        "betas": circuit.betas if trained else None,
        "valid_share": samples.counts[valid].sum() / samples.counts.sum(),
        "provider_job_id": execution.provider_job_id,
        "qpu_seconds": execution.qpu_seconds,
        "cost_usd": execution.cost_usd,
    }
    row |= size_columns(request, trained) | plain(execution.resources)
    return plain(row | optimum_shares(circuit, samples, trained))


def _round_row(search: Search, done: Round, circuits: list[Row], wall_seconds: float) -> Row:
    sent = done.dispatch
    return {
        "round": done.state.rounds - 1,
        "objective_mw": search.problem.objective_mw(done.state.best),
        "violations": int(rank(search.problem, done.state.best).violations),
        "committed": done.committed,
        "prices": done.state.prices.ravel().tolist(),
        "n_jobs": len(sent.results),
        "stale_results": sent.stale_results,
        "shots": sum(row["shots"] for row in circuits),
        "training_seconds": sent.training_seconds,
        "sampling_seconds": sent.sampling_seconds,
        "coordination_seconds": wall_seconds - sent.training_seconds - sent.sampling_seconds,
        "wall_seconds": wall_seconds,
    }


def _restore(state: dict[str, Any]) -> State:
    labels = partial(np.array, dtype=np.int8)
    walkers = tuple(
        Walker(labels(w["labels"]), w["unchanged_rounds"], w["home"] and labels(w["home"]))
        for w in state["walkers"]
    )
    prices, best = np.array(state["prices"]), labels(state["best"])
    return State(state["rounds"], walkers, prices, best, state["rounds_to_best"])
