"""Sharing a chip, the ion trap, other ansätze and the quick suite, on the stand-ins."""

from dataclasses import replace

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.quantum_info import Statevector

import qmap_bench
from qmap_bench.backends.cloud import ledger
from qmap_bench.backends.protocol import Budget
from qmap_bench.errors import BackendError, BudgetExceededError
from qmap_bench.qaoa.custom import CustomCircuit
from qmap_bench.solver.settings import Coordination, Qaoa
from tests.backends.cloud.circuits import distance_from_exact, lopsided, outcomes, spelling
from tests.backends.cloud.conftest import PROVIDERS

QPUS = ["ibm_qpu", "iqm_qpu", "rigetti_qpu", "ionq_qpu"]
PATTERNS = [(1, 0, 0), (1, 1, 0, 1, 0), (0, 1), (0, 0, 1, 1), (1, 1, 0), (1, 0, 1, 1, 1, 0)] * 2
SPELLED = [spelling(bits, 100, job) for job, bits in enumerate(PATTERNS)]


@pytest.mark.parametrize("name", QPUS)
def test_circuits_that_share_the_chip_each_get_their_own_bits(open_cloud, name):
    cloud = open_cloud(name)
    requests = [spelling(bits, 4000, job) for job, bits in enumerate(PATTERNS[:4])]
    requests.insert(2, lopsided(job=9))
    executions = cloud.run(requests, share_chip=True)
    routed = executions.pop(2)
    assert [outcomes(one) for one in executions] == [{bits: 4000} for bits in PATTERNS[:4]]
    assert distance_from_exact(requests[2], routed.samples) < 0.04
    assert cloud.server.shots <= 2 * 4000
    assert sum(one.cost_usd for one in [routed, *executions]) == pytest.approx(cloud.server.usd)
    assert routed.engine.endswith("+shared_chip")


def test_each_circuits_recorded_qubits_are_those_that_the_device_read(iqm):
    executions = iqm.run(SPELLED[:3], share_chip=True, share_gap=1)
    (job,), lattice = iqm.server.jobs, iqm.server.machines["Emerald"].lattice
    labels = sorted(qubit for one in executions for qubit in one.qubits)
    read = dict(zip(labels[1:] + labels[:1], job.readings[0][0], strict=True))
    assert [tuple(read[qubit] for qubit in one.qubits) for one in executions] == PATTERNS[:3]
    owner = {qubit: one.tag for one in executions for qubit in one.qubits}
    assert all(owner[a] == owner[b] for a, b in lattice.edges if a in owner and b in owner)


def test_a_shared_round_is_budgeted_as_shared_and_resumes_on_another_layout(iqm):
    with pytest.raises(BudgetExceededError):
        iqm.run(SPELLED, usd=1.2)
    iqm.server.fates = ["partial"]
    with pytest.raises(BackendError):
        iqm.run(SPELLED, usd=1.2, share_chip=True)
    first_shots = iqm.server.shots
    iqm.server.machines["Emerald"].lattice.remove_nodes_from([1, 2])
    executions = iqm.run(SPELLED, share_chip=True)
    assert [outcomes(one) for one in executions] == [{bits: 100} for bits in PATTERNS]
    assert iqm.server.shots - first_shots == 100 < first_shots
    assert ledger.spent(iqm.journal)[0] == pytest.approx(iqm.server.usd)


@pytest.mark.parametrize("name", ["ibm_qpu", "ionq_qpu"])
def test_readout_mitigation_calibrates_every_patch(open_cloud, name):
    cloud = open_cloud(name)
    cloud.server.misreads_of_1 = 0.1
    requests = [spelling(bits, 1000, job) for job, bits in enumerate(PATTERNS[:4])]
    executions = cloud.run(requests, share_chip=True, readout_mitigation=True)
    assert min(outcomes(e)[bits] for e, bits in zip(executions, PATTERNS, strict=False)) > 930


@pytest.mark.parametrize(("name", "saving"), [("ibm_qpu", 4), ("iqm_qpu", 2)])
def test_sharing_divides_the_estimate_of_a_round_of_the_300_bus_system(name, saving):
    alone, shared = (
        qmap_bench.estimate(
            "ieee300",
            backend=PROVIDERS[name][0](share_chip=share_chip),
            coordination=Coordination(min_rounds=1, max_rounds=1),
        )
        for share_chip in (False, True)
    )
    assert alone.shots == shared.shots == (160 * 3000,) * 2
    assert min(np.divide(alone.usd, shared.usd)) >= saving


