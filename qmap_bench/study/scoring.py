"""A run's partition beside the optimum or, where none is proven, the best known and the bound."""

import json
from functools import cache
from typing import Any

import numpy as np

from qmap_bench.arrays import Labels
from qmap_bench.islanding.exchange import why_undirected
from qmap_bench.islanding.milp import MilpResult
from qmap_bench.islanding.problem import FREE, Problem
from qmap_bench.islanding.ranking import rank
from qmap_bench.store.optimality import is_optimal
from qmap_bench.store.writer import Row
from qmap_bench.study.presets import packaged


def score_columns(problem: Problem, labels: Labels | None, exact: MilpResult) -> Row:
    optimum_mw = exact.objective_mw if exact.proven else None
    known_mw = optimum_mw if exact.proven else best_known_mw(problem, exact)
    row: Row = {
        "balance_weight": problem.balance_weight,
        "optimum_mw": optimum_mw,
        "optimum_proven": exact.proven,
        "best_known_mw": known_mw,
        "bound_mw": exact.bound_mw,
    }
    if labels is None:
        return row
    feasible, objective_mw = bool(rank(problem, labels).feasible), problem.objective_mw(labels)
    row |= {"feasible": feasible, "objective_mw": objective_mw, "cut_mw": problem.cut_mw(labels)}
    row["exchange_mw"] = None if why_undirected(problem.network) else problem.exchange_mw(labels)
    row["n_cut_lines"] = int(problem.cut_lines(labels).sum())
    if optimum_mw is not None:
        row["optimal"] = feasible and is_optimal(objective_mw, optimum_mw)
    if feasible:
        row["gap_percent"] = _percent_above(objective_mw, optimum_mw)
        row["best_known_gap_percent"] = _percent_above(objective_mw, known_mw)
        row["bound_gap_percent"] = _percent_above(objective_mw, exact.bound_mw)
    return row


def best_known_mw(problem: Problem, exact: MilpResult) -> float | None:
    """The least of the MILP's partition and the packaged ones, each checked and scored afresh."""
    found_mw = [] if exact.objective_mw is None else [exact.objective_mw]
    for record in _records().values():
        labels = np.array([*record["islands"]], np.int8) - 1
        if (
            (record["case"], record["balance_weight"], len(labels))
            == (problem.network.name, problem.balance_weight, len(problem.anchors))
            and ((problem.anchors == FREE) | (problem.anchors == labels)).all()
            and labels.max() < problem.islands
            and rank(problem, labels).feasible
        ):
            found_mw.append(problem.objective_mw(labels))
    return min(found_mw, default=None)


def _percent_above(objective_mw: float, other_mw: float | None) -> float | None:
    if other_mw is not None and is_optimal(objective_mw, other_mw):
        return 0.0
    return 100 * (objective_mw / other_mw - 1) if other_mw else None


@cache
def _records() -> dict[str, Any]:
    return json.loads((packaged("conf") / "best_known.json").read_bytes())
