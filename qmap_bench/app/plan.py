"""A feasible partition on the terminal: the lines to open, and the islands that they leave."""

from rich.console import Console

from qmap_bench.app.console import TextTable, number
from qmap_bench.store.writer import Row
from qmap_bench.study.result import Result

NONE_FOUND = "none found"


def show_plan(screen: Console, result: Result, title: str) -> None:
    run = result.run
    screen.print(f"\n{title}, seed {run['seed']}", style="bold")
    if run["groups_origin"] not in ("given", "built in"):
        screen.print(f"Groups ({run['groups_origin']}):")
        for index, group in enumerate(run["groups"], start=1):
            screen.print(f"  {index}: {', '.join(map(str, group))}")
    plan = TextTable("Lines to open", ["element", "name"], ["from bus", "to bus", "flow MW"])
    for row in result._rows["switching"]:
        ends = (str(row["from_bus"]), str(row["to_bus"]))
        plan.add_row(
            f"{row['kind']} {row['branch']}", row["name"], *ends, number(row["flow_mw"], 3)
        )
    plan.show(screen)
    powers = ["generation", "capacity", "load", "imbalance", "shed"]
    islands = TextTable(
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
    islands.show(screen)
    for row in result._rows["islands"]:
        if row["note"]:
            screen.print(f"Island {row['island']}: {row['note']}")
    if any(row["note"] for row in result._rows["islands"]):
        screen.print()
    _show_least_shedding(screen, result)


def least_shed(result: Result) -> str | None:
    """Of all its islands together, in MW; None unless it was asked for."""
    sheds = [row["least_shed_mw"] for row in _asked(result)]
    return (NONE_FOUND if None in sheds else number(sum(sheds), 3)) if sheds else None


def _asked(result: Result) -> list[Row]:
    rows = result._rows.get("islands", ())
    return [row for row in rows if row.get("least_shed_note") is not None]


def _show_least_shedding(screen: Console, result: Result) -> None:
    if not (islands := _asked(result)):
        return
    table = TextTable(
        "Least shedding (a local optimum, verified by a power flow)",
        ["island"],
        ["shed MW", "with no limit widened", "buses that shed"],
    )
    loads = [row for row in result._rows.get("shedding", ()) if row["shed_mw"] > 0]
    for row in islands:
        buses = {load["bus"] for load in loads if load["island"] == row["island"]}
        sheds = (row[column] for column in ("least_shed_mw", "strict_shed_mw"))
        table.add_row(
            str(row["island"]),
            *(NONE_FOUND if shed is None else number(shed, 3) for shed in sheds),
            number(None if row["least_shed_mw"] is None else len(buses)),
        )
    table.show(screen)
    for row in islands:
        if row["least_shed_note"]:
            screen.print(f"Island {row['island']}: {row['least_shed_note']}")
    screen.print("The plan is in the `set_points` and `shedding` tables.\n")
