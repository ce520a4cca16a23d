"""IBM's batch mode, in which jobs keep their place in the queue from one to the next.

A batch bills only its jobs. It has a lifetime, though, at whose end those still queued fail.
"""

import contextlib
import threading
from collections.abc import Callable
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any
from weakref import WeakValueDictionary

from qiskit_ibm_runtime import Batch

from qmap_bench.backends.cloud.faults import Fault
from qmap_bench.backends.cloud.ibm.account import IbmConnection, translated

_LOCK = threading.RLock()


@dataclass(eq=False)
class SharedBatch:
    """The batch that all of a process's runs on one device and one account send to."""

    connection: IbmConnection
    users: int = 0
    offered: bool = True
    batch: Any = None
    booked_seconds: float = 0.0

    def send(self, submit: Callable[[Any], str], seconds: float) -> str:
        """Submit a job of about so many seconds to a batch, or else to the device itself."""
        with _LOCK:
            if self.batch is not None and not self._has_room(seconds):
                self._close()
            if self.batch is None and self.offered:
                self._open()
            if self.batch is None:
                return submit(self.connection.backend)
            self.booked_seconds += seconds
            try:
                return submit(self.batch)
            except Fault as fault:
                if not fault.refused or fault.passing or self._has_room(0.0):
                    raise
            return submit(self.connection.backend)  # The batch closed just before the job came.

    def leave(self) -> None:
        with _LOCK:
            self.users -= 1
            if not self.users:
                self._close()

    def _open(self) -> None:
        try:
            with translated(self.connection.secrets):
                self.batch, self.booked_seconds = Batch(self.connection.backend), 0.0
        except Fault as fault:
            self.offered = fault.passing  # Job mode serves, for this job or from now on.

    def _has_room(self, seconds: float) -> bool:
        """Whether all its jobs and one more would be done within half of its lifetime."""
        try:
            with translated(self.connection.secrets):
                details = self.batch.details()
                started, now = details["started_at"], datetime.now(UTC)
                age = (now - datetime.fromisoformat(started)).total_seconds() if started else 0
                busy = age + self.booked_seconds + seconds
                return bool(details["accepting_jobs"]) and busy <= details["max_time"] / 2
        except Fault:
            return False

    def _close(self) -> None:
        batch, self.batch = self.batch, None
        if batch is not None:
            # Left open, it costs nothing and ends with its lifetime.
            with contextlib.suppress(Fault), translated(self.connection.secrets):
                batch.close()


_SHARED: WeakValueDictionary[tuple[str, ...], SharedBatch] = WeakValueDictionary()


def join_batch(connection: IbmConnection) -> SharedBatch:
    runtime = connection.runtime
    key = runtime.active_account()["url"], runtime.active_instance(), connection.backend.name
    with _LOCK:
        shared = _SHARED.setdefault(key, SharedBatch(connection))
        shared.users += 1
        return shared
