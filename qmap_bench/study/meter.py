"""Count a run's finished jobs and their CPU time, wherever they ran."""

import os
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

from qmap_bench.backends.protocol import Mapper
from qmap_bench.study.progress import Progress
from qmap_bench.timing import begin_work_for


@dataclass
class Meter:
    mapper: Mapper
    progress: Progress
    run: str | None
    """Unique to this attempt, or None to keep what other runs have cached."""
    _workers_seconds: float = 0.0

    def map(self, function: Callable[[Any], Any], items: Sequence[Any]) -> Iterator[Any]:
        timed = self.mapper(partial(_timed, self.run, function), items)
        for done, (result, process, seconds) in enumerate(timed, start=1):
            if process != os.getpid():
                self._workers_seconds += seconds
            self.progress.advance(done, len(items))
            yield result

    def cpu_seconds(self) -> float:
        """A clock: only its differences mean anything."""
        # The paid cells of a sweep take turns on threads of one process.
        alone = threading.current_thread() is threading.main_thread()
        return (time.process_time() if alone else time.thread_time()) + self._workers_seconds


def _timed(run: str | None, function: Callable[[Any], Any], item: Any) -> tuple[Any, int, float]:
    if run:
        begin_work_for(run)
    started = time.process_time()
    return function(item), os.getpid(), time.process_time() - started
