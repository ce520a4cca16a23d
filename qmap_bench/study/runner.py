"""Run one cell: load it, claim it, attempt it unless it is stored, and store it."""

import contextlib
import json
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

from qmap_bench.backends.protocol import Connects, Context
from qmap_bench.store.checkpoints import Checkpoints
from qmap_bench.store.journal import OPEN, FileJournal
from qmap_bench.store.sweeps import Sweep, SweepJournal
from qmap_bench.store.writer import exclusive, write_run
from qmap_bench.study import paid, rows, shedding, spending
from qmap_bench.study.attempt import Attempt, Loaded, load_cell
from qmap_bench.study.cell import Cell
from qmap_bench.study.identity import identity
from qmap_bench.study.progress import Progress
from qmap_bench.study.result import Result, stored_result
from qmap_bench.study.reuse import is_reusable


def run_cell(cell: Cell, progress: Progress, sweep: Sweep | None = None) -> Result:
    """Wrong input raises InputError and stores nothing. Any other failure becomes a row.

    Without a `sweep`, a paid cell is a sweep of its own.
    """
    progress.stage("loading the case")
    loaded = load_cell(cell)
    for note in loaded.problem.network.notes if loaded.problem else ():
        progress.note(note)
    if cell.check.least_shed and loaded.problem:
        shedding.require_solver()
    folder = cell.results_dir
    if folder is None:
        return _with_checks(_attempt(loaded, progress, None, None), loaded, progress)
    with _claimed(folder, loaded.run["run_id"], progress):
        if not cell.paid:
            result = _run_free(loaded, progress, folder)
        elif sweep is not None:
            result = _run_paid(loaded, progress, folder, sweep)
        else:
            sweep = paid.plan_sweep([loaded])
            sweep.begin()
            result = _run_paid(loaded, progress, folder, sweep)
            sweep.end()
        return _with_checks(result, loaded, progress)


def refused_result(cell: Cell, reason: str) -> Result:
    """The row of a sweep's cell that could not even start."""
    run = {"status": "failed", "reason": reason, "stop_reason": "error"}
    return Result({"runs": [identity(cell, None) | rows.provenance() | run]})


@contextlib.contextmanager
def _claimed(folder: Path, run_id: str, progress: Progress) -> Iterator[None]:
    def wait() -> None:
        progress.stage("waiting for another sweep's run")
        waiting.enter_context(progress.idle())

    with contextlib.ExitStack() as claim:
        with contextlib.ExitStack() as waiting:
            claim.enter_context(exclusive(folder, run_id, wait))
        yield


def _run_free(loaded: Loaded, progress: Progress, folder: Path) -> Result:
    journal = FileJournal(folder, loaded.run["run_id"])
    earlier = stored_result(folder, journal.run_id)
    if earlier and not loaded.cell.force and is_reusable(earlier, loaded, progress):
        return earlier
    if earlier is None and not loaded.cell.force:
        journal.reopen()
    return _attempt_and_store(loaded, progress, journal, earlier)


def _run_paid(loaded: Loaded, progress: Progress, folder: Path, sweep: Sweep) -> Result:
    cell, run = loaded.cell, loaded.run
    journal, backends = (
        SweepJournal(folder, run["run_id"], sweep),
        spending.cloud_members(cell.backend),
    )
    earlier = stored_result(folder, journal.run_id)
    source = spending.source_of(earlier, journal) if earlier and earlier.status == "ok" else None
    if source and source.attempt == OPEN:
        _finish(source)  # It was killed just after its rows were stored.
    finished = [attempt for attempt in journal.attempts() if attempt.attempt != OPEN]
    for problem in spending.collect(backends, finished):
        progress.note(f"A late bill could not be collected. {problem}")
    earlier = earlier and spending.restate(earlier, journal)
    due = paid.is_due(cell, earlier, journal, sweep)
    if earlier and not due and is_reusable(earlier, loaded, progress):
        if cell.force:
            progress.note(
                "The interrupted forced sweep had finished it, so it is not bought again."
            )
        return earlier
    if earlier is None and (not cell.force or sweep.has_finished(journal)):
        journal.reopen()
    elif earlier and earlier.status == "ok" and not cell.force:
        progress.note("Carrying on with an interrupted forced run, which has paid for samples.")
    words = f"{run['system']} {run['method']} seed {run['seed']}"
    journal.write_settings({"cell": words, "backend": json.loads(run["config"])["backend"]})
    connect = partial(paid.connect, cell, journal, progress)
    result = _attempt_and_store(loaded, progress, journal, earlier, connect)
    for backend in backends:
        backend.close()
    return result


def _attempt_and_store(
    loaded: Loaded,
    progress: Progress,
    journal: FileJournal,
    earlier: Result | None,
    connect: Callable[[], None] | None = None,
) -> Result:
    folder = journal.results_dir
    result = _attempt(loaded, progress, Checkpoints(folder, journal.run_id), journal, connect)
    result = spending.billed(result, journal)
    if result.status != "waiting" and (earlier is None or _worth(result) >= _worth(earlier)):
        lines = {"lines": rows.line_rows(loaded.problem)} if loaded.problem else {}
        write_run(folder, {**result._rows, **lines})
    elif earlier:
        spending.restate(earlier, journal)
    if result.status == "ok":
        if loaded.cell.paid:
            _ = journal.attempt_id  # Even an attempt that sent nothing tells its sweep that it ran.
        _finish(journal)
    return result


def _attempt(
    loaded: Loaded,
    progress: Progress,
    checkpoints: Checkpoints | None,
    journal: FileJournal | None,
    connect: Callable[[], None] | None = None,
) -> Result:
    cell = loaded.cell
    context = Context(
        journal=journal,
        budget=cell.budget,
        notify=progress.note,
        wait=cell.wait,
        idle=progress.idle,
    )
    check = cell.backend.check if isinstance(cell.backend, Connects) else lambda: None
    return Attempt(loaded, progress, checkpoints).result(context, connect or check)


def _with_checks(result: Result, loaded: Loaded, progress: Progress) -> Result:
    """After the run is stored, so that an interrupted check loses no search."""
    cell = loaded.cell
    if not (cell.check.least_shed and loaded.problem and result.status == "ok"):
        return result
    checked = shedding.with_least_shedding(result._rows, loaded.problem, progress)
    if checked is not result._rows and cell.results_dir:
        shedding.write_least_shedding(cell.results_dir, checked)
    return replace(result, _rows=checked)


def _finish(journal: FileJournal) -> None:
    """In this order, since checkpoints without their journal would pass for a new attempt's."""
    Checkpoints(journal.results_dir, journal.run_id).clear()
    journal.close()


def _worth(result: Result) -> tuple[bool, bool]:
    """A failed attempt never replaces a finished run, nor a skipped one a partition."""
    return result.status == "ok", bool(result.partition)
