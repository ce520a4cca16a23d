"""What a report is made from: the store's rows, grouped, and the figures drawn from them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from qmap_bench.errors import require
from qmap_bench.report.analysis.cells import (
    PooledRepeats,
    Repeats,
    find_cells,
    find_pools,
    headline_cells,
)
from qmap_bench.report.analysis.runs import read_runs
from qmap_bench.report.analysis.sampling import Circuits, read_circuits
from qmap_bench.report.analysis.solutions import BestSplit, read_solutions
from qmap_bench.report.analysis.sweeps import Sweep, find_sweeps
from qmap_bench.report.analysis.systems import StoredSystem
from qmap_bench.report.document import Picture


@dataclass(frozen=True)
class Contents:
    cells: Sequence[Repeats]
    headline: Sequence[Repeats]
    pools: Sequence[PooledRepeats]  # of the headline cells
    sweeps: Sequence[Sweep]
    circuits: Circuits
    solutions: Sequence[BestSplit]
    warnings: Sequence[str]


@dataclass(frozen=True)
class Gallery:
    success: Sequence[Picture] = ()
    enrichment: Sequence[Picture] = ()
    overview: Sequence[Picture] = ()
    backends: Sequence[Picture] = ()
    convergence: Sequence[Picture] = ()
    sweeps: Sequence[Picture] = ()
    maps: Mapping[StoredSystem, Sequence[Picture]] = field(default_factory=dict)
    warnings: Sequence[str] = ()


def read_contents(results_dir: Path) -> Contents:
    runs, bad_runs = read_runs(results_dir)
    require(
        runs,
        f"There are no readable runs in {results_dir}, so no report was written. Run "
        "`qmap-bench` first, or set results_dir to the folder that holds runs/."
        + "".join(f"\n{file}" for file in bad_runs),
    )
    cells = find_cells(runs)
    headline = headline_cells(cells)
    sweeps = find_sweeps(cells)
    swept = [cell for sweep in sweeps for _, cell in sweep.points]
    circuits, bad_circuits = read_circuits(results_dir, [*headline, *swept])
    solutions, bad_solutions = read_solutions(results_dir, cells)
    warnings = [str(file) for file in bad_runs + bad_circuits + bad_solutions]
    warnings += _missing_plans(cells, solutions)
    return Contents(cells, headline, find_pools(headline), sweeps, circuits, solutions, warnings)


def _missing_plans(cells: Sequence[Repeats], solutions: Sequence[BestSplit]) -> list[str]:
    solved = {solution.system for solution in solutions}
    tried = dict.fromkeys(cell.system for cell in cells if cell.attempts)
    return [
        f"{system.label} has no switching plan: no run found a feasible partition."
        for system in tried
        if system not in solved
    ] + [
        f"{solution.system.label} has no switching plan: the store lacks that of its best run, "
        f"{solution.run.run_id}."
        for solution in solutions
        if not solution.switching
    ]
