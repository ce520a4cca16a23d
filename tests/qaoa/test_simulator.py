import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from qiskit.quantum_info import Operator, Statevector
from qiskit_aer import AerSimulator
from scipy.linalg import expm
from scipy.stats import chisquare

from qmap_bench.qaoa.circuit import Rotations, logical_depth, template, to_qiskit
from qmap_bench.qaoa.fusion import fused_circuit
from qmap_bench.qaoa.qubo import unpack_bits
from qmap_bench.qaoa.simulator import Expectation, probabilities, sample
from qmap_bench.qaoa.spectrum import energy_table
from tests.qaoa.examples import circuit_preparing, random_circuit, random_qubo, slow_energies


def qiskit_probabilities(rotations):
    return Statevector(to_qiskit(rotations, measure=False)).probabilities()


@pytest.mark.parametrize("scale", [1.0, 5000.0])
@pytest.mark.parametrize("width", [1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 17])
def test_probabilities_and_expectation_match_qiskit(width, scale):
    circuit = random_circuit(np.random.default_rng(width), width, 3, density=0.2, scale=scale)
    expected = qiskit_probabilities(circuit.rotations())
    assert np.abs(probabilities(circuit.rotations()) - expected).sum() < 1e-5
    energy = expected @ circuit.qubo.energies(unpack_bits(np.arange(2**width), width))
    assert Expectation(circuit.qubo)(circuit.gammas, circuit.betas) == pytest.approx(
        energy, abs=1e-5 * scale
    )


@given(st.integers(0, 10**6), st.integers(1, 11), st.integers(1, 4))
def test_every_gate_may_have_its_own_angle(seed, width, depth):
    rng = np.random.default_rng(seed)
    pairs = random_qubo(rng, width).pairs
    angles = [rng.uniform(-9, 9, (depth, count)) for count in (width, len(pairs), width)]
    angles[2][rng.random((depth, width)) < 0.2] = np.pi  # where a tangent would be infinite
    rotations = Rotations(pairs, *angles)
    assert np.abs(probabilities(rotations) - qiskit_probabilities(rotations)).sum() < 1e-5


@pytest.mark.parametrize("scale", [1.0, 700.0])
def test_the_circuit_is_the_state_that_the_paper_defines(scale):
    circuit = random_circuit(np.random.default_rng(3), 5, scale=scale)
    mixer = sum(Operator.from_label("I" * q + "X" + "I" * (4 - q)).data for q in range(5))
    state = np.full(32, 32**-0.5, dtype=complex)
    for gamma, beta in zip(circuit.gammas, circuit.betas, strict=True):
        state = expm(-1j * beta * mixer) @ (
            np.exp(-1j * gamma * slow_energies(circuit.qubo)) * state
        )
    assert Statevector(to_qiskit(circuit.rotations(), measure=False)).equiv(Statevector(state))


def test_a_bound_template_is_the_circuit():
    rotations = random_circuit(np.random.default_rng(4), 6).rotations()
    assert template(rotations.shape).assign_parameters(rotations.flat()) == to_qiskit(rotations)


@given(st.integers(0, 10**6), st.integers(1, 9))
def test_energies_and_depth_match_the_slow_way(seed, width):
    circuit = random_circuit(np.random.default_rng(seed), width)
    assert energy_table(circuit.qubo) == pytest.approx(slow_energies(circuit.qubo))
    assert logical_depth(circuit.rotations().shape) == to_qiskit(circuit.rotations()).depth()


def test_sampling_keeps_the_bit_order():
    bits = [1, 1, 0, 1, 0, 0, 0]
    assert (sample(circuit_preparing(bits).rotations(), 50, np.random.default_rng(0)) == bits).all()


@pytest.mark.parametrize(("width", "density"), [(3, 1.0), (6, 0.2), (10, 0.5)])
def test_samples_follow_the_distribution(width, density):
    rotations = random_circuit(np.random.default_rng(5), width, density=density).rotations()
    shots = sample(rotations, 200_000, np.random.default_rng(6))
    seen = np.bincount(shots @ (1 << np.arange(width)), minlength=2**width)
    expected = qiskit_probabilities(rotations) * len(shots)
    common = expected > 10
    assert chisquare(seen[common], expected[common], sum_check=False).pvalue > 1e-3


@pytest.mark.parametrize(("width", "density"), [(3, 0.5), (12, 0.0), (13, 0.3), (12, 1.0)])
def test_the_fused_circuit_has_the_state_of_the_logical_one(width, density):
    rng = np.random.default_rng(width)
    rotations = random_circuit(rng, width, density=density, scale=300).rotations()
    fused = fused_circuit(rotations).remove_final_measurements(inplace=False)
    fused.save_statevector()
    state = AerSimulator().run(fused).result().get_statevector()
    assert state.equiv(Statevector(to_qiskit(rotations, measure=False)))
