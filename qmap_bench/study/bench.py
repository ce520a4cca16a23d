"""The `Bench` that a run lends to its method: it runs the rounds, and records each one."""

import uuid
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from qmap_bench.arrays import Ints, Labels
from qmap_bench.backends.protocol import Backend, Context, Request, Samples, Tag
from qmap_bench.errors import BackendError, BackendUnavailableError, require
from qmap_bench.islanding.problem import FREE, RESOURCES, Problem
from qmap_bench.islanding.ranking import rank
from qmap_bench.islanding.repair import repair
from qmap_bench.islanding.start import shortest_path_labels
from qmap_bench.qaoa.qubo import Qubo
from qmap_bench.qaoa.training import Previous
from qmap_bench.solver.bare import BareRegion
from qmap_bench.solver.encoding import encode_registers
from qmap_bench.solver.rounds import Search
from qmap_bench.solver.sampling import (
    RoundSampler,
    SampledRound,
    make_trainer,
    run_requests,
    snapshot_hash,
)
from qmap_bench.solver.settings import Limits
from qmap_bench.solver.strategy import Job, Region, State, Strategy
from qmap_bench.store.checkpoints import Checkpoints
from qmap_bench.store.writer import Row
from qmap_bench.study import circuit_rows
from qmap_bench.study.cell import Cell
from qmap_bench.study.history import History, restore
from qmap_bench.study.meter import Meter
from qmap_bench.study.presets import plain
from qmap_bench.study.progress import Progress
from qmap_bench.timing import now


