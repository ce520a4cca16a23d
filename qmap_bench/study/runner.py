"""Run one cell: load it, claim it, attempt it unless it is stored, and store it."""

from dataclasses import replace

from qmap_bench.backends.protocol import Connects, Context
from qmap_bench.store.checkpoints import Checkpoints
from qmap_bench.store.journal import FileJournal
from qmap_bench.store.writer import exclusive, write_run
from qmap_bench.study import rows
from qmap_bench.study.attempt import Attempt, Loaded, load_cell
from qmap_bench.study.cell import Cell
from qmap_bench.study.identity import identity
from qmap_bench.study.progress import Progress
from qmap_bench.study.result import Result, stored_result
from qmap_bench.study.reuse import is_reusable


def run_cell(cell: Cell, progress: Progress) -> Result:
    """Wrong input raises InputError and stores nothing. Any other failure becomes a row."""
    progress.stage("loading the case")
    loaded = load_cell(cell)
    for note in loaded.problem.network.notes if loaded.problem else ():
        progress.note(note)
    folder, run_id = cell.results_dir, loaded.run["run_id"]
    if folder is None:
        return _attempt(loaded, progress, None, None)
    with exclusive(folder, run_id, lambda: progress.stage("waiting for another sweep's run")):
        earlier = stored_result(folder, run_id)
        if earlier and not cell.force and is_reusable(earlier, loaded, progress):
            return earlier
        checkpoints, journal = Checkpoints(folder, run_id), FileJournal(folder, run_id)
        if earlier is None and not cell.force:
            journal.reopen()
        result = _attempt(loaded, progress, checkpoints, journal)
        if earlier is None or _worth(result) >= _worth(earlier):
            lines = {"lines": rows.line_rows(loaded.problem)} if loaded.problem else {}
            write_run(folder, {**result._rows, **lines})
        if result.status == "ok":
            journal.close()
            checkpoints.clear()
        return result


def refused_result(cell: Cell, reason: str) -> Result:
    """The row of a sweep's cell that could not even start."""
    run = {"status": "failed", "reason": reason, "stop_reason": "error"}
    return Result({"runs": [identity(cell, None) | rows.provenance() | run]})


def _attempt(
    loaded: Loaded, progress: Progress, checkpoints: Checkpoints | None, journal: FileJournal | None
) -> Result:
    cell = loaded.cell
    context = Context(journal=journal, budget=cell.budget, notify=progress.note)
    connect = cell.backend.check if isinstance(cell.backend, Connects) else lambda: None
    result = Attempt(loaded, progress, checkpoints).result(context, connect)
    if journal and journal.entries():
        from qmap_bench.backends.cloud.ledger import spent

        # The journal also knows what an unfinished round or a failed job cost.
        spending = dict(zip(("cost_usd", "qpu_seconds"), spent(journal), strict=True))
        return replace(result, _rows={**result._rows, "runs": [result._rows["runs"][0] | spending]})
    return result


def _worth(result: Result) -> tuple[bool, bool]:
    """A failed attempt never replaces a finished run, nor a skipped one a partition."""
    return result.status == "ok", bool(result.partition)
