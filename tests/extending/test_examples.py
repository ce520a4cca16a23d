import re
import shlex

import numpy as np
import pandas as pd
import pytest

import qmap_bench
from qmap_bench import Qaoa, Training, render_report, solve
from tests.islanding.examples import REFERENCE

BACKENDS = pytest.mark.parametrize("backend", ["aer_ideal", "iqm_emulated"])


def test_the_examples_are_short_and_use_only_public_names(home, tmp_path):
    sources = [path.read_text("utf-8") for path in tmp_path.glob("my_*.py")]
    assert len(sources) == 3
    for source in sources:
        assert len(source.splitlines()) <= 32
        assert "qmap_bench." not in source
        assert re.search(r"from qmap_bench import (\w+)\n", source)[1] in qmap_bench.__all__


@BACKENDS
def test_the_trainer_improves_on_its_start(home, backend):
    own, untrained = (
        solve("ieee24", backend=backend, training=Training(optimizer=optimizer, start="ramp"))
        for optimizer in (home("my_trainer").Adam(), "none")
    )
    assert "my_trainer.Adam" in own.run["variant"]
    ours, theirs = own.table("circuits").query("round == 0"), untrained.table("circuits")
    assert (ours.ideal_score > theirs.query("round == 0").ideal_score + 0.01).all()
    assert set(ours.evaluations) == {104}


@pytest.mark.parametrize("backend", ["aer_ideal", "braket_local", "iqm_emulated"])
def test_the_ansatz_is_what_runs(home, backend):
    qaoa = Qaoa(ansatz=home("my_ansatz").valid_states, max_evaluations=4)
    result = solve("ieee24", backend=backend, qaoa=qaoa)
    assert result.status == "ok", result.run["reason"]
    circuits = result.table("circuits")
    assert set(circuits.ansatz) == {"my_ansatz.valid_states"}
    assert circuits.gammas.isna().all()
    if backend == "iqm_emulated":  # coin flips give 0.42 of valid shots
        assert 0.6 < circuits.valid_share.mean() < 1
        assert (circuits.routed_two_qubit_gates > 0).all()
    else:
        assert (circuits.valid_share == 1).all()
        assert ((circuits.score - circuits.ideal_score).abs() < 5 * circuits.score_error).all()


@BACKENDS
def test_the_method_runs_under_its_own_name(home, backend, tmp_path):
    method = home("my_method").RandomPatches()
    result = solve("ieee24", method=method, backend=backend, results_dir="results")
    assert (result.run["method"], result.run["variant"]) == ("random_patches", "")
    assert result.objective_mw == pytest.approx(REFERENCE["ieee24"]["optimum_mw"], abs=1e-3)
    assert (result.run["rounds"], result.run["n_circuits"]) == (4, 12)
    rounds = result.table("rounds")
    assert rounds.objective_mw.iloc[-1] == result.objective_mw
    assert result.run["wall_seconds"] == pytest.approx(rounds.wall_seconds.sum())
    render_report("results", "out", figures=False)
    assert "random_patches" in (tmp_path / "out/index.html").read_text("utf-8")


def test_the_pages_commands_run_and_each_stored_command_finds_its_run_again(bench, page):
    for command in re.findall(r"^qmap-bench (.*)", page, re.MULTILINE):
        done = bench(*shlex.split(command))
        assert done.code == 0, done.err
    runs = pd.read_parquet("results/runs")
    assert runs.plugins.notna().sum() == 4
    for command in runs.command:
        assert bench(*shlex.split(command)[1:]).code == 0
    pd.testing.assert_frame_equal(pd.read_parquet("results/runs"), runs)


def test_the_three_work_together_from_python(page):
    scope = {}
    exec(re.search(r"## From Python\n\n```python\n(.*?)```", page, re.DOTALL)[1], scope)
    assert scope["result"].status == "ok", scope["result"].run["reason"]
    assert np.all(scope["result"].table("circuits").valid_share == 1)
