"""What the providers really do when they bill, fail and refuse, and what the user is then told."""

import json
import time
from dataclasses import replace

import pytest
from botocore import exceptions
from botocore.credentials import DeferredRefreshableCredentials
from botocore.session import Session

from qmap_bench.backends.cloud import ledger
from qmap_bench.backends.cloud.batching import Demand, pack
from qmap_bench.backends.cloud.ibm import IbmQpu
from qmap_bench.backends.cloud.tariffs import PerSecond
from qmap_bench.errors import (
    BackendError,
    BackendUnavailableError,
    BudgetExceededError,
    InputError,
    StillWaitingError,
)
from tests.backends.cloud.circuits import lopsided, outcomes, spelling
from tests.backends.cloud.ibm_server import UNITS_A_SECOND, USD_A_UNIT

BITS = (1, 0, 0)
THREE = [spelling(BITS, job=job) for job in range(3)]


@pytest.mark.parametrize(("fields", "seconds"), [({"value"}, None), ({"value", "details"}, 3)])
def test_a_bill_in_resource_units_is_stored_at_once_and_gets_no_invented_price(
    ibm, fields, seconds
):
    ibm.server.usage_fields = fields
    (execution,) = ibm.run([spelling(BITS)], usage_wait_seconds=5)
    assert sum(call.endswith("metrics") for call in ibm.server.calls) == 1
    assert (execution.cost_usd, execution.qpu_seconds) == (None, seconds)
    assert execution.resource_units == pytest.approx(3 * UNITS_A_SECOND)
    assert any("backend.usd_per_resource_unit" in notice for notice in ibm.notices)
    with pytest.raises(BudgetExceededError):  # An unpriced job still counts.
        ibm.run([spelling(BITS, round=2)], usd=10)


def test_the_users_rate_prices_the_units_of_earlier_jobs_too(ibm):
    ibm.server.usage_fields = {"value"}
    ibm.run([spelling(BITS)])
    ibm.run([spelling(BITS, round=2)], usd_per_resource_unit=USD_A_UNIT)
    assert ledger.spent(ibm.journal)[0] == pytest.approx(ibm.server.usd)


def test_a_device_with_a_long_repetition_delay_is_priced_by_it_and_not_cut_short(ibm):
    ibm.server.device, ibm.server.rep_delay_us = "ibm_miami", 4000.0
    requests = [spelling(BITS, 500, job) for job in range(28)]
    with pytest.raises(BudgetExceededError):
        ibm.run(requests, usd=20, device="ibm_miami")
    assert not ibm.server.jobs
    estimate = IbmQpu(device="ibm_miami").estimate(requests)
    ibm.run(requests, usd=estimate.usd[1], device="ibm_miami")
    assert estimate.qpu_seconds[0] <= ibm.server.seconds == 59 <= estimate.qpu_seconds[1]


def test_no_job_on_a_slow_device_comes_near_ibms_three_hours():
    tariff = PerSecond(1.6, twirling=False, delay_seconds=(4e-3, 4e-3))
    jobs = pack([Demand(str(index), 100_000, 14, 50) for index in range(60)], tariff.limits)
    assert sum(job.total_shots for job in jobs) == 6_000_000
    assert max(4e-3 * job.total_shots for job in jobs) < 2 * 3600


def test_a_rate_for_units_is_not_silently_lost_to_a_price_of_0_for_seconds():
    with pytest.raises(InputError, match="free plan"):
        IbmQpu(usd_per_second=0, usd_per_resource_unit=USD_A_UNIT)


def test_a_job_that_ibm_stopped_at_our_limit_says_so(ibm):
    ibm.server.slowdown = 5
    with pytest.raises(BackendError, match=r"6 s.*Raise the budget"):
        ibm.run([spelling(BITS)], qpu_seconds=6)
    assert ledger.spent(ibm.journal)[1] == 6


def test_a_trial_plan_is_free(ibm):
    ibm.server.pricing, ibm.server.usage_fields = "trial", {"value"}
    assert ibm.run([spelling(BITS)], usd=0)[0].cost_usd == 0


def test_an_empty_result_is_asked_for_again_and_never_bought_again(ibm):
    ibm.server.empty_results = 6
    with pytest.raises(BackendError, match=r"no result.*without paying again"):
        ibm.run([spelling(BITS)])
    assert outcomes(ibm.run([spelling(BITS)])[0]) == {BITS: 20}
    assert len(ibm.server.jobs) == 1


