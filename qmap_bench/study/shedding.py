"""Add each island's least shedding to the rows of a run, fresh or stored."""

import importlib.util
from dataclasses import asdict
from pathlib import Path

import numpy as np

from qmap_bench.errors import how_to_install, require
from qmap_bench.islanding.problem import Problem
from qmap_bench.store.schema import OPTIONAL_TABLES
from qmap_bench.store.writer import Row, Rows, to_arrow, write_tables
from qmap_bench.study.progress import Progress

_PLAN_TABLES = ("set_points", "shedding", "strict_set_points", "strict_shedding")


def require_solver() -> None:
    require(
        importlib.util.find_spec("casadi"),
        f"check.least_shed needs IPOPT, which comes with CasADi. {how_to_install('shedding')}",
    )


def with_least_shedding(rows: Rows, problem: Problem, progress: Progress) -> Rows:
    """The same object if the run has its least shedding already, or has no feasible split."""
    islands = rows.get("islands", ())
    if all(row.get("least_shed_note") is not None for row in islands):
        return rows
    require_solver()
    from qmap_bench.grid.operation.shedding.planner import Planner

    progress.stage("finding the least shedding")
    island_of = {row["bus"]: row["island"] for row in rows["partitions"]}
    labels = np.array([island_of[bus] - 1 for bus in problem.network.bus_ids.tolist()], np.int8)
    planner = Planner(problem.network)
    added: dict[str, list[Row]] = {table: [] for table in (*_PLAN_TABLES, "islands")}
    for done, row in enumerate(islands):
        progress.advance(done, len(islands))
        plan = planner.plan(labels, row["island"] - 1)
        key = {"run_id": row["run_id"], "island": row["island"]}
        for table in _PLAN_TABLES:
            added[table] += [key | asdict(entry) for entry in getattr(plan, table)]
        found = {"least_shed_mw": plan.least_shed_mw, "strict_shed_mw": plan.strict_shed_mw}
        added["islands"].append(row | found | {"least_shed_note": plan.note})
    return {**rows, **added}


def write_least_shedding(results_dir: Path, rows: Rows) -> None:
    """Add it to a stored run. `islands` lands last, and its note marks the work as done."""
    # An optional table that is left out would be emptied.
    tables = {name: to_arrow(name, rows.get(name, ())) for name in (*OPTIONAL_TABLES, "islands")}
    write_tables(results_dir, rows["runs"][0]["run_id"], None, tables)
