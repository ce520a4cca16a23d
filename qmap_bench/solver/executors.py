"""Where a round's regional jobs run. The result never depends on the choice."""

import contextlib
import os
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

from threadpoolctl import threadpool_limits

from qmap_bench.backends.protocol import Mapper
from qmap_bench.solver.settings import at_least
from qmap_bench.timing import paused

INLINE_SECONDS = 2.0
"""About what it takes to start workers, so a run that ends sooner is better off without."""


def available_cores() -> int:
    """Those that this process may use, which a batch system can limit."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@dataclass(frozen=True, kw_only=True)
class LocalExecutor:
    """Worker processes on this machine. Threads would queue for Aer, which holds the GIL."""

    name: ClassVar[str] = "local"

    cores: int | None = None

    def __post_init__(self) -> None:
        at_least(1, "executor", self, "cores")

    @contextlib.contextmanager
    def open(self, workers: int, warm_up: Callable[[], None] | None = None) -> Iterator[Mapper]:
        """Workers start when they would save time. Their start and `warm_up` are off the clock."""
        count = min(workers, self.cores or available_cores())
        inline_seconds, started_workers = 0.0, False

        def mapper(function: Callable[[Any], Any], items: Sequence[Any]) -> Iterator[Any]:
            nonlocal inline_seconds, started_workers
            before = inline_seconds
            for done, item in enumerate(items):
                left = len(items) - done
                # Workers save half of what is ahead, which it takes a few jobs to judge.
                saving = (inline_seconds - before) / max(done, 8) * left / 2
                if max(inline_seconds, saving) >= INLINE_SECONDS and min(count, left) > 1:
                    from qmap_bench.solver.processes import map_on_processes, prepare_processes

                    if warm_up and not started_workers:
                        started_workers = True
                        with paused():
                            prepare_processes(warm_up, count)
                    yield from map_on_processes(function, items[done:], count)
                    return
                started = time.perf_counter()
                result = function(item)
                inline_seconds += time.perf_counter() - started
                yield result

        with threadpool_limits(1):
            yield mapper
