"""Time and memory of reading a grid of 1,000 and of 10,000 buses, in every format.

The grids are made up: a ring with short chords. Reading includes the power flow. Each figure is the
least of three fresh processes, which read a tiny grid first so that imports do not count.
Run as `python -m benchmarks.reading`.
"""

import multiprocessing
import re
import tempfile
import time
from pathlib import Path

import numpy as np
import pandapower as pp
import pandas as pd
from scipy.io import savemat

from qmap_bench.grid.load import load_network
from tests.grid import cases, writers

TINY, SMALL, LARGE = 12, 1_000, 10_000
REPEATS = 3
TARGET_RATIO = 15
"""Ten times the buses should cost about ten times as much."""


def write_mat(folder: Path, case: dict) -> Path:
    savemat(folder / "grid.mat", {"mpc": case}, do_compression=True)
    return folder / "grid.mat"


def write_json(folder: Path, case: dict) -> Path:
    pp.to_json(writers.pandapower_net(case), str(folder / "grid.json"))
    return folder / "grid.json"


def write_excel(folder: Path, case: dict) -> Path:
    return cases.write_excel(writers.pandapower_net(case), folder / "grid.xlsx")


def write_flows(folder: Path, case: dict) -> Path:
    """Every line is metered at both ends."""
    rows = cases.pypower_solution(case)["branch"]
    columns = ["from_bus", "to_bus", "flow_mw", "status"]
    ends = [pd.DataFrame(rows[:, at], columns=columns) for at in ([0, 1, 13, 10], [1, 0, 15, 10])]
    flows = pd.concat(ends).rename_axis("id")
    buses = pd.DataFrame({"bus": case["bus"][:, 0], "load_mw": case["bus"][:, 2]})
    buses["generator"] = buses.bus.isin(case["gen"][:, 0])
    return cases.write(folder / "grid.csv", flows.to_csv() + buses.to_csv())


WRITERS = {
    "MATPOWER .m": cases.write_m,
    "MATPOWER .mat": write_mat,
    "PSS/E": writers.write_raw,
    "UCTE": writers.write_ucte,
    "CGMES": writers.write_cgmes,
    "pandapower .json": write_json,
    "pandapower .xlsx": write_excel,
    "measured flows": write_flows,
}


def local_case(buses: int) -> dict:
    """Each unit covers the three loads beside it, so that the flow converges at any size."""
    case = writers.random_case(0, buses, switches=False)
    load_mw = case["bus"][:, 2]
    case["gen"][:, 1] = [load_mw[start : start + 3].sum() for start in range(0, buses, 3)]
    case["branch"][:, 2] = 0
    return case


def megabytes(field: str) -> float:
    return int(re.findall(rf"{field}:\s*(\d+)", Path("/proc/self/status").read_text())[0]) / 1e3


def cost(tiny: Path, path: Path) -> tuple[float, float]:
    """CPU seconds, and how far the resident memory rises, which includes that of C and Rust."""
    load_network(tiny)
    Path("/proc/self/clear_refs").write_text("5")  # resets the peak
    before_mb, start = megabytes("VmRSS"), time.process_time()
    load_network(path)
    return time.process_time() - start, megabytes("VmHWM") - before_mb


def main() -> None:
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(["tests.grid.writers"])
    print(f"{'':18} {'CPU seconds':^22} {'MB':^22}")
    print(f"{'buses':18}" + f" {SMALL:7,} {LARGE:7,} {'ratio':>6}" * 2)
    worst = 0.0
    with tempfile.TemporaryDirectory() as scratch, context.Pool(1, maxtasksperchild=1) as pool:
        for name, write in WRITERS.items():
            tiny, *paths = (
                write(Path(tempfile.mkdtemp(dir=scratch)), local_case(buses))
                for buses in (TINY, SMALL, LARGE)
            )
            line = f"{name:18}"
            runs = [[pool.apply(cost, (tiny, path)) for path in paths] for _ in range(REPEATS)]
            for small, large in np.min(runs, axis=0).T:
                line += f" {small:7.2f} {large:7.2f} {large / small:6.1f}"
                worst = max(worst, large / small)
            print(line, flush=True)
    print(f"Largest ratio: {worst:.1f} (target: at most {TARGET_RATIO})")


if __name__ == "__main__":
    main()
