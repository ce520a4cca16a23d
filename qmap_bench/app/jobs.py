"""`qmap-store jobs` and `qmap-store cancel`."""

import math
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

from rich.console import Console

from qmap_bench.app.console import TextTable, console, counted, number
from qmap_bench.app.money import show_gaps
from qmap_bench.errors import require
from qmap_bench.study.jobs import PaidJob, costs_without_journal, paid_jobs, update_jobs
from qmap_bench.study.spending import Spending


def show_jobs(results_dir: Path) -> None:
    """Collect the results and bills that have arrived, and list the rest with all spending."""
    _update_and_show(results_dir, cancel=False)


def cancel_jobs(results_dir: Path) -> None:
    """Cancel every open job. Exits with 1 if one may still run."""
    _update_and_show(results_dir, cancel=True)


def _update_and_show(results_dir: Path, cancel: bool) -> None:
    require(results_dir.is_dir(), f"There is no folder {results_dir}. Set results_dir to a store.")
    screen = console()
    was_open = {job.entry.token for job in paid_jobs(results_dir) if job.entry.is_open}
    problems = list(dict.fromkeys(update_jobs(results_dir, cancel)))
    jobs = paid_jobs(results_dir)
    still_open = [job for job in jobs if job.entry.is_open]
    if cancel and was_open:
        delivered = sum(
            job.entry.token in was_open and job.entry.state == "finished" and not job.entry.failure
            for job in jobs
        )
        ended = len(was_open - {job.entry.token for job in still_open})
        screen.print(
            f"Of {counted(len(was_open), 'open job')}, {ended - delivered} ended early and "
            f"{delivered} had already delivered. The cells' commands would send the missing "
            "circuits again."
        )
    _show_open(screen, still_open)
    if cancel and still_open:
        screen.print("These may still run, or a running command has yet to see them cancelled.")
    _show_spending(screen, jobs, results_dir)
    for problem in problems:
        console(stderr=True).print(f"Warning: {problem}")
    if cancel and problems:
        raise SystemExit(1)


def _show_open(screen: Console, jobs: Sequence[PaidJob]) -> None:
    if not jobs:
        screen.print("No job is open.\n")
        return
    table = TextTable("Open jobs", ["cell", "backend", "job", "sent (UTC)"], ["round", "up to USD"])
    for job in sorted(jobs, key=lambda job: job.entry.created_at):
        entry = job.entry
        name = entry.job_ids[0].rpartition("/")[2] if entry.job_ids else "unconfirmed"
        held = number(entry.reserved.usd, 2)
        table.add_row(job.cell, job.backend, name, entry.created_at[:16], str(entry.round), held)
    table.show(screen)


def _show_spending(screen: Console, jobs: Sequence[PaidJob], results_dir: Path) -> None:
    by_backend: dict[str, list[PaidJob]] = defaultdict(list)
    for job in jobs:
        by_backend[job.backend].append(job)
    others = costs_without_journal(results_dir)
    if not jobs and not others:
        screen.print("Nothing was spent.")
        return
    table = TextTable(
        "Spending, by every attempt",
        ["backend"],
        ["jobs", "QPU s", "resource units", "USD", "of it failed", "of it superseded"],
    )

    def add(name: str, own: Sequence[PaidJob], more_usd: float = 0.0) -> Spending:
        spent = Spending.of(job.entry for job in own)
        failed = Spending.of(job.entry for job in own if job.entry.failure and not job.superseded)
        superseded = Spending.of(job.entry for job in own if job.superseded)
        table.add_row(
            name,
            number(spent.jobs),
            None if spent.qpu_seconds is None else number(spent.qpu_seconds, 1),
            None if spent.resource_units is None else number(spent.resource_units, 4),
            *(number(usd, 2) for usd in (spent.usd + more_usd, failed.usd, superseded.usd)),
        )
        return spent

    for name, own in sorted(by_backend.items()):
        add(name, own)
    more = {name: math.fsum(bill.usd or 0 for bill in bills) for name, bills in others.items()}
    for name, usd in more.items():
        table.add_row(f"{name} (no journal)", "NA", None, None, number(usd, 2), "NA", "NA")
    spent = add("total", jobs, math.fsum(more.values()))
    table.show(screen)
    show_gaps(screen, spent, [results_dir])
    if unfinished := len({job.run_id for job in jobs if job.unfinished}):
        screen.print(f"Unfinished: {counted(unfinished, 'run')}. Repeat their commands to go on.")
