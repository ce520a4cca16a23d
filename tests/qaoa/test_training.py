import numpy as np
import pytest
from qiskit.quantum_info import Statevector

from qmap_bench import InputError, QubitRegion
from qmap_bench.qaoa import objectives
from qmap_bench.qaoa.ansatz import Family
from qmap_bench.qaoa.circuit import QaoaCircuit
from qmap_bench.qaoa.optimizers import OPTIMIZERS, EvaluationsSpent, Landscape
from qmap_bench.qaoa.qubo import Qubo
from qmap_bench.qaoa.training import Previous, Trainer
from tests.qaoa.examples import random_circuit, random_qubo, slow_energies


def chances(circuit):
    return Statevector(circuit.to_qiskit(measure=False)).probabilities()


def train(qubo, depth, evaluations, previous=None, **options):
    trainer = Trainer(depth=depth, max_evaluations=evaluations, **options)
    return trainer(QubitRegion.of(qubo, depth), np.random.default_rng(1), previous)


class Bowl:
    centre = np.array([2, 2, -1, -1])
    calls = 0

    def value(self, point):
        self.calls += 1
        return ((point - self.centre) ** 2).sum()

    def value_and_gradient(self, point):
        return self.value(point), 2 * (point - self.centre)


@pytest.mark.parametrize(("name", "within"), [("cobyla", 0.02), ("lbfgs", 1e-3), ("spsa", 0.3)])
def test_an_optimiser_finds_a_minimum_within_its_evaluations(name, within):
    rng, bowl = np.random.default_rng(0), Bowl()
    family = Family("standard", QubitRegion.of(random_qubo(rng, 3), 2))
    landscape = Landscape(family, bowl, np.zeros(4), 1.0, 1.0, 100)
    assert OPTIMIZERS[name](landscape, rng) == pytest.approx(bowl.centre, abs=within)
    assert bowl.calls == landscape.evaluations <= 100


@pytest.mark.parametrize("ansatz", ["standard", "warm_start"])
@pytest.mark.parametrize("optimizer", ["cobyla", "lbfgs", "spsa"])
@pytest.mark.parametrize("start", ["random", "ramp"])
def test_training_lowers_the_energy_of_its_start(ansatz, optimizer, start):
    qubo = random_qubo(np.random.default_rng(0), 6)
    untrained, trained = (
        train(qubo, 2, 100, ansatz=ansatz, start=start, optimizer=name).circuit
        for name in ("none", optimizer)
    )
    assert chances(trained) @ slow_energies(qubo) < chances(untrained) @ slow_energies(qubo) - 0.02


def test_a_trainer_that_ignores_the_limit_is_stopped_there_with_its_best_point():
    seen = []

    def endless(landscape, rng):
        try:
            while True:
                point = rng.normal(size=2)
                seen.append((landscape.value(point), point.tolist()))
        except EvaluationsSpent:
            assert landscape.best.tolist() == min(seen)[1]
            raise

    circuit, evaluations = train(random_qubo(np.random.default_rng(0), 4), 1, 7, optimizer=endless)
    assert (len(seen), evaluations, circuit.parameters.tolist()) == (7, 7, min(seen)[1])


@pytest.mark.parametrize("point", [None, [1.0], [np.nan, 0.0]])
def test_a_trainers_wrong_answer_is_refused(point):
    with pytest.raises(InputError, match=r"trainer gave|must be finite"):
        train(random_qubo(np.random.default_rng(0), 4), 1, 7, optimizer=lambda *_: point)


def test_previous_angles_are_kept_for_the_same_region_and_rescaled_for_another():
    rng = np.random.default_rng(4)
    old, other, angles = random_qubo(rng, 5), random_qubo(rng, 6, scale=50), np.array([0.3, -0.4])
    repriced = Qubo(old.linear + 1, old.pairs, old.couplings)
    same, moved = (
        train(qubo, 1, 0, Previous(old, angles), from_previous=True).circuit
        for qubo in (repriced, other)
    )
    assert same.parameters == pytest.approx(angles)
    assert moved.parameters * [other.field_scale / old.field_scale, 1] == pytest.approx(angles)


def test_the_matrix_product_estimate_is_within_shot_noise_of_the_exact_energy():
    rng = np.random.default_rng(2)
    qubo = random_qubo(rng, 10)
    circuit = train(qubo, 2, 20, start="ramp").circuit
    energies, exact = slow_energies(qubo), chances(circuit)
    error = np.sqrt(exact @ (energies - exact @ energies) ** 2 / 1024)
    assert energies.mean() - exact @ energies > 20 * error
    sampled = objectives.SampledObjective(Family("standard", QubitRegion.of(qubo, 2)), 1, 64, rng)
    assert sampled.value(circuit.parameters) == pytest.approx(exact @ energies, abs=4 * error)


@pytest.mark.parametrize(("width", "sampled"), [(20, 0), (21, 3)])
def test_training_is_by_shots_only_above_twenty_qubits(monkeypatch, width, sampled):
    calls, sample = [], objectives.sample_on_aer
    monkeypatch.setattr(objectives, "sample_on_aer", lambda *a: calls.append(a) or sample(*a))
    qubo = random_circuit(np.random.default_rng(0), width, density=0.03).qubo
    train(qubo, 1, 3, mps_bond_dimension=4)
    assert [(shots, bond) for _, shots, _, bond in calls] == sampled * [(1024, 4)]


def test_shots_give_no_gradient_and_the_refusal_names_the_remedy():
    with pytest.raises(InputError, match=r"qaoa\.exact_qubits=5"):
        train(random_qubo(np.random.default_rng(0), 5), 1, 3, optimizer="lbfgs", exact_qubits=4)


@pytest.mark.parametrize("optimizer", ["cobyla", "lbfgs", "spsa"])
def test_the_ramp_favours_the_optimum_whatever_the_unit(optimizer):
    qubo = random_qubo(np.random.default_rng(3), 9)
    in_kilowatts = Qubo(1024 * qubo.linear, qubo.pairs, 1024 * qubo.couplings)
    trained = [
        train(each, 3, 40, start="ramp", optimizer=optimizer).circuit
        for each in (qubo, in_kilowatts)
    ]
    assert chances(trained[0])[slow_energies(qubo).argmin()] > 20 / 2**9
    rescaled = QaoaCircuit(qubo, 1024 * trained[1].gammas, trained[1].betas)
    assert chances(rescaled) == pytest.approx(chances(trained[0]), abs=1e-3)
