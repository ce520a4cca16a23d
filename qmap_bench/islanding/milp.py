"""The exact reference. It scores runs; no search may import it."""

import itertools
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import numpy as np

from qmap_bench.arrays import Labels
from qmap_bench.errors import InputError, require
from qmap_bench.islanding.milp_engines import load_highs, run_gurobi, run_highs
from qmap_bench.islanding.milp_model import build_model
from qmap_bench.islanding.obstacles import remedy
from qmap_bench.islanding.problem import Problem
from qmap_bench.islanding.ranking import rank
from qmap_bench.islanding.reduction import Reduction, reduce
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
    """For the cut alone, solve without connectivity first: that is quick, gives a bound, and often
    is connected. With balance it is none of these, and the problem is reduced instead.

    Raises InputError if the solver proves that no feasible partition exists.
    """
    settings = settings or MilpSettings()
    engine = run_highs if settings.solver == "highs" else run_gurobi
    deadline = time.monotonic() + settings.time_limit_seconds
    best, objective_mw, bound_mw = None, None, 0.0
    balanced = problem.balance_weight > 0
    reduction = reduce(problem) if balanced else Reduction(problem.merged, problem.merged_bus)
    for connected in (True,) if balanced else (False, True):
        seconds = deadline - time.monotonic()
        if seconds <= 0:
            break
        model = build_model(reduction.problem, connected)
        answer = engine(model, seconds)
        if answer.bound == np.inf:
            raise InputError(
                "No connected split exists: the MILP proves that the groups cannot all be joined "
                "up, each with its minimum of buses and demand, without crossing. "
                + remedy(problem)
            )
        bound_mw = max(bound_mw, answer.bound)
        if answer.values is None:
            continue
        members = answer.values[: model.binaries].reshape(-1, problem.islands)
        labels = members.argmax(axis=1).astype(np.int8)
        absorb_stranded(reduction.problem.graph, labels, problem.islands)
        labels = reduction.expand(labels)
        if rank(problem, labels).feasible:
            found_mw = problem.objective_mw(labels)
            if objective_mw is None or found_mw < objective_mw:
                best, objective_mw = labels, found_mw
            if answer.finished:
                return MilpResult(best, objective_mw, objective_mw, proven=True)
    return MilpResult(best, objective_mw, bound_mw, proven=False)


def write_mps(problem: Problem, path: Path) -> None:
    """The whole connected model, not reduced. `path` must end in .mps."""
    model = build_model(problem, connected=True)
    highs = load_highs(model)
    members = itertools.product(problem.network.bus_ids.tolist(), range(1, problem.islands + 1))
    names = [f"bus{bus}_island{island}" for bus, island in members]
    names += [f"v{column}" for column in range(model.binaries, len(model.cost))]
    for column, name in enumerate(names):
        highs.passColName(column, name)
    failed = highs.writeModel(str(path)).name == "kError"
    require(not failed, f"Cannot write {path}. Check that its folder exists and can be written to.")
