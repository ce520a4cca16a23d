"""A whole store's paid jobs: bring them up to date or cancel them, and add up their bills."""

import contextlib
import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from qmap_bench.backends.cloud.backend import CloudBackend
from qmap_bench.backends.cloud.ledger import Charge, Entry
from qmap_bench.errors import InputError
from qmap_bench.store.journal import OPEN, FileJournal, journalled_runs, spending_lock
from qmap_bench.store.reader import read_table
from qmap_bench.store.writer import exclusive
from qmap_bench.study.cell import build_backend
from qmap_bench.study.presets import import_target, preset
from qmap_bench.study.result import stored_result
from qmap_bench.study.spending import cancel_open, collect, outlined, restate


@dataclass(frozen=True)
class PaidJob:
    entry: Entry
    run_id: str
    cell: str
    """Its run in words, where the journal has them."""
    superseded: bool = False
    """Whether a later attempt at the run has finished."""
    unfinished: bool = False
    """Whether its own attempt has yet to finish."""

    @property
    def backend(self) -> str:
        return self.entry.backend or _released_name(self.entry.device)


def update_jobs(results_dir: Path, cancel: bool = False) -> Iterator[str]:
    """Collect what has arrived, or cancel what is open. Yields whatever stood in the way."""
    backends: dict[str, list[CloudBackend]] = {}
    signed_in: dict[str, CloudBackend] = {}
    for run_id in journalled_runs(results_dir):
        try:
            own = _backends(FileJournal(results_dir, run_id))
        except InputError as error:
            yield f"The jobs of run {run_id} cannot be reached: {error}"
        else:
            backends[run_id] = [signed_in.setdefault(repr(backend), backend) for backend in own]
    # Every job is called back before any is waited for, since the others might start meanwhile.
    for run_id, own in backends.items() if cancel else ():
        # A command that is running the cell keeps its journal, and sees the cancellation.
        yield from cancel_open(own, _ReadOnly(results_dir, run_id))
    for run_id, own in backends.items():
        journal = FileJournal(results_dir, run_id)
        with _claimed(journal) as claimed:
            if claimed:
                yield from collect(own, journal.attempts(), cancel)
                if stored := stored_result(results_dir, run_id):
                    restate(stored, journal)


def paid_jobs(results_dir: Path) -> list[PaidJob]:
    """Every job that was sent, by whichever attempt."""
    jobs, run_ids = [], journalled_runs(results_dir)
    with spending_lock(results_dir) if run_ids else contextlib.nullcontext():
        for run_id in run_ids:
            journal = FileJournal(results_dir, run_id)
            cell = journal.read_settings().get("cell", run_id)
            attempts = {attempt.attempt: outlined([attempt]) for attempt in journal.attempts()}
            ends = {name: found[-1].created_at for name, found in attempts.items() if found}
            last = max(ends.keys() - {OPEN}, key=ends.__getitem__, default=None)
            jobs += [
                PaidJob(entry, run_id, cell, name not in (OPEN, last), name == OPEN)
                for name, entries in attempts.items()
                for entry in entries
                if entry.state not in ("reserved", "void")
            ]
    return jobs


def costs_without_journal(results_dir: Path) -> dict[str, list[Charge]]:
    """By backend, the bills of the runs that came from another store or keep no journal."""
    runs = read_table(results_dir, "runs", columns=["backend", "cost_usd"]).rows.dropna()
    runs = runs[~runs.run_id.isin(journalled_runs(results_dir))]
    return {name: list(map(Charge, costs)) for name, costs in runs.groupby("backend").cost_usd}


class _ReadOnly(FileJournal):
    def write(self, key: str, entry: Mapping[str, Any]) -> None:
        pass


@contextlib.contextmanager
def _claimed(journal: FileJournal) -> Iterator[bool]:
    """False at once if a command is running the cell."""

    def refuse() -> None:
        raise _BusyError

    with contextlib.ExitStack() as stack:
        try:
            stack.enter_context(exclusive(journal.results_dir, journal.run_id, refuse))
            claimed = True
        except _BusyError:
            claimed = False
        yield claimed


class _BusyError(Exception):
    pass


def _backends(journal: FileJournal) -> list[CloudBackend]:
    """With the account and the prices that the run was last given."""
    settings = journal.read_settings()
    if not settings and (stored := stored_result(journal.results_dir, journal.run_id)):
        settings = json.loads(stored.run["config"])
    if settings:
        return list(_cloud_backends(settings["backend"]))
    devices = {entry.device: entry for entry in outlined(journal.attempts())}
    return [_released_backend(entry) for entry in devices.values()]


def _cloud_backends(config: Mapping[str, Any] | str) -> Iterator[CloudBackend]:
    """A store is data, so no other kind of class that it names is built."""
    options = preset("backend", config) if isinstance(config, str) else config
    cls = import_target(options.get("_target_"), "backend._target_")
    if isinstance(cls, type) and issubclass(cls, CloudBackend):
        backend = build_backend(options)
        assert isinstance(backend, CloudBackend)
        yield backend
    for member in options.get("members", ()):
        yield from _cloud_backends(member)


def _released_name(device: str) -> str:
    if not device.startswith("arn:"):
        return "ibm_qpu" if device.startswith("ibm") else device
    return "braket_sv1" if device.endswith("/sv1") else f"{device.split('/')[-2]}_qpu"


def _released_backend(entry: Entry) -> CloudBackend:
    """Release 0.1 journalled only the device and the estimate."""
    backend: Any = build_backend(_released_name(entry.device))
    if seconds := entry.reserved.qpu_seconds:
        price = (entry.reserved.usd or 0) / seconds
        return replace(backend, device=entry.device, usd_per_second=price)
    if entry.device.endswith("/sv1"):
        return replace(backend, region=entry.job_ids[0].split(":")[3]) if entry.job_ids else backend
    return replace(backend, arn=entry.device)
