"""The least shedding of each built-in system's least cut, with its CPU time."""

import time
from pathlib import Path

import numpy as np

from qmap_bench.grid.load import load_network
from qmap_bench.grid.operation.shedding.planner import Planner
from qmap_bench.store.reader import read_table

PUBLISHED = Path(__file__).parents[1] / "results/published"


def total(values: list[float | None]) -> str:
    return "none" if None in values else f"{np.sum(values):,.1f}"


def main() -> None:
    runs = read_table(PUBLISHED, "runs").rows.query("method == 'milp' and variant == ''")
    partitions = read_table(PUBLISHED, "partitions", keys=runs.run_id).rows
    print("| System | Least shed, MW | No limit widened, MW | Shunts reduced | CPU s |")
    print("|---|--:|--:|---|--:|")
    for run in runs.sort_values(["n_buses", "system"]).drop_duplicates("system").itertuples():
        islands = partitions[partitions.run_id == run.run_id].sort_values("bus").island
        labels = islands.to_numpy(np.int8) - 1
        planner = Planner(load_network(run.case))
        started = time.process_time()
        plans = [planner.plan(labels, label) for label in range(run.n_islands)]
        seconds = time.process_time() - started
        shunts = any(row.kind == "shunt" for plan in plans for row in plan.shedding)
        least = total([plan.least_shed_mw for plan in plans])
        strict = total([plan.strict_shed_mw for plan in plans])
        print(f"| `{run.system}` | {least} | {strict} | {'yes' * shunts} | {seconds:.1f} |")


if __name__ == "__main__":
    main()
