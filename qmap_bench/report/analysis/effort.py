"""What a result takes: the time to solution, and the gap as a run goes on."""

import math
from collections.abc import Iterable

import numpy as np

from qmap_bench.arrays import Floats
from qmap_bench.report.analysis.aggregate import known, mean, median, ratio
from qmap_bench.report.analysis.cells import Repeats
from qmap_bench.report.analysis.quantities import SUCCESS, gap_percent, measured
from qmap_bench.report.analysis.runs import Run

NO_SPLIT_GAP = 100.0  # what a run counts as until it has a feasible split


def to_99_percent(cell: Repeats, column: str = "wall_seconds") -> float | None:
    """The effort of enough whole runs for one to succeed with 99% probability."""
    percent = mean(measured(cell, SUCCESS).values())
    effort = median(getattr(run, column) for run in cell.attempts)
    if not percent:
        return None if percent is None else math.inf
    repeats = math.log(0.01) / math.log(1 - min(percent / 100, 0.99))
    return None if effort is None else effort * repeats


def to_solution(cells: Iterable[Repeats], to_best: str, in_all: str) -> float | None:
    """The expected effort when a run stops at its success, and one that misses is restarted."""
    spent, successes = [], []
    for cell in cells:
        if success := measured(cell, SUCCESS):
            ends = ((getattr(r, to_best) if success[r.seed] else None, r) for r in cell.attempts)
            spent.append(mean(getattr(run, in_all) if end is None else end for end, run in ends))
            successes.append(mean(percent / 100 for percent in success.values()))
    return ratio(mean(effort or 0.0 for effort in spent), mean(successes)) if known(spent) else None


def progress(run: Run, target_mw: float, axis: str) -> tuple[Floats, Floats]:
    """The rounds, shots or wall_seconds so far, and the gap, each time that they were stored."""
    rounds = run.rounds
    if rounds.size:
        spent = np.cumsum(np.ones(rounds.size) if axis == "round" else np.nan_to_num(rounds[axis]))
        found = [
            mw if faults == 0 else None for mw, faults in rounds[["objective_mw", "violations"]]
        ]
    else:
        spent, found = np.array(known([run.seconds_to_best]), float), [run.result_mw]
    gaps = (gap_percent(mw, target_mw) for mw in found)
    return spent, np.array(
        [NO_SPLIT_GAP if gap is None else min(gap, NO_SPLIT_GAP) for gap in gaps]
    )


def gap_after(histories: Iterable[tuple[Floats, Floats]], efforts: Floats) -> Floats:
    """The mean gap at each effort. A finished run keeps its last one."""
    curves = [
        np.append(NO_SPLIT_GAP, gaps)[np.searchsorted(spent, efforts * (1 + 1e-9), "right")]
        for spent, gaps in histories
    ]
    return np.mean(curves, axis=0)
