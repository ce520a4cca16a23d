"""Worker processes that outlive a run, but never the process that started them."""

import contextlib
import os
import signal
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from loky import BrokenProcessPool, ProcessPoolExecutor

from qmap_bench.errors import BackendError
from qmap_bench.threads import ONE_THREAD

ATTEMPTS = 4
IDLE_SECONDS = 300
LONGEST_START_SECONDS = 60

_pools: dict[int, ProcessPoolExecutor] = {}
_lock = threading.Lock()  # the members of a mixed backend map from several threads


def map_on_processes(
    function: Callable[[Any], Any], items: Sequence[Any], count: int
) -> Iterator[Any]:
    """Results in order. If a worker dies, the jobs not yet returned go to new workers."""
    done = 0
    for _ in range(ATTEMPTS):
        pool = _pool(count)
        try:
            for future in [pool.submit(function, item) for item in items[done:]]:
                yield future.result()
                done += 1
        except BrokenProcessPool:
            _discard(pool, count)
        except BaseException:
            _discard(pool, count)
            raise
        else:
            return
    raise BackendError(
        f"A worker process died {ATTEMPTS} times in one round, perhaps for lack of memory. Lower "
        "coordination.workers; the same command resumes from the last round."
    )


def prepare_processes(warm_up: Callable[[], None], count: int) -> None:
    """Return once every worker has run `warm_up`. If one cannot, the real jobs will say why."""
    ready: set[int] = set()
    deadline = time.monotonic() + LONGEST_START_SECONDS
    with contextlib.suppress(Exception):
        while len(ready) < count and time.monotonic() < deadline:
            ready.update(map_on_processes(_report_ready, [warm_up] * count, count))


def _report_ready(warm_up: Callable[[], None]) -> int:
    warm_up()
    time.sleep(0.02)  # so that another worker takes the next
    return os.getpid()


def _pool(count: int) -> ProcessPoolExecutor:
    with _lock:
        if count not in _pools:
            _pools[count] = ProcessPoolExecutor(
                count,
                timeout=IDLE_SECONDS,
                initializer=_serve,
                initargs=(os.getpid(),),
                env=ONE_THREAD,
            )
        return _pools[count]


def _discard(pool: ProcessPoolExecutor, count: int) -> None:
    with _lock:
        if _pools.get(count) is pool:
            del _pools[count]
    pool.shutdown(kill_workers=True)


def _serve(parent: int) -> None:
    def leave_with_parent() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent answers Ctrl-C
    threading.Thread(target=leave_with_parent, daemon=True).start()
