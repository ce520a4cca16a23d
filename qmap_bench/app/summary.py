"""What a run or a sweep prints at its end."""

from collections.abc import Mapping, Sequence
from typing import Any

from rich.console import Console

from qmap_bench.app.console import Table, console, counted, number
from qmap_bench.app.money import show_total
from qmap_bench.app.plan import least_shed, show_plan
from qmap_bench.app.suite_summary import show_suites
from qmap_bench.store.sweeps import Sweep
from qmap_bench.study.cell import Cell
from qmap_bench.study.result import Result

MAX_PLANS = 4


def conclude(
    results: Sequence[Result], paid: Mapping[int, Cell] | None = None, sweep: Sweep | None = None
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
        screen.print(f"{'; '.join(dict.fromkeys(titles))}: {remark}\n")
    if len(results) > MAX_PLANS and any(result.feasible for result in results):
        screen.print("The lines to open are in the `switching` table, and in qmap-report's page.")
    costs = [
        (cell.results_dir, results[index].run["run_id"], results[index].run["cost_usd"])
        for index, cell in (paid or {}).items()
        if cell.results_dir
    ]
    show_total(screen, costs, sweep or Sweep())
    if waiting := sum(result.status == "waiting" for result in results):
        screen.print(
            f"Still waiting: {counted(waiting, 'cell')}. Run the same command later to collect "
            "the results and go on. `qmap-store jobs` lists the open jobs, and `qmap-store cancel` "
            "cancels them."
        )
    if not all(result.status in ("ok", "waiting") for result in results):
        raise SystemExit(1)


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
        bound = f"; it is at least {run['bound_mw']:,.3f} MW" if run["bound_mw"] else ""
        return (
            f"the MILP proved no optimum within milp.time_limit_seconds{bound}. "
            "Raise the limit and run method=milp to look further."
        )
    return None


def _show_table(screen: Console, results: Sequence[Result]) -> None:
    runs = [result.run for result in results]
    paid = any(run["cost_usd"] is not None or run["qpu_seconds"] is not None for run in runs)
    table = Table(
        "Summary",
        ["system", "method", "backend", "seed", "status"],
        [
            "cut MW",
            "optimum MW",
            "gap %",
            "least shed MW",
            "rounds",
            "shots",
            "time s",
            *paid * ["QPU s", "USD"],
        ],
    )
    for result, run in zip(results, runs, strict=True):
        status = "infeasible" if run["status"] == "ok" and not result.feasible else run["status"]
        table.add_row(
            run["system"],
            f"{run['method']} {run['variant']}".strip(),
            _backend(run),
            str(run["seed"]),
            status + (" (stored)" if result.reused else ""),
            number(result.objective_mw, 3),
            number(run["optimum_mw"], 3),
            number(run["gap_percent"], 2),
            least_shed(result),
            number(run["rounds"]),
            number(run["total_shots"]),
            number(run["wall_seconds"], 1),
            *paid * [number(run["qpu_seconds"], 1), number(run["cost_usd"], 2)],
        )
    table.show(screen)
