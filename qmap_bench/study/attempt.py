"""One attempt at a cell: ask its method to run, then score and tabulate what it found."""

import logging
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial

from qmap_bench.backends.protocol import Compiles, Context
from qmap_bench.errors import (
    BackendUnavailableError,
    BudgetExceededError,
    InputError,
    QmapError,
    StillWaitingError,
    StoreError,
)
from qmap_bench.islanding.problem import Problem
from qmap_bench.jit import before_compiling
from qmap_bench.solver.method import KnowsWidth, Plans, WarmsUp
from qmap_bench.store.checkpoints import Checkpoints
from qmap_bench.store.writer import Row
from qmap_bench.study import rows
from qmap_bench.study.bench import Workbench
from qmap_bench.study.cell import Cell
from qmap_bench.study.circuit_rows import request_row
from qmap_bench.study.identity import identity
from qmap_bench.study.presets import plain
from qmap_bench.study.progress import Progress
from qmap_bench.study.reference import Reference, reference
from qmap_bench.study.result import Result
from qmap_bench.study.scoring import score_columns
from qmap_bench.study.system import load_instance

COMPILING = "compiling the kernels that this run needs. Later runs reuse them."


@dataclass(frozen=True, eq=False)
class Loaded:
    """A cell with its case read, which is when its `run_id` is known."""

    cell: Cell
    problem: Problem | None
    """None for a suite."""
    run: Row
    """The columns of `runs` that are known before the search."""

    @cached_property
    def too_wide(self) -> str | None:
        """Why no round can run, if the method can tell."""
        return self.cell.too_wide(self.widest)

    @cached_property
    def widest(self) -> int:
        method = self.cell.method
        if self.problem and self.cell.samples and isinstance(method, KnowsWidth):
            return method.widest(self.problem.merged, self.cell.limits)
        return 0


def load_cell(cell: Cell) -> Loaded:
    if cell.system is None:
        return Loaded(cell, None, identity(cell, None))
    instance = load_instance(cell.system)
    cell.check_budget(instance.problem.islands)
    run = identity(cell, instance.problem) | rows.problem_columns(instance)
    return Loaded(cell, instance.problem, run)


def _warm_up(cell: Cell, problem: Problem | None) -> None:
    if isinstance(cell.method, WarmsUp):
        cell.method.warm_up(Workbench(cell, problem))


class Attempt:
    def __init__(self, loaded: Loaded, progress: Progress, checkpoints: Checkpoints | None) -> None:
        self._loaded, self._cell, self._progress = loaded, loaded.cell, progress
        self._run = dict(loaded.run)
        self._bench = Workbench(loaded.cell, loaded.problem, progress, checkpoints)
        self._exact: Reference | None = None

    def result(self, context: Context, connect: Callable[[], None]) -> Result:
        """Wrong input raises InputError. Any other failure becomes the row's status.

        `context` gains the executor's `map`, and `connect` is called before anything is sampled.
        """
        try:
            self._run |= {"stop_reason": self._solve(context, connect), "status": "ok"}
        except (InputError, StoreError):
            raise
        except BackendUnavailableError as error:
            self._run |= {"status": "skipped", "reason": str(error)}
        except StillWaitingError as error:
            self._run |= {"status": "waiting", "reason": str(error)}
        except Exception as error:
            logging.getLogger("qmap_bench").debug("The run failed.", exc_info=True)
            reason = str(error) if isinstance(error, QmapError) else repr(error)
            stop = "budget" if isinstance(error, BudgetExceededError) else "error"
            self._run |= {"status": "failed", "reason": reason, "stop_reason": stop}
        return self._tabulate()

    def _solve(self, context: Context, connect: Callable[[], None]) -> str:
        cell, problem, bench = self._cell, self._loaded.problem, self._bench
        if cell.samples:
            self._run |= rows.limit_columns(cell.limits) if problem else {}
            connect()
            self._refuse_too_wide()
        if problem:
            # Before any sampling, since the MILP may prove that no split exists.
            self._exact = reference(problem, cell.milp, cell.results_dir, self._progress)
        self._progress.stage("loading the kernels")
        warm_up = partial(_warm_up, cell, problem)
        with before_compiling(partial(self._progress.note, COMPILING)):
            warm_up()
        with cell.executor.open(cell.limits.workers, warm_up if cell.samples else None) as mapper:
            stop_reason = bench.run(replace(context, map=mapper))
        if problem and bench.history.best is None:
            raise QmapError(f"The method {cell.method_name} ended without calling `bench.offer`.")
        return stop_reason

    def _refuse_too_wide(self) -> None:
        cell, reason = self._cell, self._loaded.too_wide
        if reason is None:
            return
        fits = self._loaded.widest <= (cell.backend.info.device_qubits or 0)
        if fits and isinstance(cell.backend, Compiles) and isinstance(cell.method, Plans):
            self._progress.stage("compiling")
            sizes = [
                request_row(request) | plain(cell.backend.resources(request))
                for request in cell.method.plan(self._bench).requests
            ]
            self._run |= rows.size_columns(sizes) | {"stop_reason": "compiled_only"}
            reason = f"Compiled for its size, but not run. {reason}"
        raise BackendUnavailableError(reason)

    def _tabulate(self) -> Result:
        problem, history, run = self._loaded.problem, self._bench.history, self._run
        labels, tables = history.best, {}
        if problem and labels is not None:
            labels = problem.unmerge(labels)
        if self._bench.timing and not history.circuits:
            run |= {"rounds": 0, "n_jobs": 0, "total_shots": 0} | self._bench.timing
        elif labels is not None or history.circuits:
            run |= rows.history_columns(history)
        if problem and self._exact:
            run |= score_columns(problem, labels, self._exact.result)
        if problem and labels is not None and run["status"] != "waiting":
            self._progress.stage("checking the islands")
            tables = rows.partition_tables(problem, labels, run["feasible"])
        if labels is not None or history.circuits:
            tables |= {"rounds": history.rounds, "samples": history.samples}
            tables["circuits"] = sorted(history.circuits, key=lambda r: (r["round"], r["job"]))
        key = {"run_id": run["run_id"]}
        keyed = {name: [key | row for row in table] for name, table in tables.items()}
        keyed["qubos"] = list(history.qubos.values())
        return Result({**keyed, "runs": [run | rows.provenance()]})
