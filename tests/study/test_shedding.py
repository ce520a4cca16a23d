"""Least shedding as a part of a run, fresh or stored."""

import shutil
import sys
from pathlib import Path

import pandas as pd
import pytest

from qmap_bench import Check, solve
from qmap_bench.errors import InputError
from qmap_bench.grid.operation.shedding.planner import Planner
from qmap_bench.store.reader import read_table
from qmap_bench.study.attempt import Attempt
from qmap_bench.study.progress import Progress
from qmap_bench.study.result import stored_result
from qmap_bench.study.shedding import with_least_shedding, write_least_shedding
from qmap_bench.study.system import System, load_instance

ROOT = Path(__file__).parents[2]
PUBLISHED = ROOT / "results/published"


@pytest.fixture(scope="module")
def least_cuts():
    runs = read_table(PUBLISHED, "runs", columns=["system", "method", "variant"]).rows
    return runs.query("method == 'milp' and variant == ''").groupby("system").run_id.first()


def without_shedding(rows):
    islands = [row | {"least_shed_mw": None, "least_shed_note": None} for row in rows["islands"]]
    return rows | {"islands": islands, "set_points": [], "shedding": []}


def added_to(rows):
    problem = load_instance(System.named(rows["runs"][0]["system"])).problem
    return with_least_shedding(rows, problem, Progress())


# From a separate implementation of the same problem.
@pytest.mark.parametrize(
    ("system", "shed_mw"),
    [("ieee24", 158.1), ("ieee30", 5.7), ("ieee73", 26.4), ("ieee89", 1062.5), ("ieee145", 0)],
)
def test_the_least_cuts_shed_what_is_known(least_cuts, system, shed_mw):
    rows = added_to(without_shedding(stored_result(PUBLISHED, least_cuts[system])._rows))
    assert sum(row["least_shed_mw"] for row in rows["islands"]) == pytest.approx(shed_mw, abs=0.05)
    assert sum(max(row["shed_mw"], 0) for row in rows["shedding"]) == pytest.approx(
        shed_mw, abs=0.05
    )
    assert sum(row["is_slack"] for row in rows["set_points"]) == len(rows["islands"])
    assert added_to(rows) is rows


def test_a_missing_solver_gets_the_install_command(least_cuts, monkeypatch):
    monkeypatch.setitem(sys.modules, "casadi", None)
    with pytest.raises(InputError, match=r"pip install -c constraints.txt '\.\[shedding\]'"):
        added_to(without_shedding(stored_result(PUBLISHED, least_cuts["ieee9"])._rows))


def test_a_run_of_format_1_gains_it_and_keeps_all_else(tmp_path):
    store = shutil.copytree(ROOT / "tests/store/format1", tmp_path / "store")
    runs = read_table(store, "runs").rows.query("feasible.fillna(False) and system != 'custom'")
    run_id = runs.run_id.iloc[0]
    before, count = stored_result(store, run_id)._rows, len(pd.read_parquet(store / "islands"))
    rows = added_to(before)
    write_least_shedding(store, rows)
    after = stored_result(store, run_id)._rows
    assert after == rows and after["set_points"]
    assert after["runs"] == before["runs"]
    islands = pd.read_parquet(store / "islands")
    assert (len(islands), islands.least_shed_mw.count()) == (count, len(rows["islands"]))


def test_asking_for_it_later_repeats_no_search_and_changes_no_id(tmp_path, monkeypatch):
    towns = System(
        case=ROOT / "examples/three_towns.m",
        groups=ROOT / "examples/groups.csv",
        keep_closed=["branch 9", "branch 10", "branch 11"],
    )
    asked = {"method": "milp", "check": Check(least_shed=True)}
    fresh = solve(towns, **asked)
    first = solve(towns, method="milp", results_dir=tmp_path)
    assert first.table("islands").least_shed_note.isna().all()

    monkeypatch.setattr(Attempt, "result", None)
    later = solve(towns, results_dir=tmp_path, **asked)
    assert later.reused and later.run["run_id"] == first.run["run_id"] == fresh.run["run_id"]
    monkeypatch.setattr(Planner, "plan", None)
    for result in (later, solve(towns, results_dir=tmp_path, **asked)):
        for table in ("islands", "set_points", "shedding"):
            pd.testing.assert_frame_equal(result.table(table), fresh.table(table))
    assert set(fresh.table("shedding").query("shed_mw > 0").bus) <= {302, 303, 304}
    assert fresh.table("islands").least_shed_mw.sum() > 140 - 120
