import numpy as np
import pytest
from qiskit.quantum_info import Statevector

from qmap_bench.qaoa import training
from qmap_bench.qaoa.circuit import QaoaCircuit, to_qiskit
from qmap_bench.qaoa.qubo import Qubo
from qmap_bench.qaoa.ramp import RampStart
from qmap_bench.qaoa.training import RandomStart, cobyla, mps_estimate
from tests.qaoa.examples import random_circuit, random_qubo, slow_energies


def chances(circuit):
    return Statevector(to_qiskit(circuit.rotations(), measure=False)).probabilities()


def test_cobyla_finds_a_minimum_within_its_evaluations():
    calls = []

    def bowl(gammas, betas):
        calls.append(1)
        return ((gammas - 2) ** 2).sum() + ((betas + 1) ** 2).sum()

    gammas, betas = cobyla(bowl, np.zeros(2), np.zeros(2), 1.0, 100)
    assert len(calls) <= 100
    assert [*gammas, *betas] == pytest.approx([2, 2, -1, -1], abs=0.02)


def test_training_lowers_the_energy_of_its_random_start():
    qubo = random_qubo(np.random.default_rng(0), 6)
    start, trained = (RandomStart(2, n, 20, 8)(qubo, np.random.default_rng(1)) for n in (0, 100))
    assert chances(trained) @ slow_energies(qubo) < chances(start) @ slow_energies(qubo) - 0.1


def test_the_matrix_product_estimate_is_within_shot_noise_of_the_exact_energy():
    rng = np.random.default_rng(2)
    qubo = random_qubo(rng, 10)
    circuit = RampStart(2, 20)(qubo, rng)
    energies, exact = slow_energies(qubo), chances(circuit)
    error = np.sqrt(exact @ (energies - exact @ energies) ** 2 / 1024)
    assert energies.mean() - exact @ energies > 20 * error
    estimate = mps_estimate(qubo, 64, rng)(circuit.gammas, circuit.betas)
    assert estimate == pytest.approx(exact @ energies, abs=4 * error)


@pytest.mark.parametrize(("width", "sampled"), [(20, 0), (21, 3)])
def test_training_is_by_shots_only_above_twenty_qubits(monkeypatch, width, sampled):
    calls, sample = [], training.sample_on_aer
    monkeypatch.setattr(training, "sample_on_aer", lambda *a: calls.append(a) or sample(*a))
    rng = np.random.default_rng(0)
    RandomStart(1, 3, 20, 4)(random_circuit(rng, width, density=0.03).qubo, rng)
    assert [(shots, bond) for _, shots, _, bond in calls] == sampled * [(1024, 4)]


def test_the_ramp_favours_the_optimum_whatever_the_unit():
    qubo = random_qubo(np.random.default_rng(3), 9)
    in_kilowatts = Qubo(1024 * qubo.linear, qubo.pairs, 1024 * qubo.couplings)
    trained = [RampStart(3, 40)(each, None) for each in (qubo, in_kilowatts)]
    assert chances(trained[0])[slow_energies(qubo).argmin()] > 20 / 2**9
    rescaled = QaoaCircuit(qubo, 1024 * trained[1].gammas, trained[1].betas)
    assert chances(rescaled) == pytest.approx(chances(trained[0]), abs=1e-3)
