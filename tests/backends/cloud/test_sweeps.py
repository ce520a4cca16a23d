"""Paid sweeps through the command line: force, the sweep's budget, queues and late bills."""

import io
import json
import re
import shutil
import threading
from pathlib import Path

import pytest

from qmap_bench.app import money
from qmap_bench.backends.cloud.collection import Collector
from qmap_bench.store.writer import exclusive
from tests.app.conftest import bench  # noqa: F401
from tests.backends.cloud.commands import commands  # noqa: F401
from tests.backends.cloud.ibm_server import USD_A_UNIT

# ruff: noqa: F811
RELEASED = Path(__file__).parents[2] / "released"


def test_an_interrupted_forced_sweep_buys_no_finished_cell_again(iqm, commands):
    def sweep(*more):
        return commands.sweep(iqm, *more, seeds="0,1", rounds=1)

    sweep()
    iqm.server.fates = ["done", "failed"]
    assert sweep("force=true").code == 1
    assert "already stored" in sweep("force=true", "dry_run=true").out
    done = sweep("force=true")
    assert (done.code, len(iqm.server.jobs)) == (0, 5)
    assert "included: $1.71. This sweep's part is $0.86" in done.out
    sweep("force=true")  # That sweep has ended, so this is a new one.
    assert len(iqm.server.jobs) == 7
    assert re.search(r"total +7 +2\.57 +0\.00 +1\.71", commands.store("jobs"))


def test_a_rerun_without_force_collects_what_a_killed_forced_run_paid_for(iqm, commands):
    commands.sweep(iqm, seeds="0", rounds=1)
    iqm.server.on_accept = commands.kill
    assert commands.sweep(iqm, "force=true", seeds="0", rounds=1) is None
    assert commands.sweep(iqm, seeds="0", rounds=1).code == 0
    assert set(commands.table("circuits").provider_job_id) == {iqm.server.jobs[1].id}
    assert commands.total_usd() == pytest.approx(iqm.server.usd, abs=0.005)


def test_the_sweeps_limit_holds_across_reruns_and_is_used_up_to_the_end(ibm, commands):
    # A job is estimated at 4 s, holds 8 s while it runs, and is billed 3 s.
    for _ in range(2):
        done = commands.sweep(ibm, "budget.sweep_qpu_seconds=7", rounds=1)
        assert (done.code, ibm.server.seconds) == (1, 6)
    override = re.search(r"same command with (budget.sweep_qpu_seconds=10)\.", done.out)[1]
    assert (commands.sweep(ibm, override, rounds=1).code, ibm.server.seconds) == (0, 9)


def test_the_sweeps_limit_holds_across_a_launchers_processes(iqm, commands):
    from joblib.externals.loky import get_reusable_executor

    launcher = "hydra/launcher=joblib", "hydra.launcher.n_jobs=2"
    get_reusable_executor().shutdown()  # Workers of an earlier test have another environment.
    done = commands.sweep(iqm, "budget.sweep_usd=0.9", *launcher, rounds=1)
    assert (done.code, len(iqm.server.jobs)) == (1, 2)
    assert sorted(commands.table("runs").status) == ["failed", "ok", "ok"]


@pytest.mark.parametrize(("answer", "jobs"), [("\n", 0), ("", 0), ("y\n", 2)])
def test_a_terminal_is_told_the_most_and_asked_once(iqm, commands, monkeypatch, answer, jobs):
    monkeypatch.setattr(money, "_user_is_there", lambda: True)
    monkeypatch.setattr("sys.stdin", io.StringIO(answer))
    done = commands.sweep(iqm, "budget.sweep_usd=15", seeds="0,1", rounds=1)
    assert re.search(r"2 paid cells to run, estimated at \$0\.86\..* is \$15\.00\.", done.err)
    assert (done.err.count("Go on?"), len(iqm.server.jobs), done.code) == (1, jobs, int(not jobs))


def test_nothing_is_asked_of_a_user_without_an_account(bench, monkeypatch):
    monkeypatch.setattr(money, "_user_is_there", lambda: True)
    done = bench("-m", "system=ieee9", "backend=aer_ideal,ibm_qpu,iqm_qpu", "seed=0,1")
    assert re.findall(r"found for (\w+), so 2 cells will be", done.err) == ["ibm_qpu", "iqm_qpu"]
    assert "Go on?" not in done.err
    assert "QISKIT_IBM_TOKEN" in done.out and "aws configure" in done.out


def test_a_cell_beyond_its_own_budget_is_named_before_the_sweep_starts(iqm, commands):
    done = commands.sweep(iqm, "budget.usd=0.1", seeds="0", rounds=1)
    assert ("1 cell cannot finish" in done.err, iqm.server.jobs) == (True, [])


