"""What a run or a sweep prints at its end."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from rich.console import Console

from qmap_bench.app.console import TextTable, console, counted, number
from qmap_bench.app.plan import least_shed, show_plan
from qmap_bench.app.suite_summary import show_suites
from qmap_bench.store.sweeps import Sweep
from qmap_bench.study.result import Result

if TYPE_CHECKING:
    from qmap_bench.study.cell import Cell

MAX_PLANS = 4

Figures = dict[str, str | None]
"""A row's cells by their headings. A column in which all are None is left out."""


def conclude(
    results: Sequence[Result], paid: Mapping[int, "Cell"] | None = None, sweep: Sweep | None = None
) -> None:
    """Print the summary, and exit with 1 unless every cell has a result or is waiting for one.

    `paid` gives the cell of each result that may have cost money.
    """
    screen = console()
    for result in results if len(results) <= MAX_PLANS else ():
        if result.feasible and result.status != "waiting":
            show_plan(screen, result, _title(result.run))
    show_suites(screen, results)
    if others := [one for one in results if not (one.run["suite_id"] and one.status == "ok")]:
        _show_table(screen, others)
    remarks: dict[str, list[str]] = {}
    for result in results:
        if remark := _remark(result.run):
            remarks.setdefault(remark, []).append(_title(result.run))
    for remark, titles in remarks.items():
        screen.print(f"{_some_of(titles)}: {remark}\n")
    if len(results) > MAX_PLANS and any(result.feasible for result in results):
        screen.print("The lines to open are in the `switching` table, and in qmap-report's page.")
    if paid or any(result.status == "waiting" for result in results):
        _show_spending(screen, results, paid or {}, sweep or Sweep())
    if not all(result.status in ("ok", "waiting") for result in results):
        raise SystemExit(1)


def _show_spending(
    screen: Console, results: Sequence[Result], paid: Mapping[int, "Cell"], sweep: Sweep
) -> None:
    from qmap_bench.app.money import show_total, store_command  # slow, and a stored cell is quick

    costs = [
        (cell.results_dir, results[index].run["run_id"], results[index].run["cost_usd"])
        for index, cell in paid.items()
        if cell.results_dir
    ]
    show_total(screen, costs, sweep)
    if waiting := sum(result.status == "waiting" for result in results):
        folders = [folder for folder, *_ in costs] or [Path("results")]
        screen.print(
            f"Still waiting: {counted(waiting, 'cell')}. Run the same command later to collect "
            f"the results and go on. {store_command('jobs', folders)} lists the open jobs, and "
            f"{store_command('cancel', folders)} cancels them."
        )


def _some_of(titles: Sequence[str]) -> str:
    distinct = list(dict.fromkeys(titles))
    more = len(distinct) - MAX_PLANS
    return "; ".join(distinct[:MAX_PLANS]) + f"; and {more} more" * (more > 0)


def _title(run: Mapping[str, Any]) -> str:
    backend = "" if run["backend"] == "none" else f" on {_backend(run)}"
    return f"{run['system']}, {run['method']}{backend}"


def _backend(run: Mapping[str, Any]) -> str:
    emulated = run["backend_kind"] == "emulator" and "emulated" not in run["backend"]
    return run["backend"] + (" (emulated)" if emulated else "")


def _remark(run: Mapping[str, Any]) -> str | None:
    if run["status"] != "ok":
        return f"{run['status']}. {run['reason']}"
    if run["suite_id"]:
        return None
    if not run["feasible"]:
        return (
            "no feasible partition was found, so there is no switching plan. "
            "Try method=qmap_plus or method=milp."
        )
    if not run["optimum_proven"]:
        return (
            "the MILP proved no optimum within milp.time_limit_seconds, so a better partition than "
            "the best known may exist. Raise the limit and run method=milp to look further."
        )
    return None


def _show_table(screen: Console, results: Sequence[Result]) -> None:
    runs = [result.run for result in results]
    balanced = any(run["balance_weight"] for run in runs)
    figures = [
        _objective(result.run, balanced)
        | _comparison(result.run)
        | {"least shed MW": least_shed(result)}
        | _effort(result.run)
        for result in results
    ]
    texts = ["system", "method", "backend", "seed", "with", "status"]
    table = TextTable("Summary", texts, list(figures[0]), spare=["rounds", "shots", "time s"])
    keys = [re.split(r" (?=\+*[\w.]+=)", run["variant"] or "") for run in runs]
    shared = [key for key in keys[0] if key and all(key in others for others in keys)]
    for result, run, own, own_keys in zip(results, runs, figures, keys, strict=True):
        status = "infeasible" if run["status"] == "ok" and not result.feasible else run["status"]
        table.add_row(
            run["system"],
            run["method"],
            _backend(run),
            str(run["seed"]),
            " ".join(key for key in own_keys if key not in shared),
            status + (" (stored)" if result.reused else ""),
            *(None if run["status"] == "waiting" else figure for figure in own.values()),
        )
    table.show(screen)
    if shared:
        screen.print(f"{'All with' if len(runs) > 1 else 'With'} {' '.join(shared)}\n")
    if balanced:
        screen.print("The objective is the cut plus system.balance_weight times the exchange.\n")


def _objective(run: Mapping[str, Any], balanced: bool) -> Figures:
    """Release 0.1 stored the cut as the objective only."""
    cut_mw = run["objective_mw"] if run["cut_mw"] is None else run["cut_mw"]
    parts = {"cut MW": cut_mw}
    if balanced:
        parts |= {"exchange MW": run["exchange_mw"], "objective MW": run["objective_mw"]}
    if run["objective_mw"] is None:
        return dict.fromkeys(parts)
    mark = "" if run["feasible"] else " (infeasible)"
    figures: Figures = {name: number(value, 3) for name, value in parts.items()}
    return figures | {(last := list(parts)[-1]): f"{figures[last]}{mark}"}


def _comparison(run: Mapping[str, Any]) -> Figures:
    """Only a proven value stands under "optimum"."""
    unproven = run["optimum_proven"] is False
    return {
        "optimum MW": "unproven" if unproven else _known(run["optimum_mw"], 3),
        "gap %": _known(run["gap_percent"], 2),
        "best known MW": _known(run["best_known_mw"], 3) if unproven else None,
        "above it %": _known(run["best_known_gap_percent"], 2) if unproven else None,
        "lower bound MW": _known(run["bound_mw"] or None, 3) if unproven else None,
    }


def _effort(run: Mapping[str, Any]) -> Figures:
    return {
        "rounds": _known(run["rounds"]),
        "shots": _known(run["total_shots"]),
        "time s": _known(run["wall_seconds"], 1),
        "QPU s": _known(run["qpu_seconds"], 1),
        "USD": _known(run["cost_usd"], 2),
    }


def _known(value: float | None, digits: int = 0) -> str | None:
    return None if value is None else number(value, digits)
