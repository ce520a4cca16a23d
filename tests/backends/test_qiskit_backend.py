import numpy as np
import pytest
from qiskit.providers import BackendV2, Options
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit_aer import AerSimulator

from qmap_bench import solve
from qmap_bench.backends.protocol import Context
from qmap_bench.backends.qiskit_backend import QiskitBackend
from qmap_bench.errors import BackendUnavailableError, InputError
from qmap_bench.study.cell import build_backend
from tests.backends.devices.examples import line, request_for
from tests.qaoa.examples import circuit_preparing, random_circuit

PATTERNS = [[1, 1, 0, 1], [0, 0, 1], [1, 0, 0, 0, 0], [0, 1]]


class Vendor(BackendV2):
    """A provider's device with directed ECR gates, which takes two circuits a job."""

    max_circuits = 2
    target = GenericBackendV2(5, ["rz", "sx", "x", "ecr"], coupling_map=line(5), seed=0).target

    def __init__(self):
        super().__init__(name="vendor_1")
        self.jobs = []

    @classmethod
    def _default_options(cls):
        return Options(shots=1)

    def run(self, circuits, shots):
        for circuit in circuits:
            for step in circuit.data:
                sites = tuple(circuit.find_bit(qubit).index for qubit in step.qubits)
                assert self.target.instruction_supported(step.name, sites)
        self.jobs.append((len(circuits), shots))
        return AerSimulator().run(circuits, shots=shots)


def test_each_circuit_gets_its_own_bits_in_as_few_jobs_as_allowed():
    vendor = Vendor()
    requests = [
        request_for(circuit_preparing(bits), shots, seed)
        for seed, (bits, shots) in enumerate(zip(PATTERNS, (10, 20, 10, 10), strict=True))
    ]
    done = QiskitBackend(vendor, "mine", unmetered=True).run(requests, Context())
    assert sorted(vendor.jobs) == [(1, 10), (1, 20), (2, 10)]
    for execution in done:
        job = execution.tag.job
        assert execution.samples.bits.tolist() == [PATTERNS[job]]
        assert execution.samples.counts.tolist() == [requests[job].shots]
        assert len(set(execution.qubits)) == len(PATTERNS[job])
        assert execution.provider_job_id


def test_a_backend_that_may_charge_gets_nothing_until_the_user_says_so():
    vendor = Vendor()
    result = solve("ieee9", backend=QiskitBackend(vendor, "mine"))
    assert (result.status, vendor.jobs) == ("skipped", [])
    assert "backend.unmetered=true" in result.run["reason"]


def test_a_whole_run_names_the_backend_that_sampled():
    result = solve("ieee9", backend="qiskit_backend")
    assert (result.status, result.run["backend_kind"]) == ("ok", "simulator")
    assert set(result.table("circuits").engine) == {"aer_simulator"}
    assert build_backend("qiskit_backend") == QiskitBackend()


def test_a_simulator_is_seeded_by_the_request():
    backend = QiskitBackend("qiskit_ibm_runtime.fake_provider.FakeManilaV2")
    assert (backend.info.kind, backend.info.device) == ("emulator", "fake_manila")
    circuit = random_circuit(np.random.default_rng(0), 3)
    requests = [request_for(circuit, 500, seed << 40) for seed in (1, 1, 2)]
    first, again, other = (e.samples.counts.tolist() for e in backend.run(requests, Context()))
    assert first == again != other


def test_a_circuit_that_does_not_fit_is_refused_with_the_reason():
    with pytest.raises(BackendUnavailableError, match="6 qubits for vendor_1"):
        QiskitBackend(Vendor(), "mine").resources(request_for(circuit_preparing([0] * 6)))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"source": "no.such.module"}, "cannot be imported"),
        ({"source": "math.pi"}, "gives a float"),
        ({"source": "math.sin"}, "calling it raised"),
        ({"source": 3}, "must be a BackendV2"),
        ({"source": Vendor()}, "a label"),
        ({"kind": "control"}, "backend.kind"),
        ({"optimization_level": 4}, "backend.optimization_level"),
    ],
)
def test_a_bad_setting_is_named(options, message):
    with pytest.raises(InputError, match=message):
        QiskitBackend(**options).check()
