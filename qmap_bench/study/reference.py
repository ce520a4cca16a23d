"""The MILP's answer to a problem, computed once for each store."""

import json
import time
from dataclasses import dataclass
from pathlib import Path
from weakref import WeakKeyDictionary

import numpy as np

from qmap_bench.islanding.milp import MilpResult, MilpSettings, solve_milp
from qmap_bench.islanding.problem import Problem
from qmap_bench.store.files import write_atomically
from qmap_bench.store.writer import exclusive
from qmap_bench.study.presets import plain
from qmap_bench.study.progress import Progress


@dataclass(frozen=True, eq=False)
class Reference:
    result: MilpResult
    wall_seconds: float
    cpu_seconds: float
    time_limit_seconds: float


_unstored: WeakKeyDictionary[Problem, dict[MilpSettings, Reference]] = WeakKeyDictionary()


def reference(
    problem: Problem, settings: MilpSettings, results_dir: Path | None, progress: Progress
) -> Reference:
    """An unproven answer is reused unless more time is now allowed."""
    if results_dir is None:
        answers = _unstored.setdefault(problem, {})
        if settings not in answers:
            answers[settings] = _solve(problem, settings, progress)
        return answers[settings]
    key = f"{problem.fingerprint}-{settings.solver}"
    path = results_dir / "optima" / f"{key}.json"
    with exclusive(results_dir, key, lambda: progress.stage("waiting for another sweep's MILP")):
        known = _read(path)
        if known and (
            known.result.proven or known.time_limit_seconds >= settings.time_limit_seconds
        ):
            return known
        solved = _solve(problem, settings, progress)
        write_atomically({path: json.dumps(plain(solved)).encode()})
        return solved


def _solve(problem: Problem, settings: MilpSettings, progress: Progress) -> Reference:
    progress.stage("solving the reference MILP")
    wall, cpu = time.perf_counter(), time.process_time()
    result = solve_milp(problem, settings)
    return Reference(
        result, time.perf_counter() - wall, time.process_time() - cpu, settings.time_limit_seconds
    )


def _read(path: Path) -> Reference | None:
    try:
        stored = json.loads(path.read_bytes())
        result = stored.pop("result")
        labels = result.pop("labels")
        labels = None if labels is None else np.array(labels, np.int8)
        return Reference(MilpResult(labels, **result), **stored)
    except (OSError, ValueError, KeyError, TypeError):
        return None
