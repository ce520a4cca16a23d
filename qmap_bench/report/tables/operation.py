"""Which branches to open, and whether the islands can then operate."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from qmap_bench.report.analysis.aggregate import known, largest, smallest
from qmap_bench.report.analysis.names import Series
from qmap_bench.report.analysis.solutions import BestSplit, Record
from qmap_bench.report.analysis.systems import StoredSystem
from qmap_bench.report.tables import columns as c
from qmap_bench.report.tables.table import (
    Column,
    Field,
    Role,
    Table,
    count_of,
    number,
    tabulate,
    text,
)

_VOLTAGE_NOTE = (
    "Voltages and loading come from an AC power flow of each island, and are NA where it did not "
    "converge or the case lacks the data."
)


@dataclass(frozen=True)
class _Outcome:
    system: StoredSystem
    series: Series
    solution: BestSplit

    def over_islands(
        self, reduce: Callable[[list[float]], float | None], field: str, decimals: int
    ) -> Field:
        values = known(island[field] for island in self.solution.islands)
        return number(reduce(values) if values else None, decimals)


def operation_table(solutions: Sequence[BestSplit]) -> Table:
    def converged(row: _Outcome) -> Field:
        flags = [island["converged"] for island in row.solution.islands]
        return count_of(flags.count(True), len(flags) if known(flags) else 0)

    def branches(row: _Outcome) -> Field:
        return number(len(row.solution.switching) or None)

    columns: list[Column[_Outcome]] = [
        c.SYSTEM,
        c.METHOD,
        c.BACKEND,
        Column("Best of", "feasible_runs", lambda row: number(row.solution.feasible_runs)),
        Column("Φ (MW)", "best_objective_mw", lambda row: number(row.solution.run.result_mw, 3)),
        c.OPTIMUM,
        Column("Branches to open", "branches", branches),
        Column("Load (MW)", "load_mw", lambda row: row.over_islands(sum, "load_mw", 1)),
        Column("Load shed (MW)", "shed_mw", lambda row: row.over_islands(sum, "shed_mw", 1)),
        Column("Islands converged", "converged_islands islands", converged),
        Column(
            "Lowest voltage (pu)",
            "min_voltage_pu",
            lambda row: row.over_islands(smallest, "min_voltage_pu", 3),
        ),
        Column(
            "Highest voltage (pu)",
            "max_voltage_pu",
            lambda row: row.over_islands(largest, "max_voltage_pu", 3),
        ),
        Column(
            "Worst loading (%)",
            "max_loading_percent",
            lambda row: row.over_islands(largest, "max_loading_percent", 1),
        ),
        c.SETTINGS,
    ]
    return tabulate(
        "operation",
        "Operating check of each system's best stored partition",
        columns,
        [_Outcome(solution.system, solution.cell.series, solution) for solution in solutions],
        runs=lambda row: [row.solution.run],
        notes=[
            "Each row is the best of all the system's feasible runs, not a typical one. Feasible "
            "means connected islands that keep the groups apart; it does not mean operable.",
            _VOLTAGE_NOTE,
            c.bound_note(solution.system for solution in solutions),
        ],
        wide=True,
    )


def _number(title: str, field: str, decimals: int = 0) -> Column[Record]:
    return Column(title, field, lambda row: number(row[field], decimals))


def _text(title: str, field: str, role: Role = Role.TEXT) -> Column[Record]:
    return Column(title, field, lambda row: text(row[field] or ""), role)


def _caveat(solution: BestSplit) -> str:
    stopped = "" if solution.run.status == "ok" else " That run was stopped early."
    return f"From {solution.origin}, with Φ = {solution.run.result_mw:.3f} MW.{stopped}"


def switching_table(solution: BestSplit) -> Table:
    columns = [
        _text("Kind", "kind"),
        _text("Branch", "branch"),
        _text("Name", "name"),
        _number("From bus", "from_bus"),
        _number("To bus", "to_bus"),
        _number("Flow (MW)", "flow_mw", 3),
    ]
    return tabulate(
        f"switching-{solution.system.slug}",
        f"Branches to open in {solution.system.label}",
        columns,
        solution.switching,
        runs=lambda _: [solution.run],
        notes=[_caveat(solution), "Branches and buses have the case's own numbers."],
    )


def islands_table(solution: BestSplit) -> Table:
    def converged(row: Record) -> Field:
        return text({True: "yes", False: "no", None: None}[row["converged"]])

    columns = [
        _number("Island", "island"),
        _number("Buses", "n_buses"),
        _number("Generation (MW)", "generation_mw", 1),
        _number("Capacity (MW)", "capacity_mw", 1),
        _number("Load (MW)", "load_mw", 1),
        _number("Imbalance (MW)", "imbalance_mw", 1),
        _number("Load shed (MW)", "shed_mw", 1),
        Column("AC flow converged", "converged", converged, Role.TEXT),
        _number("Lowest voltage (pu)", "min_voltage_pu", 3),
        _number("Highest voltage (pu)", "max_voltage_pu", 3),
        _number("Worst loading (%)", "max_loading_percent", 1),
        _text("Note", "note", Role.NOTE),
    ]
    return tabulate(
        f"islands-{solution.system.slug}",
        f"Islands of {solution.system.label}",
        columns,
        solution.islands,
        runs=lambda _: [solution.run],
        notes=[
            _caveat(solution),
            "Imbalance is generation less load before the split.",
            _VOLTAGE_NOTE,
        ],
        wide=True,
    )
