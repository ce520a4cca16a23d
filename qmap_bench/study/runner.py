"""Run one cell: load it, claim it, solve it, score it and store it."""

import logging
import time
from dataclasses import dataclass, field

from qmap_bench.arrays import Labels
from qmap_bench.backends.protocol import Compiles, Connects, Context
from qmap_bench.errors import (
    BackendUnavailableError,
    BudgetExceededError,
    InputError,
    QmapError,
    StoreError,
)
from qmap_bench.islanding.problem import Problem
from qmap_bench.islanding.repair import repair
from qmap_bench.islanding.start import shortest_path_labels
from qmap_bench.solver.rounds import Search
from qmap_bench.store.checkpoints import Checkpoints
from qmap_bench.store.journal import FileJournal
from qmap_bench.store.writer import Row, exclusive, write_run
from qmap_bench.study import rows
from qmap_bench.study.cell import Cell, Milp, RepairOnly, SamplingMethod
from qmap_bench.study.history import History, run_rounds, size_columns
from qmap_bench.study.identity import identity
from qmap_bench.study.presets import plain
from qmap_bench.study.progress import Progress
from qmap_bench.study.reference import Reference, reference
from qmap_bench.study.result import Result, stored_result
from qmap_bench.study.system import Instance, load_instance
from qmap_bench.study.warm_up import warm_up


def run_cell(cell: Cell, progress: Progress) -> Result:
    """Wrong input raises InputError and stores nothing. Any other failure becomes a row."""
    progress.stage("loading the case")
    instance = load_instance(cell.system)
    cell.check_budget(instance.problem.islands)
    for note in instance.problem.network.notes:
        progress.note(note)
    run = identity(cell, instance.problem) | rows.problem_columns(instance)
    folder, run_id = cell.results_dir, run["run_id"]
    if folder is None:
        return _Attempt(cell, instance, run, progress).result()
    with exclusive(folder, run_id, lambda: progress.stage("waiting for another sweep's run")):
        earlier = stored_result(folder, run_id)
        if earlier and earlier.status == "ok" and not cell.force:
            return earlier
        checkpoints, journal = Checkpoints(folder, run_id), FileJournal(folder, run_id)
        if earlier is None and not cell.force:
            journal.reopen()
        result = _Attempt(cell, instance, run, progress, checkpoints, journal).result()
        if earlier is None or _worth(result) >= _worth(earlier):
            write_run(folder, {**result._rows, "lines": rows.line_rows(instance.problem)})
        if result.status == "ok":
            journal.close()
            checkpoints.clear()
        return result


def refused_result(cell: Cell, reason: str) -> Result:
    """The row of a sweep's cell that could not even start."""
    run = {"status": "failed", "reason": reason, "stop_reason": "error"}
    return Result({"runs": [identity(cell, None) | rows.provenance() | run]})


def make_search(cell: Cell, problem: Problem) -> Search:
    assert isinstance(cell.method, SamplingMethod)
    strategy = cell.method.strategy(problem, cell.limits, cell.seed)
    return Search(problem, strategy, cell.limits, cell.seed)


def too_wide(cell: Cell, problem: Problem) -> str | None:
    assert isinstance(cell.method, SamplingMethod)
    info, width = cell.backend.info, cell.method.widest(problem, cell.limits)
    if info.max_qubits is None or width <= info.max_qubits:
        return None
    device = f" and compile {info.device_qubits}" if info.device_qubits else ""
    return (
        f"The circuit has {width} qubits, and {info.name} can sample {info.max_qubits}{device}. "
        f"Use method=qmap with coordination.max_qubits={info.max_qubits} or less."
    )


def _worth(result: Result) -> tuple[bool, bool]:
    """A failed attempt never replaces a finished run, nor a skipped one a partition."""
    return result.status == "ok", bool(result.partition)


