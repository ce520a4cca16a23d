"""The committed results, the report and the README agree."""

import re
from pathlib import Path

import pandas as pd
import pytest

from qmap_bench import render_report, solve
from tests.islanding.examples import BALANCED, PAPER_SYSTEMS, REFERENCE

ROOT = Path(__file__).parents[1]
PUBLISHED, REPORTS = ROOT / "results/published", ROOT / "reports"


@pytest.fixture(scope="module")
def runs():
    return pd.read_parquet(PUBLISHED / "runs")


def committed():
    """reports/.gitignore lists the files that are kept."""
    kept = re.findall(r"^!/?(.*[^/])$", (REPORTS / ".gitignore").read_text(), re.MULTILINE)
    return {path for pattern in kept for path in REPORTS.glob(pattern) if path.is_file()}


def test_the_reports_tables_are_current(tmp_path):
    render_report(PUBLISHED, tmp_path, figures=False, plans=False)
    tables = [p.relative_to(REPORTS) for p in committed() if p.suffix in (".md", ".csv")]
    stale = [str(t) for t in tables if (tmp_path / t).read_bytes() != (REPORTS / t).read_bytes()]
    assert (len(tables) > 10, stale) == (True, []), "Run `make reports`."


def test_few_files_of_the_report_are_committed():
    assert len(committed()) <= 80


def test_every_system_ran_on_each_emulated_device_and_none_on_hardware(runs):
    done = runs.query("status == 'ok' and method == 'qmap' and variant == ''")
    for backend in ("aer_ideal", "aer_noise", "iqm_emulated", "rigetti_emulated"):
        assert set(done[done.backend == backend].system) >= set(PAPER_SYSTEMS)
    assert set(runs.backend_kind) == {"simulator", "emulator", "control", "none"}
    assert runs.qpu_seconds.isna().all()


def test_the_stored_optima_are_the_reference_ones_and_no_run_beats_them(runs):
    feasible = runs[runs.balance_weight.fillna(0) == 0].query("feasible == True")
    expected = [REFERENCE[name]["optimum_mw"] for name in feasible.system]
    assert feasible.optimum_mw.tolist() == pytest.approx(expected, abs=1e-3)
    assert (feasible.objective_mw > feasible.optimum_mw - 1e-6).all()


def test_the_balanced_runs_agree_with_the_reference_and_keep_above_their_bounds(runs):
    feasible = runs.query("feasible == True and balance_weight > 0")
    assert (feasible.objective_mw > feasible.bound_mw - 1e-6).all()
    assert feasible.optimum_mw.notna().tolist() == feasible.optimum_proven.tolist()
    proofs = feasible.query("method == 'milp' and balance_weight == 1").set_index("system")
    expected = {name: own["best_known_mw"] for name, own in BALANCED.items() if own["proven"]}
    assert proofs.optimum_mw[list(expected)].to_dict() == pytest.approx(expected, abs=1e-3)


@pytest.mark.parametrize("method", ["qmap", "qmap_plus"])
def test_todays_defaults_are_the_published_ones(runs, method):
    assert solve("ieee14", method=method).run["run_id"] in set(runs.run_id)


@pytest.mark.parametrize("method", ["qmap", "qmap_plus"])
@pytest.mark.parametrize("system", ["hard01", "ieee118"])
def test_a_published_search_takes_the_same_course_today(runs, system, method):
    today = solve(system, method=method, backend="control_uniform").run
    published = runs.set_index("run_id").loc[today["run_id"]]
    for column in ("rounds", "total_shots", "shots_to_best", "objective_mw"):
        assert today[column] == pytest.approx(published[column])


def test_the_store_is_small_and_names_no_path(runs):
    assert sum(path.stat().st_size for path in PUBLISHED.rglob("*")) < 20e6
    text = " ".join(runs.select_dtypes(["object", "string"]).astype(str).stack())
    assert not re.search(r"""(^|[\s"'=])/\w+/""", text)
