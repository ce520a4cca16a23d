"""Failed calls to a provider: which are worth repeating, and how to word them safely."""

import random
import re
import time
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import TypeVar

from qmap_bench.errors import BackendError

T = TypeVar("T")

_SECRET_PATTERN = re.compile(r"(?i)(?<=bearer )\S+|(?<=apikey )\S+|(?<=://)[^/\s@]+(?=@)")


class Fault(BackendError):
    """A call that failed, with the HTTP status if there was an answer."""

    def __init__(
        self,
        cause: object,
        secrets: Iterable[str | None] = (),
        status: int | None = None,
        disconnected: bool = False,
    ) -> None:
        message = str(cause) or type(cause).__name__
        for secret in filter(None, secrets):
            message = message.replace(secret, "***")
        super().__init__(" ".join(_SECRET_PATTERN.sub("***", message).split())[:600].rstrip("."))
        self.status = status
        self.passing = disconnected or status in (408, 429) or (status or 0) >= 500
        self.refused = status is not None and 400 <= status < 500 and status != 408
        """The provider certainly did not act on the call."""


@dataclass(frozen=True)
class Retries:
    count: int
    backoff_seconds: float
    notify: Callable[[str], None] = lambda message: None

    def call(self, action: Callable[[], T]) -> T:
        """Repeat a call that is safe to repeat until it succeeds or fails for good."""
        for attempt in range(self.count):
            try:
                return action()
            except Fault as fault:
                if not fault.passing:
                    raise
                # The jitter keeps the cells of a throttled sweep from coming back together.
                pause = min(60.0, self.backoff_seconds * 2.0 ** min(attempt, 30))
                pause *= random.uniform(0.75, 1.25)
                self.notify(f"Trying again in {pause:.1f} s after: {fault}")
                time.sleep(pause)
        return action()


def polling(longest_seconds: float) -> Iterator[None]:
    """Yield at once, and then after pauses that double up to the longest."""
    pause = min(0.25, longest_seconds)
    while True:
        yield
        time.sleep(pause)
        pause = min(2 * pause, longest_seconds)
