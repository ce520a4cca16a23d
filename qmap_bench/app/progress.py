"""A progress bar on a terminal, and a line now and then in a log."""

import contextlib
import time
from collections.abc import Iterator
from dataclasses import dataclass

from rich import progress as bars
from rich.table import Column

from qmap_bench.app.console import console, counted
from qmap_bench.study.cell import Cell
from qmap_bench.study.progress import Progress
from qmap_bench.study.turns import Turns

LOG_INTERVAL_SECONDS = 20


@dataclass(frozen=True)
class Place:
    """A cell's place in its sweep."""

    number: int
    cells: int
    swept: str

    @property
    def count(self) -> str:
        return f"cell {self.number} of {self.cells}"


class _Display(bars.Progress):
    """A line for the cell that is working, and one for all those that wait."""

    def __init__(self) -> None:
        screen = console(stderr=True)
        super().__init__(
            bars.TextColumn("{task.description}", markup=False, table_column=Column(no_wrap=True)),
            bars.BarColumn(bar_width=None, table_column=Column(ratio=1)),
            bars.TimeElapsedColumn(table_column=Column(no_wrap=True)),
            console=screen,
            transient=True,
            expand=True,
            disable=not screen.is_terminal,
        )
        self._waiting, self._queue = 0, self.add_task("", total=None, visible=False)

    def count_waiting(self, change: int) -> None:
        self._waiting += change
        text = f"{counted(self._waiting, 'cell')} waiting for a provider"
        self.update(self._queue, description=text, visible=self._waiting > 0)


_open: list[_Display] = []


@contextlib.contextmanager
def display() -> Iterator[_Display]:
    """The terminal has room for one, which the cells of a sweep share."""
    if _open:
        yield _open[0]
        return
    _open.append(shown := _Display())
    try:
        with contextlib.nullcontext() if shown.disable else shown:
            yield shown
    finally:
        _open.clear()


class _Bar(Progress):
    def __init__(self, shown: _Display, title: str, prefix: str, turns: Turns | None) -> None:
        self._display, self._title, self._prefix, self._turns = shown, title, prefix, turns
        self.task = shown.add_task(prefix, total=None)
        self._logged_at = -float("inf")

    def stage(self, text: str) -> None:
        self._display.update(self.task, description=self._prefix + text, completed=0)
        if self._display.disable and time.monotonic() > self._logged_at + LOG_INTERVAL_SECONDS:
            self._logged_at = time.monotonic()
            self.note(text)

    def advance(self, done: int, total: int) -> None:
        # Just short of the total, or Rich would stop the clock after the first stage.
        self._display.update(self.task, completed=done, total=total + 1e-6)

    def note(self, text: str) -> None:
        self._display.console.print(f"{self._title}: {text}")

    @contextlib.contextmanager
    def idle(self) -> Iterator[None]:
        if self._turns is None:
            yield
            return
        self._show(False)
        with self._turns.idle():
            yield
        self._show(True)

    def _show(self, working: bool) -> None:
        self._display.update(self.task, visible=working)
        self._display.count_waiting(-1 if working else 1)


@contextlib.contextmanager
def progress_bar(
    cell: Cell, place: Place | None = None, turns: Turns | None = None
) -> Iterator[Progress]:
    backend = [cell.backend_name] if cell.samples else []
    title = " ".join([cell.system_name, cell.method_name, *backend, f"seed {cell.seed}"])
    with display() as shown:
        if place:
            title = f"{place.count} ({place.swept or title})"
            if not shown.disable:
                shown.console.print(title)
        bar = _Bar(shown, title, f"{place.count}: " if place else "", turns)
        try:
            yield bar
        finally:
            shown.remove_task(bar.task)
