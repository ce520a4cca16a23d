"""What the terminal says of money: before a paid sweep, and after a run."""

import contextlib
import math
import os
import shlex
import sys
from collections.abc import Collection, Iterable, Iterator
from pathlib import Path

from rich.console import Console

from qmap_bench.app.console import console, counted
from qmap_bench.store.journal import FileJournal
from qmap_bench.store.sweeps import Sweep
from qmap_bench.study.cell import Cell
from qmap_bench.study.outlook import Outlook
from qmap_bench.study.spending import Spending, outlined


def confirm(outlook: Outlook) -> None:
    """Say the most that the sweep may spend, and exit unless a user at the terminal agrees."""
    screen = console(stderr=True)
    for name, cells in outlook.without_account.items():
        screen.print(
            f"No account was found for {name}, so {counted(cells, 'cell')} will be skipped. The "
            "summary gives the steps to set one up."
        )
    if not outlook.cells:
        return
    for warning in outlook.warnings:
        screen.print(f"Warning: {warning}")
    low, high = map(_dollars, outlook.usd)
    most = _dollars(outlook.most_usd) if outlook.most_usd < math.inf else "any amount"
    if 0 < outlook.most_qpu_seconds < math.inf:
        most += f" and {outlook.most_qpu_seconds:,.0f} QPU seconds"
    screen.print(
        f"This sweep has {counted(outlook.cells, 'paid cell')} to run, estimated at "
        f"{low if low == high else f'{low} to {high}'}. The most that its budgets let it spend "
        f"from here is {most}. budget.sweep_usd and budget.sweep_qpu_seconds limit the whole sweep."
    )
    if outlook.over_budget:
        screen.print(
            f"Warning: at list prices, {counted(outlook.over_budget, 'cell')} cannot finish within "
            "budget.usd and budget.qpu_seconds. dry_run=true shows which."
        )
    if _user_is_there():
        screen.print("Go on? [y/N] ", end="")
        if sys.stdin.readline().strip().lower() not in ("y", "yes"):
            screen.print("Nothing was sent.")
            raise SystemExit(1)


def show_total(
    screen: Console, runs: Iterable[tuple[Path, str, float | None]], sweep: Sweep
) -> None:
    """Of paid cells, each given by its store, its id and the cost in its row."""
    costs = {(folder, run_id): usd for folder, run_id, usd in runs}
    if not any(
        usd or any(folder.glob(f"journal/{id}/*/*.json")) for (folder, id), usd in costs.items()
    ):
        return
    with sweep.lock(*(folder for folder, _ in costs)):
        entries = {key: outlined(FileJournal(*key).attempts()) for key in costs}
        own = Spending.of(outlined(sweep.journals()))
    spent = Spending.of(entry for found in entries.values() for entry in found)
    usd = spent.usd + math.fsum(costs[key] or 0 for key in costs if not entries[key])
    amounts = [_dollars(usd)]
    if spent.qpu_seconds is not None:
        amounts.append(f"{spent.qpu_seconds:,.1f} QPU seconds")
    if spent.resource_units is not None:
        amounts.append(f"{spent.resource_units:,.4f} resource units")
    part = f" This sweep's part is {_dollars(own.usd)}." * (0 < own.jobs < spent.jobs)
    screen.print(
        f"Total spent on {'these cells' if len(costs) > 1 else 'this cell'}, failed jobs and "
        f"earlier attempts included: {', '.join(amounts)}.{part}"
    )
    show_gaps(screen, spent, [folder for folder, _ in costs])


def show_gaps(screen: Console, spent: Spending, folders: Iterable[Path]) -> None:
    """What a total leaves out."""
    if spent.unbilled_jobs:
        screen.print(
            f"Not billed yet: {counted(spent.unbilled_jobs, 'job')}, estimated at up to "
            f"{_dollars(spent.unbilled_usd)}. {store_command('jobs', folders)} collects late bills."
        )
    if spent.unpriced_jobs:
        screen.print(
            f"Not in the dollars: {counted(spent.unpriced_jobs, 'job')} billed in resource units "
            "only. Repeat the command with your plan's rate as backend.usd_per_resource_unit. "
            "Without force=true, stored cells are priced and not run again."
        )


@contextlib.contextmanager
def open_jobs_noted(paid: Collection[Cell]) -> Iterator[None]:
    """Ctrl-C cancels no job, which the user may not expect."""
    try:
        yield
    except KeyboardInterrupt:
        if folders := [cell.results_dir for cell in paid if cell.results_dir]:
            console(stderr=True).print(
                "Any job that was sent stays with its provider, and will be billed. "
                f"{store_command('cancel', folders)} cancels those that are still open."
            )
        raise


def store_command(name: str, folders: Iterable[Path]) -> str:
    """As it must be typed to reach each of these stores."""
    here = Path.cwd()
    paths = {path.relative_to(here) if path.is_relative_to(here) else path for path in folders}
    options = ("" if path == Path("results") else f"results_dir={path}" for path in sorted(paths))
    commands = (shlex.join(filter(None, ["qmap-store", name, option])) for option in options)
    return " and ".join(f"`{command}`" for command in commands)


def _dollars(usd: float) -> str:
    return f"${usd:,.2f}"


def _user_is_there() -> bool:
    """A command in the background would be stopped by reading its terminal."""
    if not all(stream and stream.isatty() for stream in (sys.stdin, sys.stdout, sys.stderr)):
        return False
    try:
        return os.tcgetpgrp(sys.stdin.fileno()) == os.getpgrp()
    except (AttributeError, OSError):
        return True
