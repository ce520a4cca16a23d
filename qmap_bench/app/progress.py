"""A progress bar on a terminal, and a line now and then in a log."""

import contextlib
import time
from collections.abc import Iterator

from rich import progress as bars

from qmap_bench.app.console import console
from qmap_bench.study.cell import Cell
from qmap_bench.study.progress import Progress

LOG_INTERVAL_SECONDS = 20


class _Bar(Progress):
    def __init__(self, display: bars.Progress, title: str) -> None:
        self._display, self._title = display, title
        self._task = display.add_task(title, total=None)
        self._logged_at = -float("inf")

    def stage(self, text: str) -> None:
        self._display.update(self._task, description=f"{self._title}: {text}", completed=0)
        if self._display.disable and time.monotonic() > self._logged_at + LOG_INTERVAL_SECONDS:
            self._logged_at = time.monotonic()
            self.note(text)

    def advance(self, done: int, total: int) -> None:
        # Just short of the total, or Rich would stop the clock after the first stage.
        self._display.update(self._task, completed=done, total=total + 1e-6)

    def note(self, text: str) -> None:
        self._display.console.print(f"{self._title}: {text}", soft_wrap=True)


@contextlib.contextmanager
def progress_bar(cell: Cell) -> Iterator[Progress]:
    info, screen = cell.backend_info, console(stderr=True)
    names = [
        cell.system_name,
        cell.method_name,
        *([info.name] if info else []),
        f"seed {cell.seed}",
    ]
    columns = (
        bars.TextColumn("{task.description}", markup=False),
        bars.BarColumn(),
        bars.TimeElapsedColumn(),
    )
    display = bars.Progress(
        *columns, console=screen, transient=True, disable=not screen.is_terminal
    )
    with contextlib.nullcontext() if display.disable else display:
        yield _Bar(display, " ".join(names))
