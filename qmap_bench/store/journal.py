"""The journal of a run's paid submissions and their raw counts."""

import json
import uuid
from collections.abc import Mapping
from functools import cached_property
from pathlib import Path
from typing import Any
from urllib.parse import quote, unquote

from qmap_bench.errors import StoreError
from qmap_bench.store.files import explained, write_atomically


class FileJournal:
    """One JSON file for each entry, under `journal/<run_id>/open`.

    An interrupted run finds its entries there. A finished run's folder is renamed and kept, so
    that `force=true` takes new samples without losing the ones that were paid for.
    """

    def __init__(self, results_dir: Path, run_id: str) -> None:
        self._folder = results_dir / "journal" / run_id / "open"

    @cached_property
    def attempt_id(self) -> str:
        path = self._folder / "attempt"
        if not path.exists():
            write_atomically({path: uuid.uuid4().hex.encode()})
        return path.read_text()

    def entries(self) -> dict[str, dict[str, Any]]:
        found = {}
        for path in sorted(self._folder.glob("*.json")):
            try:
                found[unquote(path.stem)] = json.loads(path.read_bytes())
            except ValueError as error:
                raise StoreError(
                    f"The journal entry {path} is damaged, so what was paid for is unknown. "
                    "Check the provider's console, then restore the file or delete it."
                ) from error
        return found

    def write(self, key: str, entry: Mapping[str, Any]) -> None:
        path = self._folder / f"{quote(key, safe='')}.json"
        write_atomically({path: json.dumps(entry, separators=(",", ":")).encode()})

    def reopen(self) -> None:
        """Take up the latest finished attempt, whose results have been lost."""
        closed = list(self._folder.parent.glob("*/attempt"))
        if closed and not self._folder.exists():
            with explained(self._folder):
                max(closed, key=lambda path: path.stat().st_mtime).parent.rename(self._folder)

    def close(self) -> None:
        if self._folder.exists():
            with explained(self._folder):
                self._folder.rename(self._folder.with_name(self.attempt_id))
