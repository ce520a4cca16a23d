"""How a run tells its caller what it is doing."""

import logging
from contextlib import AbstractContextManager, nullcontext


class Progress:
    """Silent, except that notes go to the `qmap_bench` logger. The command line draws bars."""

    def stage(self, text: str) -> None:
        """A new stage has begun."""

    def advance(self, done: int, total: int) -> None:
        """That many of the stage's jobs are done."""

    def idle(self) -> AbstractContextManager[object]:
        """Entered while the run only waits."""
        return nullcontext()

    def note(self, text: str) -> None:
        """Something that the user should read."""
        logging.getLogger("qmap_bench").warning(text)
