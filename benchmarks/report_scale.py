"""Time a report over 10,000 stored runs, each with a file of its own in every table.

The rows are made up: 27 systems on random planar grids of the built-in systems' sizes.
Run as `python -m benchmarks.report_scale [RUNS]`.
"""

import itertools
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import dijkstra, minimum_spanning_tree
from scipy.spatial import Delaunay

from qmap_bench.report.render import render_report
from qmap_bench.store.writer import Row, to_arrow, to_parquet

BUSES = {f"ieee{n}": n for n in (9, 14, 24, 30, 39, 57, 73, 89, 118, 145, 300)}
BUSES |= {f"hard{n + 1:02}": (57, 89, 118, 145, 300)[n // 3] for n in range(14)}
BUSES |= {"pegase1354": 1354, "pegase2869": 2869}
BACKENDS = {"aer_ideal": "simulator", "braket_local": "simulator"}
BACKENDS |= dict.fromkeys(("aer_noise", "iqm_emulated", "rigetti_emulated"), "emulator")
BACKENDS |= dict.fromkeys(("control_uniform", "control_exact", "control_anneal"), "control")
SWEEPS = {"qaoa.depth": "qaoa_depth", "qaoa.shots": "shots"}
SWEEPS |= {"coordination.max_qubits": "qubit_budget"}
DEFAULTS = {"qaoa_depth": 1, "shots": 100, "qubit_budget": 4}
TARGET_SECONDS = 60


def random_grid(n_buses: int) -> tuple[list[Row], list[Row], list[list[int]]]:
    """Lines, a partition into three islands, and their groups."""
    rng = np.random.default_rng(n_buses)
    triangles = Delaunay(rng.random((n_buses, 2))).simplices
    ends = np.unique(np.sort(np.vstack([triangles[:, :2], triangles[:, 1:]])), axis=0)
    mesh = coo_array((1 + rng.random(len(ends)), tuple(ends.T)), shape=(n_buses, n_buses)).tocsr()
    tree = np.column_stack(minimum_spanning_tree(mesh).nonzero())
    ends = np.unique(np.vstack([tree, ends[rng.random(len(ends)) < 0.2]]), axis=0)
    grid = coo_array((np.ones(len(ends)), tuple(ends.T)), shape=mesh.shape).tocsr()
    islands = dijkstra(grid, directed=False, indices=[0, 1, 2]).argmin(0) + 1
    lines = [{"network_id": str(n_buses), "from_bus": a, "to_bus": b} for a, b in ends.tolist()]
    partition = [{"bus": bus, "island": island} for bus, island in enumerate(islands.tolist())]
    return lines, partition, [[0], [1], [2]]


def settings() -> Iterator[Row]:
    methods = ("qmap", "qmap_plus")
    for system, method, backend in itertools.product(BUSES, methods, BACKENDS):
        yield {"system": system, "method": method, "backend": backend, "variant": ""}
    swept = ("ieee57", "ieee89", "hard01")
    for system, method, key, factor in itertools.product(swept, methods, SWEEPS, (2, 3, 4)):
        value = DEFAULTS[SWEEPS[key]] * factor
        row = {"system": system, "method": method, "backend": "aer_ideal"}
        yield row | {"variant": f"{key}={value}", SWEEPS[key]: value}


def run_tables(index: int, cell: Row, seed: int, rng: np.random.Generator) -> dict[str, list[Row]]:
    gap = float(rng.choice([0, 0, 5 * rng.random()]))
    n_buses = BUSES[cell["system"]]
    words = [f"{key}={cell[key]}" for key in ("system", "backend", "method")]
    run = DEFAULTS | cell
    run |= {"settings_id": str(index), "problem_id": cell["system"], "network_id": str(n_buses)}
    run |= {"seed": seed, "backend_kind": BACKENDS[cell["backend"]], "status": "ok"}
    run |= {"feasible": True, "objective_mw": 100 + gap, "optimum_mw": 100.0, "gap_percent": gap}
    run |= {"optimal": not gap, "n_buses": n_buses, "n_islands": 3, "max_qubits": 16}
    run |= {"max_depth": 50 + index % 8 * 40, "max_two_qubit_gates": 80 + index % 8 * 60}
    run |= {"total_shots": 10_000, "wall_seconds": rng.random(), "config": f'"{"x" * 1500}"'}
    run["command"] = " ".join(["qmap-bench", *words, f"seed={seed}", cell["variant"]]).strip()
    circuits = [
        {"width": 2 * (2 + job % 8), "shots": 100, "optimum_share": share, "uniform_share": 0.001}
        | {"qubo_id": f"{cell['system']} {job % 30}", "score": share}
        for job, share in enumerate((rng.random(100) / (5 + index % 8 * 20)).tolist())
    ]
    return {
        "runs": [run],
        "circuits": circuits,
        "rounds": [
            {"round": at, "objective_mw": 100 + gap + 5 * (4 - at), "violations": 0}
            for at in range(5)
        ],
        "switching": [{"kind": "branch", "branch": str(at), "flow_mw": 5.0} for at in range(20)],
        "islands": [{"island": at, "load_mw": 50.0, "converged": True} for at in (1, 2, 3)],
    }


def fill_store(store: Path, n_runs: int) -> None:
    def write(table: str, name: str, rows: list[Row]) -> None:
        (store / table).mkdir(parents=True, exist_ok=True)
        (store / table / f"{name}.parquet").write_bytes(to_parquet(to_arrow(table, rows)))

    grids = {n_buses: random_grid(n_buses) for n_buses in BUSES.values()}
    for n_buses, (lines, _, _) in grids.items():
        write("lines", str(n_buses), lines)
    cells, rng = list(settings()), np.random.default_rng(0)
    for count in range(n_runs):
        seed, index = divmod(count, len(cells))
        tables, run_id = run_tables(index, cells[index], seed, rng), f"{count:016x}"
        _, tables["partitions"], tables["runs"][0]["groups"] = grids[tables["runs"][0]["n_buses"]]
        for table, rows in tables.items():
            write(table, run_id, [{"run_id": run_id} | row for row in rows])


def main() -> None:
    n_runs = int(sys.argv[1]) if len(sys.argv) > 1 else 10_000
    with tempfile.TemporaryDirectory() as folder:
        store, reports = Path(folder, "results"), Path(folder, "reports")
        fill_store(store, n_runs)
        for figures in (False, True):
            wall, cpu = time.perf_counter(), time.process_time()
            report = render_report(store, reports, figures=figures)
            wall, cpu = time.perf_counter() - wall, time.process_time() - cpu
            megabytes = sum(path.stat().st_size for path in report.files) / 1e6
            print(
                f"{n_runs} runs, {'with' if figures else 'without'} figures: {wall:.1f} s "
                f"({wall / TARGET_SECONDS:.2f} of a minute; {cpu:.1f} s of CPU), "
                f"{len(report.files)} files, {megabytes:.1f} MB"
            )


if __name__ == "__main__":
    main()
