"""What only a paid cell needs: when it is due, which sweep it joins, and a patient sign-in."""

from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path

from qmap_bench.backends.cloud.faults import DeviceClosedError, Fault, NoConnectionError, Retries
from qmap_bench.backends.protocol import Connects
from qmap_bench.errors import StillWaitingError
from qmap_bench.store.checkpoints import Checkpoints
from qmap_bench.store.journal import FileJournal
from qmap_bench.store.sweeps import Sweep, SweepJournal, carried_over
from qmap_bench.study.attempt import Loaded
from qmap_bench.study.cell import Cell
from qmap_bench.study.progress import Progress
from qmap_bench.study.result import Result, stored_result
from qmap_bench.study.spending import cloud_members, outlined


def plan_sweep(cells: Iterable[Loaded]) -> Sweep:
    """The sweep of a command's paid cells, going on with any that was interrupted."""
    by_store: dict[Path, dict[str, Loaded]] = defaultdict(dict)
    forced = False
    for loaded in cells:
        if loaded.cell.paid and loaded.cell.results_dir and not loaded.too_wide:
            by_store[loaded.cell.results_dir][loaded.run["run_id"]] = loaded
            forced |= loaded.cell.force
    stores = {}
    for folder, own in by_store.items():
        members = carried_over(folder, own.keys(), forced)
        for run_id in own.keys() - members.keys():
            journal, stored = FileJournal(folder, run_id), stored_result(folder, run_id)
            if is_due(own[run_id].cell, stored, journal, Sweep()):
                lost = journal.reopenable() if stored is None and not forced else None
                members[run_id] = sorted(journal.finished_attempts() - {lost})
        if members:
            stores[str(folder)] = members
    return Sweep(stores, forced)


def is_due(cell: Cell, stored: Result | None, journal: FileJournal, sweep: Sweep) -> bool:
    if stored is None or stored.status != "ok":
        return True
    if cell.force and not sweep.has_finished(journal):
        return True
    # A forced attempt was interrupted. What it has bought is used, with or without `force`.
    rounds = len(Checkpoints(journal.results_dir, journal.run_id).load())
    return any(
        entry.is_open or (entry.state == "finished" and entry.round >= rounds and not entry.failure)
        for entry in outlined([journal])
    )


def connect(cell: Cell, journal: SweepJournal, progress: Progress) -> None:
    """Sign in. Once the sweep has jobs with a provider, a lost connection is waited out."""

    def check() -> None:
        try:
            if isinstance(cell.backend, Connects):
                cell.backend.check()
        except DeviceClosedError:
            if not any(journal.outlines()):  # Else there are results to collect or to use.
                raise
        except NoConnectionError as error:
            with journal.sweep_lock():
                begun = any(journal.sweep_entries())
            if not begun:
                raise
            if not cell.wait:
                raise StillWaitingError(str(error)) from None
            raise Fault(error.cause, disconnected=True) from None

    members = cloud_members(cell.backend)
    count = max((member.retries for member in members), default=0)
    pause = max((member.backoff_seconds for member in members), default=0.0)
    try:
        Retries(count, pause, progress.note, progress.idle).call(check)
    except Fault as fault:
        raise NoConnectionError(cell.backend_name, fault) from None
