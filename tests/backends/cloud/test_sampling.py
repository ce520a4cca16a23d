"""Circuits reach the devices in a form that they accept, and the right bits come back."""

import pytest

from qmap_bench.backends.cloud import ledger
from qmap_bench.errors import BackendUnavailableError
from tests.backends.cloud.circuits import distance_from_exact, lopsided, outcomes, spelling

BITS = (1, 1, 0, 1, 0)


def test_bits_keep_their_order_through_routing_and_an_idle_qubit(cloud):
    requests = [spelling(BITS, shots=4000), lopsided(shots=4000, job=1)]
    spelled, routed = cloud.run(requests)
    assert outcomes(spelled) == {BITS: 4000}
    assert distance_from_exact(requests[1], routed.samples) < 0.04
    assert routed.tag == requests[1].tag
    assert routed.provider_job_id == cloud.server.jobs[0].id  # The largest goes first.


def test_gate_counts_are_those_of_the_circuit_that_arrived(iqm):
    (execution,) = iqm.run([lopsided(shots=10)])
    arrived = iqm.server.jobs[0].request["action"].count("cz $")
    assert execution.resources.submitted_two_qubit_gates == arrived > 2 * 8


def test_unequal_shots_share_one_job_without_a_surplus_shot(qpu):
    wanted = [16, 64, 128, 16, 32]
    patterns = [tuple(int(bit) for bit in f"{job + 1:03b}") for job in range(len(wanted))]
    requests = [spelling(patterns[job], shots, job) for job, shots in enumerate(wanted)]
    executions = qpu.run(requests)
    assert [outcomes(e) for e in executions] == [
        {bits: shots} for bits, shots in zip(patterns, wanted, strict=True)
    ]
    assert (len(qpu.server.jobs), qpu.server.shots) == (1, sum(wanted))


def test_shots_below_the_minimum_are_rounded_up_and_all_returned(open_cloud):
    rigetti = open_cloud("rigetti_qpu")
    assert outcomes(rigetti.run([spelling(BITS, shots=3)])[0]) == {BITS: 10}


def test_the_limits_that_the_device_reports_are_respected(iqm):
    emerald = iqm.server.machines["Emerald"]
    emerald.shots, emerald.max_executables, emerald.max_set_shots = (1, 40), 3, 100
    executions = iqm.run([spelling(BITS, 101), spelling(BITS, 30, job=1)])
    assert [outcomes(e) for e in executions] == [{BITS: 101}, {BITS: 30}]


def test_a_device_without_program_sets_gets_plain_tasks(iqm):
    iqm.server.machines["Emerald"].max_executables = None
    iqm.run([spelling(BITS, 16), spelling(BITS, 64, job=1)])
    assert [job.request["shots"] for job in iqm.server.jobs] == [16, 64]


def test_a_circuit_too_wide_stops_the_round_before_any_of_it_is_paid(cloud):
    with pytest.raises(BackendUnavailableError, match="35 qubits"):
        cloud.run([spelling(BITS), spelling([1] * 35, job=1)])
    assert not cloud.server.jobs


def test_raw_counts_are_journalled_and_the_queue_is_shown(provider):
    provider.run([spelling(BITS)])
    (entry,) = ledger.read(provider.journal)
    assert entry.counts == ({"11010": 20},)
    assert any("queued" in notice for notice in provider.notices)
