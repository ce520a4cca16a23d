"""Whole runs through the library and the command line, against the stand-in servers."""

import signal
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

import qmap_bench
from qmap_bench.backends.mixed import Mixed
from qmap_bench.backends.protocol import Budget
from qmap_bench.solver.settings import Coordination
from tests.backends.cloud.stand_in import SECRET

RUN = Path(__file__).parents[3] / "run.py"
IEEE24_OPTIMUM_MW = 776.206


@pytest.fixture
def solve(tmp_path):
    def solve(system, backend, usd=10.0, rounds=None):
        rounds = {"min_rounds": rounds, "max_rounds": rounds} if rounds else {}
        return qmap_bench.solve(
            system,
            backend=backend,
            budget=Budget(usd=usd),
            coordination=Coordination(workers=1, **rounds),
            results_dir=tmp_path / "results",
        )

    return solve


def test_each_backend_reaches_the_papers_optimum_and_reports_its_bill(cloud, solve):
    result = solve("ieee24", cloud.backend())
    assert result.status == "ok", result.run["reason"]
    assert result.objective_mw == pytest.approx(IEEE24_OPTIMUM_MW, abs=0.05)
    assert result.run["total_shots"] == cloud.server.shots
    assert result.run["cost_usd"] == pytest.approx(cloud.server.usd)
    assert result.run["qpu_seconds"] == getattr(cloud.server, "seconds", None)
    assert set(result.table("circuits").provider_job_id) == {job.id for job in cloud.server.jobs}


def test_a_run_stopped_by_its_budget_keeps_its_partition_and_goes_on_with_more(ibm, solve):
    stopped = solve("ieee14", ibm.backend(), usd=7, rounds=2)
    assert (stopped.status, stopped.feasible, len(ibm.server.jobs)) == ("failed", True, 1)
    assert "budget.usd=12" in stopped.run["reason"]
    assert stopped.run["cost_usd"] == pytest.approx(ibm.server.usd)
    finished = solve("ieee14", ibm.backend(), usd=12, rounds=2)
    assert (finished.status, len(ibm.server.jobs)) == ("ok", 2)
    assert finished.run["cost_usd"] == pytest.approx(ibm.server.usd)


def test_a_round_spread_over_two_providers_adds_up_their_bills(ibm, iqm, solve):
    result = solve("ieee24", Mixed((ibm.backend(), iqm.backend())))
    assert result.status == "ok", result.run["reason"]
    assert (len(ibm.server.jobs), len(iqm.server.jobs)) == (1, 1)
    assert result.run["cost_usd"] == pytest.approx(ibm.server.usd + iqm.server.usd)
    assert result.run["qpu_seconds"] == ibm.server.seconds


def test_a_shared_round_beyond_the_budget_costs_nothing_on_any_member(iqm, open_cloud, solve):
    members = iqm.backend(), open_cloud("rigetti_qpu").backend()
    stopped = solve("ieee9", Mixed(members), usd=0.7)  # enough for either share alone
    assert (stopped.run["stop_reason"], len(iqm.server.jobs)) == ("budget", 0)


def test_a_corrupt_result_is_rebuilt_from_the_counts_already_paid_for(iqm, solve, tmp_path):
    first = solve("ieee9", iqm.backend())
    next((tmp_path / "results/runs").iterdir()).write_bytes(b"PAR1")
    again = solve("ieee9", iqm.backend())
    assert (again.reused, again.status, len(iqm.server.jobs)) == (False, "ok", 1)
    assert again.run["cost_usd"] == first.run["cost_usd"]


@pytest.mark.parametrize("name", ["ibm_qpu", "braket_sv1", "iqm_qpu", "rigetti_qpu"])
def test_without_credentials_the_cell_is_skipped(solve, name):
    result = solve("ieee300", name)
    assert result.status == "skipped"
    assert "offline twin" in result.run["reason"]


@pytest.mark.skipif(sys.platform == "win32", reason="needs SIGKILL")
def test_a_run_killed_after_submission_sends_nothing_twice(provider, solve, tmp_path):
    results = tmp_path / "results"
    options = ["system=ieee14", f"backend={provider.name}", "coordination.workers=1"]
    with subprocess.Popen([sys.executable, RUN, *options, f"results_dir={results}"]) as first:
        # The worst moment: the provider has the job, and the client has not learnt its id.
        provider.server.on_accept = first.kill
    assert (first.returncode, len(provider.server.jobs)) == (-signal.SIGKILL, 1)
    submissions = provider.server.submissions
    assert solve("ieee14", provider.backend()).status == "ok"
    assert provider.server.submissions == submissions
    (run,) = pd.read_parquet(results / "runs").itertuples()
    assert run.cost_usd == pytest.approx(provider.server.usd)
    stored = [path.read_bytes() for path in results.rglob("*") if path.is_file()]
    assert not any(SECRET.encode() in content for content in stored)
