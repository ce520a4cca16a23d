"""What keeps a run's time from depending on the runs before it."""

import contextlib
import time
from collections.abc import Iterator
from typing import Any, TypeVar

Cached = TypeVar("Cached")

_paused_seconds = 0.0
_caches: list[Any] = []
_owner: str | None = None


def now() -> float:
    """A wall clock that stands still while it is `paused`."""
    return time.perf_counter() - _paused_seconds


@contextlib.contextmanager
def paused() -> Iterator[None]:
    """For work that only a sweep's first run has to do, such as starting the workers."""
    global _paused_seconds
    started = time.perf_counter()
    try:
        yield
    finally:
        _paused_seconds += time.perf_counter() - started


def per_run(cached: Cached) -> Cached:
    """Marks an `lru_cache` of work that counts in a run's time, such as routing."""
    _caches.append(cached)
    return cached


def begin_work_for(run: str) -> None:
    """Empty those caches if another run filled them in this process."""
    global _owner
    if run != _owner:
        _owner = run
        for cached in _caches:
            cached.cache_clear()