def test_a_result_that_never_comes_can_be_given_up_and_stays_on_the_bill(ibm):
    ibm.server.empty_results = 10**6
    with pytest.raises(BackendError, match="qmap-store cancel"):
        ibm.run([spelling(BITS)], retries=1000, backoff_seconds=0)
    ibm.backend().collect(ibm.journal, cancel=True)
    ibm.server.empty_results = 0
    ibm.run([spelling(BITS)])
    assert ledger.spent(ibm.journal)[1] == ibm.server.seconds == 6


@pytest.mark.parametrize("missing_key_status", [403, 404])
def test_what_a_cancelled_set_ran_is_kept_and_counted(iqm, missing_key_status):
    iqm.server.fates, iqm.server.missing_key_status = ["stopped"], missing_key_status
    with pytest.raises(BackendError, match="cancelled"):
        iqm.run(THREE)
    assert ledger.spent(iqm.journal)[0] == pytest.approx(0.3 + 40 * 0.0016)
    assert [outcomes(execution) for execution in iqm.run(THREE)] == 3 * [{BITS: 20}]
    assert iqm.server.shots == 3 * 20


@pytest.mark.parametrize(("fate", "reason"), [("failed", "fridge"), ("partial", "an executable")])
def test_a_failed_set_that_s3_denies_gives_its_own_reason_and_can_be_sent_again(iqm, fate, reason):
    iqm.server.fates, iqm.server.reads_denied = [fate], True
    with pytest.raises(BackendError, match=reason):
        iqm.run(THREE)
    iqm.server.reads_denied = False
    iqm.run(THREE)
    assert ledger.spent(iqm.journal)[0] == pytest.approx(iqm.server.usd)


def test_a_completed_task_that_s3_denies_is_kept_for_later(iqm):
    iqm.server.reads_denied = True
    with pytest.raises(BackendError, match="without paying again"):
        iqm.run(THREE)
    iqm.server.reads_denied = False
    iqm.run(THREE)
    assert len(iqm.server.jobs) == 1


@pytest.mark.parametrize(("status", "advice"), [("RETIRED", "backend.arn"), ("OFFLINE", "is back")])
def test_a_device_that_takes_no_tasks_is_refused_but_still_delivers(iqm, status, advice):
    iqm.run(THREE)
    signed_in = iqm.backend()
    signed_in.check()
    iqm.server.device_status = status
    with pytest.raises(BackendUnavailableError, match=f"{status.lower()}.*{advice}"):
        iqm.backend().check()
    assert len(iqm.run(THREE)) == 3
    with pytest.raises(BackendError, match=advice) as caught:
        signed_in.run([spelling(BITS, round=2)], iqm.context())
    assert "will send only" not in str(caught.value)


def test_a_failure_that_would_recur_does_not_advise_a_rerun(iqm):
    iqm.server.fates = ["uncompilable"]
    with pytest.raises(BackendError, match=r"too deep.*qaoa\.depth") as caught:
        iqm.run(THREE)
    assert "same command" not in str(caught.value)


def test_a_failure_that_would_recur_cancels_the_rest_of_the_round(iqm):
    iqm.server.fates, iqm.server.machines["Emerald"].max_executables = ["uncompilable"], 2
    with pytest.raises(BackendError, match="too deep"):
        iqm.run([spelling(BITS, job=job) for job in range(6)])
    assert [job.fate for job in iqm.server.jobs] == ["uncompilable", "cancelled", "cancelled"]
    assert ledger.spent(iqm.journal)[0] == pytest.approx(iqm.server.usd)


def test_a_job_that_is_gone_does_not_keep_the_others_from_being_cancelled(open_cloud):
    sv1 = open_cloud("braket_sv1")
    sv1.server.queue_seconds = 1e6
    with pytest.raises(StillWaitingError):
        sv1.backend().run(THREE, replace(sv1.context(), wait=False))
    del sv1.server.jobs[0]
    with pytest.raises(BackendError, match="no such job"):
        sv1.backend().cancel(sv1.journal)
    assert [job.fate for job in sv1.server.jobs] == ["cancelled", "cancelled"]
    with pytest.raises(BackendError, match="no such job"):
        sv1.backend().collect(sv1.journal)
    assert [entry.is_open for entry in ledger.read(sv1.journal)] == [True, False, False]


def test_a_circuit_refused_for_its_size_is_found_before_any_other_is_paid_for(iqm):
    iqm.server.machines["Emerald"].max_executables, iqm.server.most_gates = None, 20
    with pytest.raises(BackendError, match=r"too many gates.*qaoa\.depth"):
        iqm.run([*THREE, lopsided(20, job=3)])
    assert not iqm.server.jobs


