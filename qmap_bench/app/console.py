"""The terminal. Markup is off, so that users' text stays text."""

import sys

from rich import box
from rich.console import Console
from rich.table import Table


def console(stderr: bool = False) -> Console:
    terminal = (sys.stderr if stderr else sys.stdout).isatty()
    # A log file gets whole lines.
    width = None if terminal else 200
    return Console(stderr=stderr, markup=False, emoji=False, highlight=False, width=width)


def new_table(title: str, texts: list[str], numbers: list[str], last: str | None = None) -> Table:
    table = Table(title=title, title_justify="left", box=box.SIMPLE_HEAD, collapse_padding=True)
    for name in texts:
        table.add_column(name, overflow="fold")
    for name in numbers:
        table.add_column(name, justify="right", overflow="fold")
    if last:
        table.add_column(last, overflow="fold")
    return table


def number(value: float | None, digits: int = 0) -> str:
    return "NA" if value is None else f"{value:,.{digits}f}"
