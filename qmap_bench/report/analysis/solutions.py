"""The best feasible partition of each system, with its switching plan and its islands."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from qmap_bench.report.analysis.aggregate import grouped
from qmap_bench.report.analysis.cells import Repeats
from qmap_bench.report.analysis.runs import Run, records
from qmap_bench.report.analysis.systems import StoredSystem
from qmap_bench.store.reader import read_table

Record = Mapping[str, Any]  # a stored row, by the schema's column names


@dataclass(frozen=True, eq=False)
class BestSplit:
    cell: Repeats
    run: Run
    feasible_runs: int  # of the system, among which this one is the best
    tables: Mapping[str, Sequence[Record]]  # its rows, by the name of the table

    @property
    def system(self) -> StoredSystem:
        return self.cell.system

    @property
    def origin(self) -> str:
        source = f"{self.cell.series.label}, seed {self.run.seed}"
        if self.feasible_runs == 1:
            return f"the only feasible run ({source})"
        return f"the best of {self.feasible_runs} feasible runs ({source})"


def read_solutions(store: Path, cells: Sequence[Repeats]) -> tuple[list[BestSplit], list[str]]:
    """The splits, and warnings about the systems that have no plan."""
    by_system = grouped((cell for cell in cells if cell.attempts), lambda cell: cell.system)
    best = {s: _best(own) for s, own in by_system.items() if any(cell.results_mw for cell in own)}
    keys = [run.run_id for _, run, _ in best.values()]
    names = "switching", "islands", "set_points", "shedding"
    tables = {name: read_table(store, name, keys=keys) for name in names}
    by_run = {n: grouped(records(t.rows), lambda row: row["run_id"]) for n, t in tables.items()}
    solutions, warnings = [], [str(file) for table in tables.values() for file in table.unreadable]
    for system in by_system:
        cause = "no run found a feasible partition"
        if system in best:
            cell, run, count = best[system]
            rows = {name: by_run[name].get(run.run_id, []) for name in names}
            solutions.append(BestSplit(cell.only([run]), run, count, rows))
            cause = "" if rows["switching"] else f"the store lacks that of its run {run.run_id}"
        warnings += [f"{system.label} has no switching plan: {cause}."] * bool(cause)
    return solutions, warnings


def _best(cells: list[Repeats]) -> tuple[Repeats, Run, int]:
    feasible = [(cell, run) for cell in cells for run in cell.runs if run.result_mw is not None]

    def rank(pair: tuple[Repeats, Run]) -> tuple[object, ...]:
        # Among equal cuts, show one with a dispatch, or that a circuit found by default.
        cell, run = pair
        plain = run.status == "ok", run.over_islands("least_shed_mw") is not None
        usual = cell.backend.runs_circuits, not cell.series.settings
        return -round(run.result_mw or 0.0, 6), *plain, *usual

    return *max(feasible, key=rank), len(feasible)
