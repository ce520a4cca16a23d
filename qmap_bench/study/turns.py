"""Cells that wait side by side and work one at a time.

Each has a thread, and holds the turn except while it waits for a provider. So no two compete for
the cores or meet in a library, and each one's training takes as long as it would alone.
"""

import contextlib
import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence

MOST_AT_ONCE = 50
"""Each holds a few sockets and files, of which macOS allows a process 256."""


class Turns:
    """A lock that is handed on in the order in which it was asked for."""

    def __init__(self) -> None:
        self._changed = threading.Condition()
        self._line: deque[int] = deque()
        self._stopped = False

    @contextlib.contextmanager
    def working(self) -> Iterator[None]:
        try:
            self._take()
            yield
        finally:
            self._give()

    @contextlib.contextmanager
    def idle(self) -> Iterator[None]:
        self._give()
        try:
            yield
        finally:
            self._take()

    def stop(self) -> None:
        """Interrupt every thread when it next asks for the turn."""
        with self._changed:
            self._stopped = True
            self._changed.notify_all()

    def _take(self) -> None:
        me = threading.get_ident()
        with self._changed:
            self._line.append(me)
            self._changed.wait_for(lambda: self._stopped or self._line[0] == me)
            if self._stopped:
                raise KeyboardInterrupt

    def _give(self) -> None:
        with self._changed, contextlib.suppress(ValueError):
            self._line.remove(threading.get_ident())
            self._changed.notify_all()


@contextlib.contextmanager
def side_by_side(tasks: Sequence[Callable[[Turns], None]]) -> Iterator[Turns]:
    """Start the tasks in order, and wait for them at the end. The caller may take turns too."""
    turns, pending = Turns(), deque(tasks)
    errors: list[BaseException] = []

    def serve() -> None:
        try:
            with turns.working():
                while pending:
                    pending.popleft()(turns)
        except BaseException as error:
            errors.append(error)
            turns.stop()

    # Daemons, so that Ctrl-C does not wait for a provider's queue.
    threads = [
        threading.Thread(target=serve, name="cell", daemon=True) for _ in tasks[:MOST_AT_ONCE]
    ]
    try:
        with turns.working():
            for thread in threads:
                thread.start()
        yield turns
        for thread in threads:
            thread.join()
    finally:
        pending.clear()
        turns.stop()
    if errors:
        raise errors[0]
