"""The exact reference. It scores runs; no search may import it."""

import time
from dataclasses import dataclass
from typing import Literal

import numpy as np

from qmap_bench.arrays import Labels
from qmap_bench.errors import InputError, require
from qmap_bench.islanding.milp_engines import run_gurobi, run_highs
from qmap_bench.islanding.milp_model import build_model
from qmap_bench.islanding.obstacles import REMEDY
from qmap_bench.islanding.problem import Problem
from qmap_bench.islanding.ranking import rank
from qmap_bench.islanding.repair import absorb_stranded


@dataclass(frozen=True)
class MilpSettings:
    solver: Literal["highs", "gurobi"] = "highs"
    time_limit_seconds: float = 120.0

    def __post_init__(self) -> None:
        require(
            self.time_limit_seconds >= 0,
            f"milp.time_limit_seconds is {self.time_limit_seconds}; it must be 0 or more.",
        )


@dataclass(frozen=True, eq=False)
class MilpResult:
    labels: Labels | None
    """The best feasible partition found in time."""
    objective_mw: float | None
    bound_mw: float
    proven: bool


def solve_milp(problem: Problem, settings: MilpSettings | None = None) -> MilpResult:
    """Solve without connectivity first: that is quick, gives a bound, and often is connected.

    Raises InputError if the solver proves that no feasible partition exists.
    """
    settings = settings or MilpSettings()
    engine = run_highs if settings.solver == "highs" else run_gurobi
    deadline = time.monotonic() + settings.time_limit_seconds
    best, objective_mw, bound_mw = None, None, 0.0
    for connected in (False, True):
        seconds = deadline - time.monotonic()
        if seconds <= 0:
            break
        model = build_model(problem, connected)
        answer = engine(model, seconds)
        if answer.bound == np.inf:
            raise InputError(
                "No connected split exists: the MILP proves that the groups cannot all be joined "
                f"up, each with its minimum of buses and demand, without crossing. {REMEDY}"
            )
        bound_mw = max(bound_mw, answer.bound)
        if answer.values is None:
            continue
        members = answer.values[: model.binaries].reshape(-1, problem.islands)
        labels = members.argmax(axis=1).astype(np.int8)
        absorb_stranded(problem.graph, labels, problem.islands)
        if rank(problem, labels).feasible:
            found_mw = problem.objective_mw(labels)
            if objective_mw is None or found_mw < objective_mw:
                best, objective_mw = labels, found_mw
            if answer.finished:
                return MilpResult(best, objective_mw, objective_mw, proven=True)
    return MilpResult(best, objective_mw, bound_mw, proven=False)
