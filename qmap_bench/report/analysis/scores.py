"""How well a set of cells did. Each cell weighs the same, however many seeds it has."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from qmap_bench.report.analysis.aggregate import known, largest, mean, ratio
from qmap_bench.report.analysis.cells import Repeats
from qmap_bench.report.analysis.runs import Run

_Z_95 = 1.959963984540054


@dataclass(frozen=True)
class Rate:
    percent: float
    low: float
    high: float


@dataclass(frozen=True)
class Score:
    systems: int
    runs: int
    feasible_runs: int
    scored_runs: int  # those whose system has a proven optimum
    optimal_runs: int
    success: Rate | None
    mean_gap_percent: float | None
    worst_gap_percent: float | None
    shots: float | None
    wall_seconds: float | None
    shots_to_solution: float | None
    seconds_to_solution: float | None


def wilson_interval(share: float, trials: float) -> Rate:
    """A share in percent with its 95% Wilson score interval."""
    prior = _Z_95**2 / trials
    centre = (share + prior / 2) / (1 + prior)
    half = math.sqrt(prior * share * (1 - share) + prior**2 / 4) / (1 + prior)
    low, high = max(0.0, min(share, centre - half)), min(1.0, max(share, centre + half))
    return Rate(100 * share, 100 * low, 100 * high)


def score(cells: Sequence[Repeats]) -> Score:
    tried = [cell for cell in cells if cell.attempts]
    scored = [cell for cell in tried if cell.system.optimum_mw is not None]
    share = _mean(scored, lambda run: run.succeeded)
    success = None
    if share is not None:
        # Kish's effective sample size, which is the number of runs when the seeds are even.
        trials = len(scored) ** 2 / math.fsum(1 / _independent_runs(cell) for cell in scored)
        success = wilson_interval(share, trials)
    return Score(
        systems=len(tried),
        runs=sum(len(cell.attempts) for cell in tried),
        feasible_runs=sum(len(cell.results_mw) for cell in tried),
        scored_runs=sum(len(cell.attempts) for cell in scored),
        optimal_runs=sum(run.succeeded for cell in scored for run in cell.attempts),
        success=success,
        mean_gap_percent=_mean(scored, _gap_percent),
        worst_gap_percent=largest(_gap_percent(run) for cell in scored for run in cell.attempts),
        shots=_mean(tried, lambda run: run.total_shots),
        wall_seconds=_mean(tried, lambda run: run.wall_seconds),
        shots_to_solution=_to_solution(scored, lambda run: (run.shots_to_best, run.total_shots)),
        seconds_to_solution=_to_solution(
            scored, lambda run: (run.seconds_to_best, run.wall_seconds)
        ),
    )


def _independent_runs(cell: Repeats) -> int:
    """A method that samples nothing gives the same answer on every seed."""
    return 1 if cell.backend.name == "none" else len(cell.attempts)


def _gap_percent(run: Run) -> float | None:
    return None if run.result_mw is None else run.gap_percent


def _mean(cells: Sequence[Repeats], figure: Callable[[Run], float | None]) -> float | None:
    return mean(mean(map(figure, cell.attempts)) for cell in cells)


def _to_solution(
    cells: Sequence[Repeats], efforts: Callable[[Run], tuple[float | None, float | None]]
) -> float | None:
    """The expected effort to reach the optimum when a run that misses it is restarted."""

    def spent(run: Run) -> float | None:
        to_best, in_all = efforts(run)
        return to_best if run.succeeded and to_best is not None else in_all

    if not known(spent(run) for cell in cells for run in cell.attempts):
        return None
    effort = _mean(cells, lambda run: spent(run) or 0.0)
    return ratio(effort, _mean(cells, lambda run: run.succeeded))