def test_the_ion_trap_takes_a_triangle_unrouted_within_its_limits(open_cloud):
    ionq = open_cloud("ionq_qpu")
    requests = [lopsided(6000), spelling((1, 1, 0), 30, job=1)]
    estimate = ionq.backend().estimate(requests)
    routed, spelled = ionq.run(requests)
    assert distance_from_exact(requests[0], routed.samples) < 0.04
    assert routed.resources.routed_two_qubit_gates == 2 * 4
    assert outcomes(spelled) == {(1, 1, 0): 100}
    assert routed.cost_usd + spelled.cost_usd == pytest.approx(3 * 0.3 + 6100 * 0.08)
    assert estimate.usd == pytest.approx((ionq.server.usd,) * 2)


def test_a_deep_circuit_is_split_to_meet_ionqs_limit_on_gates_times_shots(open_cloud):
    ionq, request = open_cloud("ionq_qpu"), lopsided(5000)
    angles = np.full(24, 0.3)
    deep = replace(request, circuit=replace(request.circuit, gammas=angles, betas=angles))
    assert ionq.run([deep])[0].samples.counts.sum() == 5000
    assert len(ionq.server.jobs) > 1


@pytest.mark.parametrize("name", PROVIDERS)
def test_a_users_circuit_runs_and_resumes(open_cloud, name):
    cloud, gates = open_cloud(name), QuantumCircuit(5)
    gates.ry(1.1, 0)
    gates.cx(0, 3)
    gates.rxx(0.7, 3, 1)
    gates.ryy(0.4, 1, 0)
    gates.swap(1, 4)  # Qubit 2 is never touched.
    request = lopsided()
    request = replace(request, circuit=CustomCircuit(request.circuit.qubo, np.ones(3), gates, "x"))
    for _ in range(2):
        (execution,) = cloud.run([request])
    seen = np.bincount(execution.samples.bits @ 2 ** np.arange(5), execution.samples.counts, 32)
    assert np.abs(seen / 4000 - Statevector(gates).probabilities()).sum() / 2 < 0.03
    assert cloud.server.shots == 4000


def test_a_warm_start_reaches_the_optimum(provider, tmp_path):
    result = qmap_bench.solve(
        "ieee9",
        backend=provider.backend(),
        qaoa=Qaoa(ansatz="warm_start"),
        coordination=Coordination(workers=1),
        budget=Budget(usd=100),
        results_dir=tmp_path / "results",
    )
    assert result.run["optimal"], result.run["reason"]
    assert result.table("circuits").qubits.map(len).equals(result.table("circuits").width)


@pytest.mark.parametrize(
    ("name", "jobs"), list(zip(PROVIDERS, [1, 12, 1, 1, 12], strict=True))
)  # SV1 and IonQ take one circuit in a task.
def test_the_quick_suite_runs_in_as_few_jobs_as_the_device_allows(open_cloud, tmp_path, name, jobs):
    cloud, budget = open_cloud(name), Budget(usd=400) if name == "ionq_qpu" else Budget()
    result = qmap_bench.solve(
        suite="quick", backend=cloud.backend(), budget=budget, results_dir=tmp_path / "results"
    )
    assert (result.status, len(cloud.server.jobs)) == ("ok", jobs), result.run["reason"]
    assert result.run["cost_usd"] == pytest.approx(cloud.server.usd)
    circuits = result.table("circuits")
    assert len(circuits) == 12
    assert (
        circuits.score - circuits.ideal_score
    ).abs().max() < 0.06  # The stand-ins are noiseless.


def test_a_suite_leaves_out_what_todays_chip_cannot_hold(iqm, tmp_path):
    iqm.server.machines["Emerald"].lattice.remove_nodes_from(range(11, 21))
    result = qmap_bench.solve(
        suite="quick", backend=iqm.backend(), results_dir=tmp_path / "results"
    )
    circuits = result.table("circuits")
    assert result.status == "ok"
    assert circuits.reason.notna().tolist() == (circuits.width > 10).tolist()
