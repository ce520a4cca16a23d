import dataclasses
import shutil
import subprocess
import sys
from functools import lru_cache
from pathlib import Path

import pandas as pd
import pytest

from qmap_bench import timing
from qmap_bench.app import shortcuts
from qmap_bench.study.cell import EXECUTORS, METHODS, build_backend
from qmap_bench.study.presets import preset_names

ROOT = Path(__file__).parents[2]
HEAVY = {"numba", "pandas", "qiskit", "scipy"}


def imported(*words):
    command = [sys.executable, "-X", "importtime", ROOT / "run.py", *words]
    done = subprocess.run(command, capture_output=True, text=True)
    return done, {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}


def test_a_stored_cell_and_a_wrong_key_are_answered_without_the_heavy_libraries(bench):
    bench("-m", "system=ieee9", "seed=0,1")
    done, modules = imported("system=ieee9", "seed=1")
    assert ("stored" in done.stdout, "100.948" in done.stdout) == (True, True)
    assert ("pyarrow" in modules, modules & HEAVY) == (True, set())
    for words in (["backend.max_qbits=3"], ["-m", "method=qmap,qmap_plus", "method.walkers=2"]):
        done, modules = imported(*words)
        assert (done.returncode, "There is no key" in done.stderr, modules & HEAVY) == (
            2,
            True,
            set(),
        )


def test_a_changed_file_or_store_is_noticed(bench):
    flows = Path("flows.csv")
    grid = ["system=custom", "system.case=flows.csv", "system.groups=[[1],[4]]", "method=milp"]
    grid += ["system.generator_buses=[1,4]", "system.demand_buses=[2,3]"]
    for flow in (5, 6):
        flows.write_text(f"from_bus,to_bus,flow_mw\n1,2,9\n2,3,{flow}\n3,4,9\n")
        assert ["stored" in bench(*grid).out for _ in range(2)] == [False, True]
    shutil.rmtree("results/runs")
    assert "stored" not in bench(*grid).out
    assert pd.read_parquet("results/runs").objective_mw.tolist() == [6]


@pytest.mark.parametrize("group", ["backend", "method", "executor"])
def test_a_packaged_file_lists_every_key_that_its_class_takes(group):
    for name in preset_names(group):
        cls = build_backend(name) if group == "backend" else (METHODS | EXECUTORS)[name]
        assert set(shortcuts._keys(group, name)) == {
            f.name for f in dataclasses.fields(cls) if f.init
        }


def test_the_version_is_ours(bench):
    assert bench("--version").out.startswith("qmap-bench 0.")


def test_a_run_does_not_inherit_what_another_has_cached():
    calls = []
    work = timing.per_run(lru_cache(lambda: calls.append(1)))
    for run in ("first", "first", "second"):
        timing.begin_work_for(run)
        work()
    assert len(calls) == 2
