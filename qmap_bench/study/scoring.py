"""A run's partition beside the MILP's answer."""

from qmap_bench.arrays import Labels
from qmap_bench.islanding.milp import MilpResult
from qmap_bench.islanding.problem import Problem
from qmap_bench.islanding.ranking import rank
from qmap_bench.store.optimality import is_optimal
from qmap_bench.store.writer import Row


def score_columns(problem: Problem, labels: Labels | None, exact: MilpResult) -> Row:
    optimum_mw = exact.objective_mw if exact.proven else None
    row: Row = {
        "optimum_mw": optimum_mw,
        "optimum_proven": exact.proven,
        "bound_mw": exact.bound_mw,
    }
    if labels is None:
        return row
    feasible, objective_mw = bool(rank(problem, labels).feasible), problem.objective_mw(labels)
    row |= {"feasible": feasible, "objective_mw": objective_mw}
    row["n_cut_lines"] = int(problem.cut_lines(labels).sum())
    if optimum_mw is not None:
        at_optimum = is_optimal(objective_mw, optimum_mw)
        row["optimal"] = feasible and at_optimum
        if feasible and (at_optimum or optimum_mw > 0):
            row["gap_percent"] = 0.0 if at_optimum else 100 * (objective_mw / optimum_mw - 1)
    return row