@dataclass
class _Attempt:
    cell: Cell
    instance: Instance
    run: Row
    progress: Progress
    checkpoints: Checkpoints | None = None
    journal: FileJournal | None = None
    history: History = field(default_factory=History)
    exact: Reference | None = None
    labels: Labels | None = None

    def result(self) -> Result:
        try:
            self.run |= {"stop_reason": self._solve(), "status": "ok"}
        except (InputError, StoreError):
            raise
        except BackendUnavailableError as error:
            self.run |= {"status": "skipped", "reason": str(error)}
        except Exception as error:
            logging.getLogger("qmap_bench").debug("The run failed.", exc_info=True)
            reason = str(error) if isinstance(error, QmapError) else repr(error)
            stop = "budget" if isinstance(error, BudgetExceededError) else "error"
            self.run |= {"status": "failed", "reason": reason, "stop_reason": stop}
        return self._tabulate()

    def _solve(self) -> str:
        cell, problem = self.cell, self.instance.problem
        if isinstance(cell.method, SamplingMethod):
            self.run |= rows.limit_columns(cell.limits)
            if isinstance(cell.backend, Connects):
                cell.backend.check()
            self._refuse_too_wide()
        # Before any sampling, since the MILP may prove that no split exists.
        self.exact = reference(problem, cell.milp, cell.results_dir, self.progress)
        if isinstance(cell.method, Milp):
            return self._take_reference(self.exact)
        self.progress.stage("loading the compiled kernels")
        warm_up(cell.method, cell.backend)
        if isinstance(cell.method, RepairOnly):
            wall, cpu = time.perf_counter(), time.process_time()
            self.labels = repair(problem, shortest_path_labels(problem))
            self._record_time(time.perf_counter() - wall, time.process_time() - cpu)
            return "finished"
        with cell.executor.open(cell.limits.workers) as mapper:
            context = Context(mapper, self.journal, cell.budget, self.progress.note)
            search = make_search(cell, problem)
            return run_rounds(
                search, cell.backend, context, self.history, self.checkpoints, self.progress
            )

    def _refuse_too_wide(self) -> None:
        cell, problem = self.cell, self.instance.problem
        reason = too_wide(cell, problem)
        if reason is None:
            return
        assert isinstance(cell.method, SamplingMethod)
        fits = cell.method.widest(problem, cell.limits) <= (cell.backend.info.device_qubits or 0)
        if fits and isinstance(cell.backend, Compiles):
            self.progress.stage("compiling")
            sizes = [
                size_columns(request) | plain(cell.backend.resources(request))
                for request in make_search(cell, problem).first_requests()
            ]
            self.run |= rows.circuit_columns(sizes) | {"stop_reason": "compiled_only"}
            reason = f"Compiled for its size, but not run. {reason}"
        raise BackendUnavailableError(reason)

    def _take_reference(self, exact: Reference) -> str:
        self.labels = exact.result.labels
        self._record_time(exact.wall_seconds, exact.cpu_seconds)
        if self.labels is None:
            raise QmapError(
                f"The MILP found no feasible partition in {exact.time_limit_seconds:g} s. "
                "Raise milp.time_limit_seconds, or use method=qmap_plus."
            )
        return "finished" if exact.result.proven else "time_limit"

    def _record_time(self, wall_seconds: float, cpu_seconds: float) -> None:
        self.run |= {"wall_seconds": wall_seconds, "seconds_to_best": wall_seconds}
        self.run |= {"cpu_seconds": cpu_seconds, "rounds": 0, "n_jobs": 0, "total_shots": 0}

    def _tabulate(self) -> Result:
        problem, history, run = self.instance.problem, self.history, self.run
        if history.state is not None:
            self.labels = history.state.best
            run |= rows.history_columns(history) | self._spending()
        if self.exact is not None:
            run |= rows.score_columns(problem, self.labels, self.exact.result)
        tables = {}
        if self.labels is not None:
            self.progress.stage("checking the islands")
            tables = rows.partition_tables(problem, self.labels, run["feasible"])
            tables |= {"rounds": history.rounds, "circuits": history.circuits}
        key = {"run_id": run["run_id"]}
        keyed = {name: [key | row for row in table] for name, table in tables.items()}
        return Result({**keyed, "runs": [run | rows.provenance()]})

    def _spending(self) -> Row:
        """The journal also knows what an unfinished round or a failed job cost."""
        if self.journal and self.journal.entries():
            from qmap_bench.backends.cloud.ledger import spent

            return dict(zip(("cost_usd", "qpu_seconds"), spent(self.journal), strict=True))
        billed = {
            column: [row[column] for row in self.history.circuits if row[column] is not None]
            for column in ("cost_usd", "qpu_seconds")
        }
        return {column: sum(values) for column, values in billed.items() if values}
