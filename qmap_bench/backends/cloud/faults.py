"""Failed calls to a provider: which are worth repeating, and how to word them safely."""

import contextlib
import math
import random
import re
import time
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import TypeVar

from qmap_bench.errors import BackendError, BackendUnavailableError

T = TypeVar("T")
Idle = Callable[[], contextlib.AbstractContextManager[object]]

FEW_RETRIES = 8
"""For a fault that waiting may never cure."""
SMALLER_CIRCUITS = "Lower qaoa.depth or coordination.max_qubits, or choose another device."
WOULD_FAIL_AGAIN = f"The provider says that it would fail again. {SMALLER_CIRCUITS}"
_SECRET_PATTERN = re.compile(r"(?i)(?<=bearer )\S+|(?<=apikey )\S+|(?<=://)[^/\s@]+(?=@)")


class NoConnectionError(BackendUnavailableError):
    """The provider did not answer the sign-in."""

    def __init__(self, backend: str, cause: object) -> None:
        super().__init__(backend, str(cause))
        self.cause = str(cause)

    def __str__(self) -> str:
        return (
            f"{self.args[0]} is not available: {self.cause}. Check the connection, and run the "
            "same command again."
        )


class DeviceClosedError(BackendUnavailableError):
    """The device takes no new jobs. Those that it has can still be collected."""


class Fault(BackendError):
    """A call that failed, with the HTTP status if there was an answer."""

    def __init__(
        self,
        cause: object,
        secrets: Iterable[str | None] = (),
        status: int | None = None,
        disconnected: bool = False,
        *,
        remedy: str | None = None,
        most_retries: float = math.inf,
    ) -> None:
        message = str(cause) or type(cause).__name__
        for secret in filter(None, secrets):
            message = message.replace(secret, "***")
        super().__init__(" ".join(_SECRET_PATTERN.sub("***", message).split())[:600].rstrip("."))
        self.status = status
        self.passing = disconnected or status in (204, 408, 429) or (status or 0) >= 500
        self.refused = status is not None and 400 <= status < 500 and status != 408
        """The provider certainly did not act on the call."""
        self.remedy = remedy
        """What to do, where repeating the command is not it."""
        self.most_retries = most_retries

    @property
    def is_outage(self) -> bool:
        """Whether it is only a matter of time until the call succeeds."""
        return self.passing and self.most_retries == math.inf


@dataclass(frozen=True)
class Retries:
    count: int
    backoff_seconds: float
    notify: Callable[[str], None] = lambda message: None
    idle: Idle = contextlib.nullcontext

    def call(self, action: Callable[[], T]) -> T:
        """Repeat a call that is safe to repeat until it succeeds or fails for good."""
        attempt = 0
        while True:
            try:
                return action()
            except Fault as fault:
                if not fault.passing or attempt >= min(self.count, fault.most_retries):
                    raise
                # The jitter keeps the cells of a throttled sweep from coming back together.
                pause = min(60.0, self.backoff_seconds * 2.0 ** min(attempt, 30))
                pause *= random.uniform(0.75, 1.25)
                if attempt < 3 or attempt % 30 == 0:
                    self.notify(f"Trying again in {pause:.1f} s after: {fault}")
            with self.idle():
                time.sleep(pause)
            attempt += 1


def polling(longest_seconds: float, idle: Idle = contextlib.nullcontext) -> Iterator[None]:
    """Yield at once, and then after pauses that double up to the longest."""
    pause = min(0.25, longest_seconds)
    while True:
        yield
        with idle():
            time.sleep(pause)
        pause = min(2 * pause, longest_seconds)
