"""What a run or a sweep prints at its end."""

from collections.abc import Mapping, Sequence
from typing import Any

from rich.console import Console

from qmap_bench.app.console import console, new_table, number
from qmap_bench.study.result import Result

MAX_PLANS = 4


def conclude(results: Sequence[Result]) -> None:
    """Print the summary, and exit with 1 unless every cell has a result."""
    screen = console()
    for result in results if len(results) <= MAX_PLANS else ():
        if result.feasible:
            _show_plan(screen, result)
    _show_table(screen, results)
    remarks: dict[str, list[str]] = {}
    for result in results:
        if remark := _remark(result.run):
            remarks.setdefault(remark, []).append(_title(result.run))
    for remark, titles in remarks.items():
        screen.print(f"{'; '.join(dict.fromkeys(titles))}: {remark}\n", soft_wrap=True)
    if len(results) > MAX_PLANS:
        screen.print("The lines to open are in the `switching` table, and in qmap-report's page.")
    if not all(result.status == "ok" for result in results):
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
    table = new_table(
        "Summary",
        ["system", "method", "backend", "seed", "status"],
        ["cut MW", "optimum MW", "gap %", "rounds", "shots", "time s", *paid * ["QPU s", "USD"]],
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
            number(run["rounds"]),
            number(run["total_shots"]),
            number(run["wall_seconds"], 1),
            *paid * [number(run["qpu_seconds"], 1), number(run["cost_usd"], 2)],
        )
    screen.print(table)


def _show_plan(screen: Console, result: Result) -> None:
    run = result.run
    screen.print(f"\n{_title(run)}, seed {run['seed']}", style="bold")
    if run["groups_origin"] not in ("given", "built in"):
        screen.print(f"Groups ({run['groups_origin']}):", soft_wrap=True)
        for index, group in enumerate(run["groups"], start=1):
            screen.print(f"  {index}: {', '.join(map(str, group))}", soft_wrap=True)
    plan = new_table("Lines to open", ["element", "name"], ["from bus", "to bus", "flow MW"])
    for row in result._rows["switching"]:
        ends = (str(row["from_bus"]), str(row["to_bus"]))
        plan.add_row(
            f"{row['kind']} {row['branch']}", row["name"], *ends, number(row["flow_mw"], 3)
        )
    screen.print(plan)
    powers = ["generation", "capacity", "load", "imbalance", "shed"]
    islands = new_table(
        "Islands (power in MW)",
        ["island"],
        ["buses", *powers, "AC flow", "voltage pu", "loading %"],
    )
    for row in result._rows["islands"]:
        voltages = (number(row[f"{end}_voltage_pu"], 3) for end in ("min", "max"))
        islands.add_row(
            str(row["island"]),
            number(row["n_buses"]),
            *(number(row[f"{power}_mw"], 1) for power in powers),
            {True: "converged", False: "diverged", None: "NA"}[row["converged"]],
            "–".join(voltages) if row["converged"] else "NA",
            number(row["max_loading_percent"]),
        )
    screen.print(islands)
    for row in result._rows["islands"]:
        if row["note"]:
            screen.print(f"Island {row['island']}: {row['note']}", soft_wrap=True)
