"""What the terminal says of money: before a paid sweep, and after a run."""

import math
import os
import sys
from collections.abc import Iterable
from pathlib import Path

from rich.console import Console

from qmap_bench.app.console import console, counted
from qmap_bench.store.journal import FileJournal
from qmap_bench.store.sweeps import Sweep
from qmap_bench.study.outlook import Outlook
from qmap_bench.study.spending import Spending, outlined


def confirm(outlook: Outlook) -> None:
    """Say the most that the sweep may spend, and exit unless a user at the terminal agrees."""
    if not outlook.cells:
        return
    screen = console(stderr=True)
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
    show_gaps(screen, spent)


def show_gaps(screen: Console, spent: Spending) -> None:
    """What a total leaves out."""
    if spent.unbilled_jobs:
        screen.print(
            f"Not billed yet: {counted(spent.unbilled_jobs, 'job')}, estimated at up to "
            f"{_dollars(spent.unbilled_usd)}. `qmap-store jobs` collects late bills."
        )
    if spent.unpriced_jobs:
        screen.print(
            f"Not in the dollars: {counted(spent.unpriced_jobs, 'job')} billed in resource units "
            "only. Repeat the command with your plan's rate as backend.usd_per_resource_unit; "
            "stored cells are priced and not run again."
        )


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