def test_a_later_refusal_cancels_the_rest_of_the_round(open_cloud):
    sv1 = open_cloud("braket_sv1")
    sv1.server.refusals = [None, None, 400]
    with pytest.raises(BackendError):
        sv1.run(THREE)
    assert [job.fate for job in sv1.server.jobs] == ["cancelled", "cancelled"]
    assert ledger.spent(sv1.journal)[0] == sv1.server.usd == 0


def test_a_bucket_that_the_policy_does_not_cover_is_refused_before_any_payment(iqm):
    with pytest.raises(BackendUnavailableError, match=r"lab-results.*AmazonBraket=true"):
        iqm.run(THREE, bucket="lab-results")
    assert not iqm.server.jobs
    iqm.server.tagged_buckets.add("lab-results")
    assert len(iqm.run(THREE, bucket="lab-results")) == 3


@pytest.mark.parametrize(
    ("error", "advice"),
    [
        (exceptions.UnauthorizedSSOTokenError(), "`aws sso login`"),
        (exceptions.TokenRetrievalError(provider="sso", error_msg="expired"), "`aws sso login`"),
        (exceptions.LoginRefreshRequired(), "`aws login`"),
    ],
)
def test_an_expired_sign_in_names_the_command_that_renews_it(iqm, monkeypatch, error, advice):
    def refresh():
        raise error

    expired = DeferredRefreshableCredentials(refresh, "sso")
    monkeypatch.setattr(Session, "get_credentials", lambda self: expired)
    with pytest.raises(BackendUnavailableError, match=advice) as caught:
        iqm.backend().check()
    assert "aws configure" not in str(caught.value)


def test_a_profile_made_by_aws_login_signs_in(iqm, monkeypatch, tmp_path):
    from botocore.utils import generate_login_cache_key

    session = "arn:aws:iam::1:user/dummy"
    (tmp_path / "config").write_text(f"[default]\nlogin_session = {session}\n")
    keys = {"accessKeyId": "dummy", "secretAccessKey": "dummy", "sessionToken": "dummy"}
    token = {
        "accessToken": keys | {"accountId": "1", "expiresAt": "2099-01-01T00:00:00Z"},
        **dict.fromkeys(["refreshToken", "dpopKey", "clientId"], "dummy"),
    }
    (tmp_path / f"{generate_login_cache_key(session)}.json").write_text(json.dumps(token))
    monkeypatch.setenv("AWS_CONFIG_FILE", str(tmp_path / "config"))
    monkeypatch.setenv("AWS_LOGIN_CACHE_DIRECTORY", str(tmp_path))
    monkeypatch.delenv("AWS_ACCESS_KEY_ID")
    assert len(iqm.run(THREE)) == 3


def test_an_hour_without_a_connection_fails_nothing(provider, monkeypatch):
    server, pauses = provider.server, []

    def sleep(seconds):
        pauses.append(seconds)
        server.unreachable = server.unreachable and sum(pauses) < 3600

    monkeypatch.setattr(time, "sleep", sleep)
    server.on_accept = lambda: setattr(server, "unreachable", True)
    default = provider.backend(retries=IbmQpu.retries, backoff_seconds=IbmQpu.backoff_seconds)
    assert len(default.run(THREE, provider.context())) == 3
    assert (sum(pauses) > 3600, len(server.jobs), len(provider.notices) < 10) == (True, 1, True)


def test_ibm_jobs_share_a_batch_that_the_last_run_closes(ibm):
    first, second = ibm.backend(), ibm.backend()
    for round, backend in enumerate([first, second, first]):
        backend.run([spelling(BITS, round=round)], ibm.context())
    assert [job.request["session_id"] for job in ibm.server.jobs] == ["0", "0", "0"]
    first.close()
    assert ibm.server.batches[0]["accepting_jobs"]
    second.close()
    assert not ibm.server.batches[0]["accepting_jobs"]


@pytest.mark.parametrize(
    "change", [{"accepting_jobs": False}, {"started_at": "2020-01-01T00:00:00.5Z"}, {"max_ttl": 9}]
)
def test_no_job_joins_a_batch_that_might_end_before_it_runs(ibm, change):
    backend = ibm.backend()
    backend.run([spelling(BITS)], ibm.context())
    ibm.server.batches[0].update(change)
    backend.run([spelling(BITS, round=2)], ibm.context())
    assert [job.request["session_id"] for job in ibm.server.jobs] == ["0", "1"]


@pytest.mark.parametrize(("has_batches", "batch_mode"), [(False, True), (True, False)])
def test_without_batch_mode_jobs_go_one_by_one(ibm, has_batches, batch_mode):
    ibm.server.has_batches = has_batches
    ibm.run([spelling(BITS)], batch_mode=batch_mode)
    assert not ibm.server.jobs[0].request.get("session_id")
