"""Whatever goes wrong, nothing is paid for twice and no sample is made up."""

import json

import numpy as np
import pytest

from qmap_bench.backends.cloud import ledger
from qmap_bench.errors import BackendError, StoreError
from tests.backends.cloud.circuits import outcomes, spelling
from tests.backends.cloud.stand_in import DROP, SECRET

BITS = (1, 0, 0)
ROUND = [spelling(BITS)]


def finishes_with_jobs(cloud, count, requests=ROUND, **settings):
    executions = cloud.run(requests, **settings)
    assert [outcomes(e) for e in executions] == [{BITS: request.shots} for request in requests]
    assert len(cloud.server.jobs) == count
    assert ledger.spent(cloud.journal)[0] == pytest.approx(cloud.server.usd)
    return executions


def test_a_job_is_in_the_journal_before_the_provider_has_it(provider):
    seen = []
    provider.server.on_accept = lambda: seen.extend(ledger.read(provider.journal))
    provider.run(ROUND)
    assert [entry.state for entry in seen] == ["sending"]


def test_throttling_is_waited_out_with_growing_pauses(provider, monkeypatch):
    pauses = []
    monkeypatch.setattr("qmap_bench.backends.cloud.faults.time.sleep", pauses.append)
    provider.server.refusals = [429] * 3
    finishes_with_jobs(provider, 1, backoff_seconds=1.0)
    assert pauses[:3] == pytest.approx([1, 2, 4], rel=0.25)


def test_passing_faults_while_waiting_are_retried(provider):
    provider.server.read_faults = [429, 500, DROP]
    finishes_with_jobs(provider, 1)


@pytest.mark.parametrize("answer", [504, DROP])
def test_a_lost_answer_to_an_accepted_job_buys_no_second_job(provider, answer):
    provider.server.lost_answers = [answer]
    finishes_with_jobs(provider, 1)


def test_a_server_error_that_accepted_nothing_is_sent_again(provider):
    provider.server.refusals = [503]
    finishes_with_jobs(provider, 1)


@pytest.mark.parametrize("quirk", ["listing_lags", "tokens_expire"])
def test_either_the_token_or_the_tag_protects_a_braket_task(iqm, quirk):
    setattr(iqm.server, quirk, True)
    iqm.server.lost_answers = [504]
    with pytest.raises(BackendError):
        iqm.run(ROUND, retries=0)
    assert ledger.spent(iqm.journal) == (None, None)
    # A new calibration moves the circuit, but the task must be sent again exactly as it was.
    iqm.server.machines["Emerald"].lattice.add_edge(0, 1)
    finishes_with_jobs(iqm, 1)


def test_a_copy_made_on_the_way_to_ibm_is_cancelled(ibm):
    ibm.server.doubles_submissions = True
    finishes_with_jobs(ibm, 2)
    assert [job.fate for job in ibm.server.jobs] == ["done", "cancelled"]


def test_a_copy_that_ibm_ran_before_it_was_listed_is_on_the_bill(ibm):
    def run_at_once():
        ibm.server.jobs[-1].polls = 2
        ibm.server.listing_lags = len(ibm.server.jobs) == 1

    ibm.server.lost_answers, ibm.server.on_accept = [504], run_at_once
    (execution,) = finishes_with_jobs(ibm, 2)
    assert execution.qpu_seconds == ibm.server.seconds == 6


def test_a_job_out_of_reach_is_collected_by_the_next_run(provider):
    provider.server.read_faults = [DROP] * 4
    with pytest.raises(BackendError, match="without paying again"):
        provider.run(ROUND)
    finishes_with_jobs(provider, 1, usd=0, qpu_seconds=0)


def test_an_interruption_between_two_tasks_resumes_with_the_second(open_cloud, monkeypatch):
    sv1 = open_cloud("braket_sv1")
    requests = [spelling(BITS, job=job) for job in range(3)]
    write = sv1.journal.write

    def interrupt_once_sent(key, entry):
        write(key, entry)
        if entry["state"] == "sent":
            raise KeyboardInterrupt

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(sv1.journal, "write", interrupt_once_sent)
        sv1.run(requests)
    assert len(sv1.server.jobs) == 1
    finishes_with_jobs(sv1, 3, requests)
    assert ledger.committed(ledger.read(sv1.journal)).usd == pytest.approx(sv1.server.usd)


