"""The best feasible partition of each system, with its switching plan and its islands."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from qmap_bench.report.analysis.aggregate import grouped
from qmap_bench.report.analysis.cells import Repeats
from qmap_bench.report.analysis.runs import Run, records
from qmap_bench.report.analysis.systems import StoredSystem
from qmap_bench.store.reader import UnreadableFile, read_table

Record = Mapping[str, Any]
"""A stored row, by the schema's column names."""


@dataclass(frozen=True)
class BestSplit:
    cell: Repeats
    run: Run
    feasible_runs: int  # of the system, among which this one is the best
    switching: Sequence[Record]
    islands: Sequence[Record]

    @property
    def system(self) -> StoredSystem:
        return self.cell.system

    @property
    def origin(self) -> str:
        source = f"{self.cell.series.label}, seed {self.run.seed}"
        if self.feasible_runs == 1:
            return f"the only feasible run ({source})"
        return f"the best of {self.feasible_runs} feasible runs ({source})"


def read_solutions(
    results_dir: Path, cells: Sequence[Repeats]
) -> tuple[list[BestSplit], tuple[UnreadableFile, ...]]:
    by_system = grouped((cell for cell in cells if cell.results_mw), lambda cell: cell.system)
    best = [_best(members) for members in by_system.values()]
    keys = [run.run_id for _, run, _ in best]
    switching, bad_switching = read_table(results_dir, "switching", keys=keys)
    islands, bad_islands = read_table(results_dir, "islands", keys=keys)
    plans = grouped(records(switching), lambda row: row["run_id"])
    checks = grouped(records(islands), lambda row: row["run_id"])
    solutions = [
        BestSplit(cell, run, count, plans.get(run.run_id, []), checks.get(run.run_id, []))
        for cell, run, count in best
    ]
    return solutions, bad_switching + bad_islands


def _best(cells: list[Repeats]) -> tuple[Repeats, Run, int]:
    feasible = [(cell, run) for cell in cells for run in cell.runs if run.result_mw is not None]

    def rank(pair: tuple[Repeats, Run]) -> tuple[object, ...]:
        # Among equal cuts, show one that a circuit found with the default settings.
        cell, run = pair
        return (
            round(run.result_mw or 0.0, 6),
            run.status != "ok",
            not cell.backend.runs_circuits,
            bool(cell.series.settings),
        )

    return *min(feasible, key=rank), len(feasible)