@dataclass
class Workbench:
    cell: Cell
    whole_problem: Problem | None
    """None for a suite."""
    progress: Progress = field(default_factory=Progress)
    checkpoints: Checkpoints | None = None
    history: History = field(default_factory=History)
    timing: Row = field(default_factory=dict)
    """The time columns of a method that ran no round."""

    @property
    def problem(self) -> Problem:
        """Buses that a kept line joins are one bus here, so no method can part them."""
        assert self.whole_problem is not None
        return self.whole_problem.merged

    @property
    def limits(self) -> Limits:
        return self.cell.limits

    @property
    def seed(self) -> int:
        return self.cell.seed

    @property
    def backend(self) -> Backend:
        return self.cell.backend

    @property
    def best(self) -> Labels:
        return (self._start if self.history.best is None else self.history.best).copy()

    def run(self, context: Context) -> str:
        """Start the clock and run the method. Returns why it stopped."""
        # Paid cells run side by side, and their time is that of the queue.
        token = None if self.cell.paid else uuid.uuid4().hex
        self._context, self._meter = context, Meter(context.map, self.progress, token)
        self._metered = replace(context, map=self._meter.map)
        self._restart_clock()
        self._seconds_to_best = 0.0
        reason = self.cell.method.run(self)
        wall, cpu = self._elapsed()
        if not self.history.rounds:
            measured = {"wall_seconds": wall, "cpu_seconds": cpu}
            self.timing = measured | {"seconds_to_best": self._seconds_to_best} | self.timing
        else:
            self.history.cpu_seconds += cpu
            for column in ("wall_seconds", "coordination_seconds"):
                self.history.rounds[-1][column] += wall
        return reason if isinstance(reason, str) else "finished"

    def offer(self, labels: Labels) -> bool:
        labels, history = self._checked(labels), self.history
        # Violations and objective only: a tie never replaces the best.
        if history.best is not None and self._rank(labels) >= self._rank(history.best):
            return False
        history.best, history.rounds_to_best = labels, len(history.rounds)
        self._seconds_to_best = self._elapsed()[0]
        if history.rounds:
            history.rounds[-1] |= self._standing() | {"committed": True}
        return True

    def repair(self, labels: Labels) -> Labels:
        return repair(self.problem, self._checked(labels))

    def region(self, buses: Ints, labels: Labels) -> Region:
        buses, problem = np.unique(np.asarray(buses, np.int64)), self.problem
        require(
            len(buses) and np.isin(buses, problem.free_buses).all(),
            f"A region needs one or more of `problem.free_buses`, and was given {buses.tolist()}.",
        )
        prices = np.zeros((problem.islands, len(RESOURCES)))
        return encode_registers(problem, buses, self._checked(labels), prices)

    def sample(self, regions: Sequence[Region | Qubo], shots: int | None = None) -> list[Samples]:
        shots = self.limits.shots if shots is None else shots
        require(shots >= 1, f"The method asked for {shots} shots; it must be 1 or more.")
        jobs = [Job(0, BareRegion.of(r) if isinstance(r, Qubo) else r, shots) for r in regions]
        if reason := self.cell.too_wide(max((job.region.qubo.width for job in jobs), default=0)):
            raise BackendUnavailableError(reason)
        index, snapshot = len(self.history.rounds), snapshot_hash(self.best)
        self.progress.stage(f"round {index + 1}")
        trainer = make_trainer(self.limits, self.cell.own_start, "sample")
        tags = [Tag(index, job, snapshot) for job in range(len(jobs))]
        sampler = RoundSampler(trainer, "standard", self.seed)
        sent = sampler.sample(jobs, tags, self.backend, self._metered, self._previous())
        self._record(sent)
        return self._all_samples(sent, len(jobs))

    def execute(
        self, requests: Sequence[Request], columns: Sequence[Mapping[str, Any]] = ()
    ) -> list[Samples]:
        self.progress.stage(f"sampling {len(requests)} circuits")
        jobs = [Job(0, BareRegion.of(r.circuit.qubo), r.shots) for r in requests]
        sent = run_requests(jobs, requests, self.backend, self._metered, [None] * len(jobs), 0.0)
        samples = self._all_samples(sent, len(jobs))
        rows = self._record(sent)["circuits"]
        for row, request, more in zip(rows, requests, columns or [{}] * len(rows), strict=True):
            # A control's row says which circuit it stood in for.
            row |= {"circuit_id": circuit_rows.circuit_id(request.circuit), **more}
        return samples

    def decline(self, request: Request, reason: str, columns: Mapping[str, Any]) -> None:
        row = circuit_rows.request_row(request) | {"backend": self.cell.backend_name}
        self.history.circuits.append(row | {"reason": reason, **columns})
        self.history.qubos[row["qubo_id"]] = circuit_rows.qubo_row(request.circuit.qubo)

    def search(self, strategy: Strategy) -> str:
        search, state = Search(self.problem, strategy, self.limits, self.seed), None
        require(not self.history.rounds, "A method may search once, and before any other round.")
        for record in self.checkpoints.load() if self.checkpoints else ():
            self.history.add(record)
            state = restore(record["state"])
        if state:
            self.note(f"Resuming after round {state.rounds}.")
            self._restart_clock()
        state = self._reach(state or search.start())
        while (reason := search.stop_reason(state)) is None:
            standing = self._standing()
            cut = f"{standing['objective_mw']:.3f} MW" + " (infeasible)" * bool(
                standing["violations"]
            )
            self.progress.stage(f"round {state.rounds + 1}/{self.limits.max_rounds}, {cut}")
            done = search.step(state, self.backend, self._metered, self._previous())
            state = self._reach(done.state)
            prices = state.prices.ravel().tolist()
            record = self._record(done.sampled, committed=done.committed, prices=prices)
            if self.checkpoints:
                self.checkpoints.save(state.rounds - 1, record | {"state": plain(state)})
                self._restart_clock()
        return reason

    def note(self, text: str) -> None:
        self.progress.note(text)

    @cached_property
    def _start(self) -> Labels:
        return shortest_path_labels(self.problem)

    def _reach(self, state: State) -> State:
        self.history.best, self.history.rounds_to_best = state.best, state.rounds_to_best
        return state

    def _previous(self) -> dict[int, Previous]:
        return self.history.previous() if self.limits.training.start == "previous" else {}

    def _checked(self, labels: Labels) -> Labels:
        given, anchors, islands = np.asarray(labels), self.problem.anchors, self.problem.islands
        require(
            given.shape == anchors.shape and np.isin(given, range(islands)).all(),
            f"A partition must give each of the {len(anchors)} buses an island from 0 to "
            f"{islands - 1}, and the method gave {np.array2string(given, threshold=10)}.",
        )
        require(
            ((anchors == FREE) | (anchors == given)).all(),
            "A partition must leave group k in island k, as `problem.anchors` has it.",
        )
        return given.astype(np.int8)

    def _rank(self, labels: Labels) -> tuple[int, int]:
        return rank(self.problem, labels)[:2]

    def _standing(self) -> Row:
        if (best := self.history.best) is None:
            return {}
        violations = int(self._rank(best)[0])
        return {"objective_mw": self.problem.objective_mw(best), "violations": violations}

    def _all_samples(self, sent: SampledRound, wanted: int) -> list[Samples]:
        if len(sent.results) < wanted:
            raise BackendError(
                f"{self.cell.backend_name} answered {len(sent.results)} of {wanted} circuits with "
                "their own tags."
            )
        return [result.execution.samples for result in sent.results]

    def _record(self, sent: SampledRound, **columns: Any) -> dict[str, Any]:
        """Scoring the circuits is off the clock."""
        wall, cpu = self._elapsed()
        is_control = self.backend.info.kind == "control"
        score = partial(circuit_rows.sampled_row, self.cell.backend_name, is_control)
        circuits = list(self._context.map(score, sent.results))
        row = {
            "round": len(self.history.rounds),
            "n_jobs": len(sent.results),
            "stale_results": sent.stale_results,
            "shots": sum(row["shots"] for row in circuits),
            "training_seconds": sent.training_seconds,
            "sampling_seconds": sent.sampling_seconds,
            "coordination_seconds": wall - sent.training_seconds - sent.sampling_seconds,
            "wall_seconds": wall,
            "committed": False,
        }
        kept = sent.results if self.cell.keeps_samples else []
        record = {
            "round": row | self._standing() | columns,
            "circuits": circuits,
            "qubos": [circuit_rows.qubo_row(one.request.circuit.qubo) for one in sent.results],
            "samples": [row for one in kept for row in circuit_rows.sample_rows(one)],
            "cpu_seconds": cpu,
        }
        self.history.add(record)
        self._restart_clock()
        return record

    def _restart_clock(self) -> None:
        self._started = now(), self._meter.cpu_seconds()

    def _elapsed(self) -> tuple[float, float]:
        return now() - self._started[0], self._meter.cpu_seconds() - self._started[1]
