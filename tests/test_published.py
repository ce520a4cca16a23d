"""The committed results, the report and the README agree."""

import re
from pathlib import Path

import pandas as pd
import pytest

from qmap_bench import render_report, solve
from tests.islanding.examples import PAPER_SYSTEMS, REFERENCE

ROOT = Path(__file__).parents[1]
PUBLISHED, REPORTS = ROOT / "results/published", ROOT / "reports"


@pytest.fixture(scope="module")
def runs():
    return pd.read_parquet(PUBLISHED / "runs")


def tables(folder):
    paths = [folder / "qoblib.csv", *(folder / "tables").iterdir()]
    return {path.name: path.read_text(encoding="utf-8") for path in paths}


def test_the_reports_tables_are_current(tmp_path):
    render_report(PUBLISHED, tmp_path, figures=False)
    fresh, committed = tables(tmp_path), tables(REPORTS)
    stale = [name for name in fresh | committed if fresh.get(name) != committed.get(name)]
    assert not stale, "Run `make reports`."


def test_the_readme_shows_the_headline_table():
    headline = (REPORTS / "tables/headline.md").read_text(encoding="utf-8")
    rows = "\n".join(line for line in headline.splitlines() if line.startswith("|"))
    assert rows in (ROOT / "README.md").read_text(encoding="utf-8")


def test_every_system_ran_on_each_emulated_device_and_none_on_hardware(runs):
    done = runs.query("status == 'ok' and method == 'qmap' and variant == ''")
    for backend in ("aer_ideal", "aer_noise", "iqm_emulated", "rigetti_emulated"):
        assert set(done[done.backend == backend].system) >= set(PAPER_SYSTEMS)
    assert set(runs.backend_kind) == {"simulator", "emulator", "control", "none"}
    assert runs.qpu_seconds.isna().all()


def test_the_stored_optima_are_the_reference_ones_and_no_run_beats_them(runs):
    feasible = runs.query("feasible == True")
    expected = [REFERENCE[name]["optimum_mw"] for name in feasible.system]
    assert feasible.optimum_mw.tolist() == pytest.approx(expected, abs=1e-3)
    assert (feasible.objective_mw > feasible.optimum_mw - 1e-6).all()


@pytest.mark.parametrize("method", ["qmap", "qmap_plus"])
def test_todays_defaults_are_the_published_ones(runs, method):
    assert solve("ieee14", method=method).run["run_id"] in set(runs.run_id)


def test_the_store_is_small_and_names_no_path(runs):
    assert sum(path.stat().st_size for path in PUBLISHED.rglob("*")) < 20e6
    text = " ".join(runs.select_dtypes(["object", "string"]).astype(str).stack())
    assert not re.search(r"""(^|[\s"'=])/\w+/""", text)
