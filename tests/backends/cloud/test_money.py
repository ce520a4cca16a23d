"""Estimates, budgets and bills, checked against what the stand-in servers charged."""

import re
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

import qmap_bench
from qmap_bench.backends.cloud import ledger
from qmap_bench.backends.cloud.amazon import IqmQpu
from qmap_bench.backends.protocol import Budget, Context
from qmap_bench.errors import BackendError, BudgetExceededError
from qmap_bench.solver.plus.method import QmapPlus
from qmap_bench.solver.settings import Coordination, Qaoa
from tests.backends.cloud.circuits import lopsided, spelling

BITS = (0, 1)


def test_the_bill_is_within_the_estimate_and_shared_by_shots(cloud):
    requests = [lopsided(shots, job) for job, shots in enumerate([100, 300])]
    estimate = cloud.backend().estimate(requests)
    assert not cloud.server.calls
    small, large = cloud.run(requests)
    assert estimate.usd[0] - 1e-9 <= cloud.server.usd <= estimate.usd[1] + 1e-9
    assert small.cost_usd + large.cost_usd == pytest.approx(cloud.server.usd)
    if cloud.name == "ibm_qpu":
        assert estimate.qpu_seconds[0] <= cloud.server.seconds <= estimate.qpu_seconds[1]
        assert (small.qpu_seconds, large.qpu_seconds) == (0.75, 2.25)
    else:
        assert small.qpu_seconds is ledger.spent(cloud.journal)[1] is None


def test_a_round_of_the_300_bus_system_costs_770_dollars_on_emerald():
    estimate = IqmQpu().estimate([lopsided(3000, job) for job in range(160)])
    assert estimate.usd == pytest.approx((160 * 3000 * 0.0016 + 3 * 0.3,) * 2)


def test_a_round_over_budget_sends_nothing_and_names_an_override_that_works(cloud):
    requests = [spelling(BITS, 1000, job) for job in range(3)]
    with pytest.raises(BudgetExceededError) as caught:
        cloud.run(requests, usd=0.005)
    assert not cloud.server.jobs
    assert ledger.spent(cloud.journal) == (None, None)
    override = re.search(r"same command with budget\.usd=(\d+)", str(caught.value))
    assert len(cloud.run(requests, usd=float(override[1]))) == 3


def test_earlier_rounds_count_against_the_budget(ibm):
    ibm.run([spelling(BITS, round=1)], qpu_seconds=6)
    with pytest.raises(BudgetExceededError, match=r"with budget\.qpu_seconds=7\b"):
        ibm.run([spelling(BITS, round=2)], qpu_seconds=6)
    assert ledger.spent(ibm.journal) == (pytest.approx(4.8), 3)


def test_ibm_is_told_to_stop_a_job_at_the_budget(ibm):
    ibm.run([spelling(BITS)], usd=16, qpu_seconds=60)
    assert ibm.server.jobs[0].request["cost"] == 10


def test_a_free_plan_costs_seconds_but_no_dollars(ibm):
    ibm.server.pricing = "free"
    (execution,) = ibm.run([spelling(BITS)], usd=0)
    assert (execution.cost_usd, execution.qpu_seconds) == (0, 3)


def test_the_devices_own_price_outranks_the_listed_one(iqm):
    iqm.server.machines["Emerald"].price = 0.1
    with pytest.raises(BudgetExceededError, match=r"\$10\.30"):
        iqm.run([spelling(BITS, 100)], usd=10)


def test_pending_usage_is_unknown_and_holds_its_estimate_until_it_is_reported(ibm):
    ibm.server.usage_pending = True
    (execution,) = ibm.run([spelling(BITS)])
    assert (execution.qpu_seconds, execution.cost_usd) == (None, None)
    assert ledger.spent(ibm.journal) == (None, None)
    with pytest.raises(BudgetExceededError):
        ibm.run([spelling(BITS, round=2)], qpu_seconds=7)
    ibm.server.usage_pending = False
    ibm.run([spelling(BITS, round=2)], qpu_seconds=7)
    assert ledger.spent(ibm.journal)[1] == ibm.server.seconds == 6


def test_pending_usage_is_waited_for(ibm, monkeypatch):
    metrics = ibm.server.metrics

    def pending_once(*arguments, **named):
        answer, ibm.server.usage_pending = metrics(*arguments, **named), False
        return answer

    ibm.server.usage_pending = True
    monkeypatch.setattr(ibm.server, "metrics", pending_once)
    assert ibm.run([spelling(BITS)], usage_wait_seconds=60)[0].qpu_seconds == 3


def test_backends_that_run_at_once_cannot_both_take_the_last_dollar(open_cloud, monkeypatch):
    clouds = [open_cloud("iqm_qpu"), open_cloud("rigetti_qpu")]
    both_checked, require_affordable = threading.Barrier(2), ledger.require_affordable

    def linger(*arguments):
        require_affordable(*arguments)
        with pytest.raises(threading.BrokenBarrierError):
            both_checked.wait(timeout=1)

    monkeypatch.setattr(ledger, "require_affordable", linger)
    with ThreadPoolExecutor() as threads:
        runs = [threads.submit(cloud.run, [spelling(BITS)], usd=0.5) for cloud in clouds]
    assert {type(run.exception()) for run in runs} == {type(None), BudgetExceededError}
    assert len(clouds[0].server.jobs) == 1


def test_a_shared_round_is_weighed_whole_unless_it_has_begun(iqm):
    requests = [spelling(BITS, round=1)]
    iqm.run(requests)
    context = Context(journal=iqm.journal, budget=Budget(usd=0.5))
    estimate = iqm.backend().estimate(requests)
    ledger.require_room(context, 1, estimate)
    with pytest.raises(BudgetExceededError, match=r"\$0\.33 on top of \$0\.33"):
        ledger.require_room(context, 2, estimate)


def test_nothing_is_sent_without_a_journal(iqm):
    with pytest.raises(BackendError, match="results_dir"):
        iqm.backend().run([spelling(BITS)], Context())
    assert not iqm.server.calls


@pytest.mark.parametrize("clusters", [True, False])
def test_a_dry_run_of_qmap_plus_allows_for_rounds_larger_than_the_first(iqm, tmp_path, clusters):
    settings = {
        "backend": iqm.backend(),
        "method": QmapPlus(walkers=1, skip_regions=False, clusters=clusters),
        "coordination": Coordination(min_rounds=4, max_rounds=4, workers=1),
        "qaoa": Qaoa(depth=1, max_evaluations=4),
    }
    forecast = qmap_bench.estimate("ieee39", **settings)
    run = qmap_bench.solve("ieee39", results_dir=tmp_path / "results", **settings).run
    assert run["status"] == "ok", run["reason"]
    assert forecast.circuits[0] <= run["n_circuits"] <= forecast.circuits[1]
    assert forecast.shots[0] <= iqm.server.shots <= forecast.shots[1]
    assert forecast.usd[0] <= iqm.server.usd <= forecast.usd[1]
