"""Which attempts at which paid runs belong to one command, however often it is interrupted.

A sweep is recorded under `sweeps/` from its start until each of its cells has finished. The record
names the attempts that each cell had finished before. Every later one is the sweep's own: its jobs
count against the sweep's budget, and once it has finished, `force=true` does not repeat it.
"""

import contextlib
import hashlib
import json
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from qmap_bench.errors import StoreError
from qmap_bench.store.files import explained, write_atomically
from qmap_bench.store.journal import FileJournal, spending_lock

Earlier = dict[str, list[str]]
"""By run id, the attempts that had finished before a sweep began."""


@dataclass(frozen=True)
class Sweep:
    stores: Mapping[str, Earlier] = field(default_factory=dict)
    """Its cells in each results directory."""
    forced: bool = False

    def includes(self, journal: FileJournal) -> bool:
        return journal.run_id in self.stores.get(str(journal.results_dir), ())

    def has_finished(self, journal: FileJournal) -> bool:
        cells = self.stores.get(str(journal.results_dir), {})
        return journal.run_id in cells and _has_finished(journal.results_dir, journal.run_id, cells)

    def journals(self) -> Iterator[FileJournal]:
        """Of its own attempts. Hold `lock`, or one that finishes meanwhile may be missed."""
        for folder, cells in self.stores.items():
            for run_id, earlier in cells.items():
                attempts = FileJournal(Path(folder), run_id).attempts()
                yield from (journal for journal in attempts if journal.attempt not in earlier)

    @contextlib.contextmanager
    def lock(self, *others: Path) -> Iterator[None]:
        with contextlib.ExitStack() as locks:
            for folder in sorted({path.resolve() for path in (*map(Path, self.stores), *others)}):
                locks.enter_context(spending_lock(folder))
            yield

    def begin(self) -> None:
        for folder, cells in self.stores.items():
            content = json.dumps({"forced": self.forced, "cells": cells}, sort_keys=True).encode()
            name = hashlib.sha256(content).hexdigest()[:16]
            write_atomically({Path(folder, "sweeps", f"{name}.json"): content})

    def end(self) -> None:
        """Forget the records that this command has carried to their end, its own among them."""
        for folder, cells in self.stores.items():
            for path, record in _records(Path(folder)):
                listed = record["cells"]
                done = all(_has_finished(Path(folder), run_id, listed) for run_id in listed)
                if done and listed.keys() & cells.keys():
                    with explained(path):
                        path.unlink(missing_ok=True)


class SweepJournal(FileJournal):
    """A run's journal that can also add up those of its sweep."""

    def __init__(self, results_dir: Path, run_id: str, sweep: Sweep) -> None:
        super().__init__(results_dir, run_id)
        self._sweep = sweep

    def sweep_lock(self) -> contextlib.AbstractContextManager[None]:
        return self._sweep.lock(self.results_dir)

    def sweep_entries(self) -> Iterator[tuple[str, dict[str, Any]]]:
        own = [] if self._sweep.includes(self) else [self]
        for journal in (*own, *self._sweep.journals()):
            yield from journal.outlines()


def carried_over(results_dir: Path, run_ids: Collection[str], forced: bool) -> Earlier:
    """What a command over these cells inherits from the unfinished sweeps that it goes on with.

    It goes on with a sweep if it has all of its cells, or one that is still to finish. A forced
    command goes on with forced sweeps only: it is meant to repeat the others' cells.
    """
    carried: Earlier = {}
    for _, record in _records(results_dir):
        cells = record["cells"]
        common = cells.keys() & set(run_ids)
        pending = any(not _has_finished(results_dir, run_id, cells) for run_id in common)
        if (pending or common == cells.keys()) and (record["forced"] or not forced):
            for run_id in common:
                carried[run_id] = min(cells[run_id], carried.get(run_id, cells[run_id]), key=len)
    return carried


def _has_finished(results_dir: Path, run_id: str, cells: Earlier) -> bool:
    return bool(FileJournal(results_dir, run_id).finished_attempts() - set(cells[run_id]))


def _records(results_dir: Path) -> Iterator[tuple[Path, dict[str, Any]]]:
    for path in sorted(results_dir.glob("sweeps/*.json")):
        try:
            record = json.loads(path.read_bytes())
            cells = {run_id: list(earlier) for run_id, earlier in record["cells"].items()}
            yield path, {"forced": record["forced"], "cells": cells}
        except FileNotFoundError:
            continue  # Another command has just ended it.
        except (ValueError, KeyError, TypeError, AttributeError):
            raise StoreError(
                f"{path} is damaged, so it is unknown which cells an interrupted sweep has paid "
                "for. `qmap-store jobs` shows the spending. Delete the file to start afresh."
            ) from None