def test_ctrl_c_says_how_to_cancel_what_was_sent(iqm, commands, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(Collector, "collect", interrupt)
    done = commands.sweep(iqm, "results_dir='my store'", seeds="0")
    assert (done.code, len(iqm.server.jobs)) == (130, 1)
    assert "`qmap-store cancel 'results_dir=my store'`" in done.err


def test_cancel_calls_every_job_back_before_it_waits_for_any(iqm, commands):
    iqm.server.queue_seconds = 1e6
    commands.sweep(iqm, "wait=false")
    iqm.server.calls.clear()
    commands.store("cancel")
    assert [call.split()[0] for call in iqm.server.calls[:4]] == ["GET", "PUT", "PUT", "PUT"]


def test_ten_cells_are_in_the_queue_at_once_and_free_cells_run_meanwhile(ibm, commands):
    server = ibm.server

    def open_the_queue(call):
        if len(server.jobs) == 10 and any(Path("results/runs").glob("[0-9a-f]*.parquet")):
            server.queue_seconds = 0

    server.queue_seconds, server.on_call = 60, open_the_queue
    more = "method=qmap,repair_only", "backend.poll_seconds=0.5"
    done = commands.sweep(ibm, *more, seeds="range(10)", rounds=1)
    assert (done.code, server.queue_seconds, len(server.batches)) == (0, 0, 1)
    assert "cell 3 of 20 (seed=1 method=qmap)" in done.err
    assert not server.batches[0]["accepting_jobs"]


def test_without_waiting_each_command_submits_what_it_can(iqm, commands):
    for jobs in (2, 4):
        done = commands.sweep(iqm, "wait=false", seeds="0,1")
        assert (done.code, len(iqm.server.jobs)) == (0, jobs)
        assert "Still waiting: 2 cells. Run the same command later" in done.out
    assert not Path("results/runs").exists()
    iqm.server.unreachable = True
    assert "Still waiting: 2" in commands.sweep(iqm, "wait=false", seeds="0,1").out
    iqm.server.unreachable = False
    assert "waiting" not in commands.sweep(iqm, "wait=false", seeds="0,1").out
    assert commands.table("runs").cost_usd.sum() == pytest.approx(iqm.server.usd)
    assert len(iqm.server.jobs) == 4


def test_a_sweep_under_way_waits_for_the_connection_to_sign_in(iqm, commands):
    server, dropped = iqm.server, []
    commands.sweep(iqm, "wait=false", seeds="0", rounds=1)

    def recover(call):
        dropped.append(call)
        server.unreachable = len(dropped) < 10

    server.on_call = recover
    assert commands.sweep(iqm, "backend.retries=20", seeds="0", rounds=1).code == 0


def test_jobs_are_collected_from_a_device_that_has_gone_offline(iqm, commands):
    commands.sweep(iqm, "wait=false", seeds="0", rounds=1)
    iqm.server.device_status = "OFFLINE"
    commands.sweep(iqm, seeds="0,1", rounds=1)
    assert commands.table("runs").sort_values("seed").status.tolist() == ["ok", "skipped"]


def test_jobs_lists_what_is_open_and_cancel_ends_it_even_under_a_running_command(
    provider, commands
):
    provider.server.queue_seconds = 1e6
    commands.sweep(provider, "wait=false", seeds="0,1")
    assert len(re.findall(rf"ieee9 qmap seed \d +{provider.name}", commands.store("jobs"))) == 2
    running = next(Path("results/journal").iterdir()).name
    claimed, release = threading.Event(), threading.Event()

    def hold():
        with exclusive(Path("results"), running, lambda: None):
            claimed.set()
            release.wait(30)

    (holder := threading.Thread(target=hold)).start()
    claimed.wait()
    assert "Of 2 open jobs, 1 ended early" in commands.store("cancel")
    release.set()
    holder.join()
    assert [job.fate for job in provider.server.jobs] == ["cancelled", "cancelled"]
    assert commands.total_usd() == 0


@pytest.mark.parametrize("by", ["jobs", "rerun"])
def test_a_bill_that_comes_after_the_last_round_reaches_the_stored_rows(ibm, commands, by):
    ibm.server.usage_pending = True
    assert "Not billed yet: 2 jobs" in commands.sweep(ibm, "budget.usd=20", seeds="0").out
    assert commands.table("runs").cost_usd.isna().all()
    ibm.server.usage_pending = False
    commands.store("jobs") if by == "jobs" else commands.sweep(ibm, seeds="0")
    for table in map(commands.table, ("runs", "circuits")):
        assert table.cost_usd.sum(skipna=False) == pytest.approx(ibm.server.usd)
        assert table.qpu_seconds.sum(skipna=False) == ibm.server.seconds == 6
    assert commands.table("samples")["count"].sum() == ibm.server.shots


def test_a_rate_given_later_prices_a_stored_run_without_a_call(ibm, commands):
    ibm.server.usage_fields = {"value"}
    done = commands.sweep(ibm, seeds="0", rounds=1)
    assert re.search(r"0\.0600 resource units.*usd_per_resource_unit", done.out, re.DOTALL)
    ibm.server.unreachable = True
    commands.sweep(ibm, f"backend.usd_per_resource_unit={USD_A_UNIT}", seeds="0", rounds=1)
    assert commands.table("runs").cost_usd[0] == pytest.approx(ibm.server.usd)


def test_the_jobs_of_a_released_journal_are_found_and_added_up(ibm, iqm, commands):
    shutil.copytree(RELEASED / "store", "results")
    for cloud in (ibm, iqm):
        for request in json.loads((RELEASED / "accepted_jobs.json").read_text())[cloud.name]:
            cloud.server.submit(request)
    commands.store("jobs")
    assert commands.total_usd() == pytest.approx(ibm.server.usd + iqm.server.usd, abs=0.005)


def test_a_dry_run_takes_the_named_devices_timing_and_warns_of_an_unknown_one(bench):
    devices = "backend.device=ibm_marrakesh,ibm_miami,ibm_atlantis"
    rounds = "coordination.min_rounds=1", "coordination.max_rounds=1"
    out = bench("-m", "system=ieee57", "backend=ibm_qpu", devices, *rounds, "dry_run=true").out
    # 28 circuits of 500 shots, at 250 or 4,000 µs a shot.
    seconds = re.findall(r"=ibm_\w+ +28 +14,000 +(\d+)–(\d+)", out)
    assert seconds == [("4", "9"), ("57", "61"), ("4", "61")]
    assert re.findall(r"Warning: (\w+) is an unknown device", out) == ["ibm_atlantis"]