@pytest.mark.parametrize(("fate", "reason"), [("failed", "fridge"), ("cancelled", "cancelled")])
def test_a_job_that_did_not_run_is_reported_and_sent_again_on_request(provider, fate, reason):
    requests = [spelling(BITS, job=job) for job in range(2)]
    provider.server.fates = [fate]
    with pytest.raises(BackendError, match=reason):
        provider.run(requests)
    assert ledger.spent(provider.journal)[0] == pytest.approx(provider.server.usd)
    executions = finishes_with_jobs(provider, 2, requests)
    assert sum(e.cost_usd for e in executions) == pytest.approx(provider.server.usd)


@pytest.mark.parametrize(
    ("name", "fates", "jobs"),
    [("braket_sv1", ["failed"], 4), ("rigetti_qpu", ["partial"], 2)],
)
def test_only_the_failed_part_of_a_round_is_sent_again(open_cloud, name, fates, jobs):
    cloud = open_cloud(name)
    cloud.server.fates = fates
    requests = [spelling(BITS, job=job) for job in range(3)]
    with pytest.raises(BackendError, match="fridge"):
        cloud.run(requests)
    finishes_with_jobs(cloud, jobs, requests)
    assert cloud.server.shots == 3 * 20


def test_a_refused_task_releases_its_money_and_what_was_sent_is_collected(open_cloud):
    sv1 = open_cloud("braket_sv1")
    sv1.server.refusals = [None, 424]
    with pytest.raises(BackendError, match="DeviceOffline"):
        sv1.run([spelling(BITS, job=job) for job in range(3)])
    assert ledger.committed(ledger.read(sv1.journal)).usd == sv1.server.usd > 0


def test_angles_that_differ_in_the_last_bits_reuse_the_paid_samples(iqm):
    iqm.run(ROUND)
    (execution,) = finishes_with_jobs(iqm, 1, [spelling(BITS, gamma=np.pi / 2 + 1e-9)])
    assert execution.engine == "iqm_emerald"


def test_other_angles_need_the_users_decision(iqm):
    iqm.run(ROUND)
    changed = [spelling(BITS, gamma=-np.pi / 2)]
    with pytest.raises(BackendError, match=r"backend\.changed_angles=reuse"):
        iqm.run(changed)
    (reused,) = finishes_with_jobs(iqm, 1, changed, changed_angles="reuse")
    assert reused.engine == "iqm_emerald+earlier_angles"
    (fresh,) = iqm.run(changed, changed_angles="resubmit")
    assert outcomes(fresh) == {(0, 1, 1): 20}


def test_no_credential_reaches_a_message_or_the_journal(provider):
    provider.server.refusals = [429, 403]
    with pytest.raises(BackendError, match="scripted fault") as caught:
        provider.run(ROUND)
    written = [str(caught.value), *provider.notices, json.dumps(provider.journal.entries())]
    assert SECRET not in " ".join(written)


def test_an_unreadable_entry_stops_the_spending(iqm):
    iqm.journal.write("qmap-r1-0", {"state": "sent"})
    with pytest.raises(StoreError, match="qmap-r1-0"):
        iqm.run(ROUND)
    assert not iqm.server.jobs


def test_a_layout_that_moved_since_the_round_was_sent_buys_no_second_calibration(iqm):
    iqm.server.read_faults = [DROP] * 4
    with pytest.raises(BackendError, match="without paying again"):
        iqm.run(ROUND, readout_mitigation=True)
    (entry,) = ledger.read(iqm.journal)
    lattice = iqm.server.machines["Emerald"].lattice
    lattice.remove_nodes_from(entry.programs[entry.executables[0]].qubits)
    finishes_with_jobs(iqm, 1, readout_mitigation=True)


def test_replaying_an_earlier_round_leaves_a_later_job_in_doubt(iqm):
    later = [spelling(BITS, round=2)]
    iqm.run(ROUND)
    iqm.server.listing_lags, iqm.server.lost_answers = True, [504]
    with pytest.raises(BackendError):
        iqm.run(later, retries=0)
    iqm.server.machines["Emerald"].lattice.remove_nodes_from(
        next(iter(ledger.read(iqm.journal)[-1].programs.values())).qubits
    )
    iqm.run(ROUND)  # As after the loss of the checkpoints.
    finishes_with_jobs(iqm, 2, later)


def test_a_task_whose_repeat_was_refused_is_still_collected(iqm):
    iqm.server.listing_lags, iqm.server.lost_answers = True, [504]
    with pytest.raises(BackendError):
        iqm.run(ROUND, retries=0)
    with pytest.raises(BackendError, match="another request"):
        iqm.run(ROUND, bucket="amazon-braket-other")
    iqm.server.listing_lags, iqm.server.tokens_expire = False, True
    finishes_with_jobs(iqm, 1, bucket="amazon-braket-other")
