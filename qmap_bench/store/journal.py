"""The journal of a run's paid submissions and their raw counts."""

from __future__ import annotations

import contextlib
import json
import uuid
from collections.abc import Iterator, Mapping
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any
from urllib.parse import quote, unquote

from qmap_bench.errors import StoreError
from qmap_bench.store.files import explained, write_atomically
from qmap_bench.store.writer import exclusive

OPEN = "open"


class FileJournal:
    """One JSON file for each entry, under `journal/<run_id>/open`.

    An interrupted run finds its entries there. A finished run's folder is renamed and kept, so
    that `force=true` takes new samples without losing the ones that were paid for.
    """

    def __init__(self, results_dir: Path, run_id: str, attempt: str = OPEN) -> None:
        self.results_dir, self.run_id, self.attempt = results_dir, run_id, attempt
        self._folder = results_dir / "journal" / run_id / attempt

    @cached_property
    def attempt_id(self) -> str:
        path = self._folder / "attempt"
        if not path.exists():
            write_atomically({path: uuid.uuid4().hex.encode()})
        return path.read_text()

    def entries(self) -> dict[str, dict[str, Any]]:
        return {unquote(path.stem): read_json(path) for path in sorted(self._folder.glob("*.json"))}

    def outlines(self) -> Iterator[tuple[str, dict[str, Any]]]:
        """The keys and entries without circuits and counts, which is quick to ask for again."""
        for path in sorted(self._folder.glob("*.json")):
            status = path.stat()
            yield unquote(path.stem), _outline(path, status.st_ctime_ns, status.st_size)

    def write(self, key: str, entry: Mapping[str, Any]) -> None:
        path = self._folder / f"{quote(key, safe='')}.json"
        write_atomically({path: json.dumps(entry, separators=(",", ":")).encode()})

    def attempts(self) -> list[FileJournal]:
        """The journal of each attempt at this run, finished or not."""
        folders = sorted(path for path in self._folder.parent.glob("*") if path.is_dir())
        return [FileJournal(self.results_dir, self.run_id, folder.name) for folder in folders]

    def finished_attempts(self) -> set[str]:
        return {journal.attempt for journal in self.attempts()} - {OPEN}

    def read_settings(self) -> dict[str, Any]:
        """What the latest command said of the run and its backend. Release 0.1 kept none."""
        path = self._folder.with_name("settings.json")
        return read_json(path) if path.exists() else {}

    def write_settings(self, settings: Mapping[str, Any]) -> None:
        write_atomically({self._folder.with_name("settings.json"): json.dumps(settings).encode()})

    def reopenable(self) -> str | None:
        """The latest finished attempt, unless one is open."""
        closed = [] if self._folder.exists() else list(self._folder.parent.glob("*/attempt"))
        return max(closed, key=lambda path: path.stat().st_mtime).parent.name if closed else None

    def reopen(self) -> None:
        """Take up the latest finished attempt, whose results have been lost."""
        if attempt := self.reopenable():
            with spending_lock(self.results_dir), explained(self._folder):
                self._folder.with_name(attempt).rename(self._folder)

    def close(self) -> None:
        if self._folder.exists():
            with spending_lock(self.results_dir), explained(self._folder):
                self._folder.rename(self._folder.with_name(self.attempt_id))


def journalled_runs(results_dir: Path) -> list[str]:
    return sorted({path.parents[1].name for path in results_dir.glob("journal/*/*/*.json")})


def spending_lock(results_dir: Path) -> contextlib.AbstractContextManager[None]:
    """Held briefly, to add up several runs' journals and to rename their folders."""
    return exclusive(results_dir, "spending", lambda: None)


def read_json(path: Path) -> dict[str, Any]:
    with contextlib.suppress(ValueError):
        if isinstance(content := json.loads(path.read_bytes()), dict):
            return content
    raise StoreError(
        f"The journal entry {path} is damaged, so what was paid for is unknown. "
        "Check the provider's console, then restore the file or delete it."
    )


@lru_cache(maxsize=100_000)
def _outline(path: Path, changed_ns: int, size: int) -> dict[str, Any]:
    entry = read_json(path)
    return entry | {"programs": {}, "shared": {}, "executables": (), "counts": ()}
