"""The paper's fixed job set: zones in bus order, and windows over the lines between them."""

import numpy as np

from qmap_bench.arrays import Ints
from qmap_bench.islanding.problem import FREE, Problem


def zones(problem: Problem, size: int) -> list[Ints]:
    free = problem.free_buses
    return [free[start : start + size] for start in range(0, len(free), size)]


def windows(problem: Problem, size: int) -> list[Ints]:
    """One for each line between two zones, heaviest first, without repeats of a window or zone."""
    zone_of = np.full(len(problem.anchors), -1)
    zone_of[problem.free_buses] = np.arange(len(problem.free_buses)) // size
    ends = zone_of[problem.network.line_ends]
    crossing = np.flatnonzero((ends.min(axis=1) >= 0) & (ends[:, 0] != ends[:, 1]))
    seen = {tuple(zone.tolist()) for zone in zones(problem, size)}
    found = []
    for line in crossing[np.argsort(-problem.line_units[crossing], kind="stable")]:
        i, j = problem.network.line_ends[line].tolist()
        around = np.union1d(problem.neighbours(i), problem.neighbours(j))
        ordered = dict.fromkeys([i, j, *around[problem.anchors[around] == FREE].tolist()])
        window = tuple(sorted(list(ordered)[:size]))
        if len(window) >= 2 and window not in seen:
            seen.add(window)
            found.append(np.array(window))
    return found
