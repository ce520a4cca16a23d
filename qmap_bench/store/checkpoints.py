"""The finished rounds of an unfinished run."""

import itertools
import json
import shutil
from pathlib import Path
from typing import Any

from qmap_bench.store.files import write_atomically


class Checkpoints:
    """One JSON file for each round, under `checkpoints/<run_id>`."""

    def __init__(self, results_dir: Path, run_id: str) -> None:
        self._folder = results_dir / "checkpoints" / run_id

    def load(self) -> list[dict[str, Any]]:
        """The rounds up to the first that is missing or damaged; the rest are redone."""
        rounds = []
        for index in itertools.count():
            try:
                rounds.append(json.loads((self._folder / f"{index}.json").read_bytes()))
            except (OSError, ValueError):
                break
        return rounds

    def save(self, index: int, content: dict[str, Any]) -> None:
        write_atomically({self._folder / f"{index}.json": json.dumps(content).encode()})

    def clear(self) -> None:
        shutil.rmtree(self._folder, ignore_errors=True)
