"""Where a round's regional jobs run. The result never depends on the choice."""

import contextlib
import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any, ClassVar

from threadpoolctl import threadpool_limits

from qmap_bench.backends.protocol import Mapper
from qmap_bench.solver.settings import at_least


def available_cores() -> int:
    """Those that this process may use, which a batch system can limit."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@dataclass(frozen=True, kw_only=True)
class LocalExecutor:
    """Threads. The simulators and the beam release the GIL."""

    name: ClassVar[str] = "local"

    cores: int | None = None

    def __post_init__(self) -> None:
        at_least(1, "executor", self, "cores")

    @contextlib.contextmanager
    def open(self, workers: int) -> Iterator[Mapper]:
        threads = min(workers, self.cores or available_cores())
        pool = ThreadPoolExecutor(threads)

        def mapper(function: Callable[[Any], Any], items: Sequence[Any]) -> Iterator[Any]:
            return pool.map(function, items) if threads > 1 else map(function, items)

        try:
            with threadpool_limits(1):
                yield mapper
        finally:
            pool.shutdown(cancel_futures=True)
