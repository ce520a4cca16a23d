"""Values and gradients against circuits written out from the papers' definitions."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from qiskit import QuantumCircuit
from qiskit.quantum_info import Statevector

from qmap_bench import QubitRegion
from qmap_bench.qaoa.ansatz import Family
from qmap_bench.qaoa.circuit import logical_size
from qmap_bench.qaoa.objectives import FastObjective, GeneralObjective
from tests.qaoa.examples import random_qubo, slow_energies


def defined_chances(ansatz, incumbent, energies, parameters):
    tilts = 2 * np.arcsin(np.sqrt(np.where(incumbent, 0.75, 0.25) if ansatz != "standard" else 0.5))
    tilts = np.broadcast_to(tilts, len(incumbent))
    circuit = QuantumCircuit(len(incumbent))
    for qubit, tilt in enumerate(tilts):
        circuit.ry(tilt, qubit)
    state = Statevector(circuit)
    for gamma, beta in parameters.reshape(2, -1).T:
        mixer = QuantumCircuit(len(incumbent))
        for qubit, tilt in enumerate(tilts):
            mixer.ry(-tilt, qubit)
            mixer.rz(2 * beta, qubit)
            mixer.ry(tilt, qubit)
        state = Statevector(state.data * np.exp(-1j * gamma * energies)).evolve(mixer)
    return state.probabilities()


def defined_cvar(energies, chances, alpha):
    order = np.argsort(energies)
    taken = np.diff(np.minimum(np.cumsum(chances[order]), alpha), prepend=0)
    return taken @ energies[order] / alpha


def check(ansatz, width, depth, alpha, density, seed, objective=FastObjective, kind=None):
    rng = np.random.default_rng(seed)
    qubo, incumbent = random_qubo(rng, width, density), rng.integers(0, 2, width, np.uint8)
    parameters, energies = rng.uniform(-4, 4, 2 * depth), slow_energies(qubo)
    family = Family(ansatz, QubitRegion(qubo, incumbent, np.arange(width)[:, None], depth))

    def defined(at):
        chances = defined_chances(kind or ansatz, incumbent, energies, at)
        return defined_cvar(energies, chances, alpha)

    shifts = 1e-6 * np.eye(2 * depth)
    slopes = [(defined(parameters + s) - defined(parameters - s)) / 2e-6 for s in shifts]
    value, gradient = objective(family, alpha).value_and_gradient(parameters)
    assert value == pytest.approx(defined(parameters), abs=1e-4)
    assert objective(family, alpha).value(parameters) == pytest.approx(value, abs=1e-4)
    assert gradient == pytest.approx(slopes, abs=1e-3)
    return family.circuit(parameters), defined_chances(
        kind or ansatz, incumbent, energies, parameters
    )


@given(
    st.sampled_from(["standard", "warm_start"]),
    st.integers(1, 8),
    st.integers(1, 3),
    st.sampled_from([1.0, 0.3]),
    st.sampled_from([0.1, 0.6]),
    st.integers(0, 999),
)
def test_value_gradient_and_gates_match_the_definition(ansatz, width, depth, alpha, density, seed):
    circuit, chances = check(ansatz, width, depth, alpha, density, seed)
    gates = circuit.to_qiskit()
    assert Statevector(circuit.to_qiskit(measure=False)).probabilities() == pytest.approx(chances)
    assert logical_size(circuit) == (gates.depth(), depth * len(circuit.qubo.pairs))
    assert gates.num_nonlocal_gates() == depth * len(circuit.qubo.pairs)


@pytest.mark.parametrize(
    ("ansatz", "width"), [("standard", 11), ("warm_start", 12), ("standard", 14)]
)
def test_the_gradient_holds_across_cache_blocks(ansatz, width):
    check(ansatz, width, 2, 1.0, 0.3, width)


@pytest.mark.parametrize("alpha", [1.0, 0.3])
def test_a_users_copy_of_the_standard_ansatz_has_its_values_and_gradients(alpha):
    def copy(region):
        circuit = QuantumCircuit(region.qubo.width)
        circuit.h(circuit.qubits)
        for gamma, beta in zip(region.gammas, region.betas, strict=True):
            circuit.compose(region.cost_layer(gamma), inplace=True)
            circuit.rx(2 * beta, circuit.qubits)
        return circuit

    check(copy, 5, 2, alpha, 0.5, 0, GeneralObjective, "standard")
