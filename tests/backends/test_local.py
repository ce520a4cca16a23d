import numpy as np
import pytest
from qiskit.quantum_info import Statevector

from qmap_bench.backends.aer_ideal import AerIdeal
from qmap_bench.backends.braket_local import BraketLocal
from qmap_bench.backends.controls import AnnealControl, ExactControl, UniformControl
from qmap_bench.backends.mixed import Mixed
from qmap_bench.backends.protocol import Context, Request, Tag
from qmap_bench.qaoa.circuit import to_qiskit
from tests.qaoa.examples import circuit_preparing, random_circuit, slow_energies


def run(backend, circuit, shots=200, seed=0):
    (done,) = backend.run([Request(Tag(0, 0, ""), circuit, shots, seed)], Context())
    assert done.samples.counts.sum() == shots
    return done


def indices(done):
    return done.samples.bits @ (1 << np.arange(done.samples.bits.shape[1]))


@pytest.mark.parametrize("backend", [AerIdeal(), ExactControl(), AnnealControl()], ids=repr)
@pytest.mark.parametrize("width", [5, 19])
def test_bit_order_survives_sampling(backend, width):
    bits = [1, 1, 0, 1] + [0] * (width - 4)
    samples = run(backend, circuit_preparing(bits)).samples
    assert samples.bits[samples.counts.argmax()].tolist() == bits


def test_aer_samples_follow_the_statevector_when_the_circuit_is_split():
    circuit = random_circuit(np.random.default_rng(4), 15, density=0.08)
    assert len(circuit.qubo.parts) > 2
    exact = Statevector(to_qiskit(circuit.rotations(), measure=False)).probabilities()
    every = np.arange(2**15)[:, None] >> np.arange(15) & 1
    bits, counts = vars(run(AerIdeal(), circuit, 40_000).samples).values()
    sampled = bits.T @ (bits * counts[:, None]) / 40_000
    assert sampled == pytest.approx(every.T @ (every * exact[:, None]), abs=0.012)


def test_aer_reports_the_size_of_the_circuit_that_it_ran():
    circuit = random_circuit(np.random.default_rng(0), 7, depth=3)
    built, size = to_qiskit(circuit.rotations()), run(AerIdeal(), circuit).resources
    assert size.submitted_depth == built.depth()
    assert size.submitted_two_qubit_gates == built.count_ops()["rzz"]


@pytest.mark.parametrize("density", [0.1, 0.6])
def test_the_exact_control_returns_the_lowest_states_in_order_of_frequency(density):
    circuit = random_circuit(np.random.default_rng(1), 8, density=density)
    done = run(ExactControl(), circuit, shots=55)
    by_frequency = indices(done)[np.argsort(-done.samples.counts)]
    assert by_frequency.tolist() == slow_energies(circuit.qubo).argsort()[:10].tolist()


def test_the_uniform_control_ignores_the_circuit():
    done = run(UniformControl(), circuit_preparing([1, 0, 1]), shots=8000)
    assert done.samples.counts == pytest.approx([1000] * 8, abs=120)


@pytest.mark.parametrize("backend", [AerIdeal(), UniformControl(), AnnealControl(1)], ids=repr)
def test_samples_follow_the_seed(backend):
    circuit = random_circuit(np.random.default_rng(0), 10)
    first, again, other = (run(backend, circuit, 500, seed) for seed in (1, 1, 2))
    tallies = [[*indices(done), *done.samples.counts] for done in (first, again, other)]
    assert tallies[0] == tallies[1] != tallies[2]


def test_a_mixed_backend_deals_the_jobs_out_and_names_each_member():
    requests = [Request(Tag(0, job, ""), circuit_preparing([1, 0]), 5, job) for job in range(4)]
    done = Mixed((AerIdeal(), BraketLocal())).run(requests, Context())
    ran = {one.tag.job: (one.backend, one.engine) for one in done}
    members = [("aer_ideal", "aer_statevector"), ("braket_local", "braket_sv")]
    assert ran == dict(enumerate(2 * members))
