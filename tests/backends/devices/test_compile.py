import math
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from qiskit import transpile
from qiskit.quantum_info import Operator
from qiskit_ibm_runtime.fake_provider import FakeMarrakesh

from qmap_bench.backends.devices import catalog, compile
from qmap_bench.backends.devices.compile import bind_request, compile_request, compile_shape
from qmap_bench.backends.devices.standard import TRANSPILER_SEED
from qmap_bench.errors import BackendError, BackendUnavailableError
from qmap_bench.qaoa.circuit import Shape, template, to_qiskit
from tests.backends.devices.examples import (
    independent_angles,
    line,
    outcome_chances,
    request_for,
    small_device,
    tangled_circuit,
)
from tests.qaoa.examples import random_circuit

DEVICES = pytest.mark.parametrize(
    "load", [catalog.marrakesh, catalog.emerald, catalog.cepheus, catalog.forte]
)
ROUTINGS = pytest.mark.parametrize("routing", ["standard", "commuting"])
DENSE = Shape(6, tuple(combinations(range(6), 2)), 2)


@DEVICES
@ROUTINGS
@settings(max_examples=12)
@given(seed=st.integers(0, 2**32), width=st.integers(1, 7), depth=st.integers(1, 3))
def test_the_bound_circuit_has_the_logical_distribution(load, routing, seed, width, depth):
    rng = np.random.default_rng(seed)
    shape = random_circuit(rng, width, depth, density=rng.random()).rotations().shape
    opening = seed % 2
    shape = replace(shape, depth=depth + opening, opening=opening)
    rotations = independent_angles(rng, shape)
    compiled = compile_shape(shape, load(), routing)
    bound = compiled.bind(rotations)
    assert np.allclose(outcome_chances(bound), outcome_chances(to_qiskit(rotations)), atol=1e-9)
    assert compiled.resources.routed_depth == bound.depth()
    assert compiled.resources.routed_two_qubit_gates == bound.num_nonlocal_gates()
    touched = {qubit for step in bound.data for qubit in step.qubits}
    assert compiled.resources.physical_qubits == len(touched)


@ROUTINGS
def test_marrakesh_accepts_every_gate_and_none_is_dead(routing):
    target = FakeMarrakesh().target
    rotations = independent_angles(np.random.default_rng(0), DENSE)
    bound = compile_shape(DENSE, catalog.marrakesh(), routing).bind(rotations)
    for step in bound.data:
        sites = tuple(bound.find_bit(qubit).index for qubit in step.qubits)
        assert target[step.name][sites].error < 0.5


@ROUTINGS
@pytest.mark.parametrize(("load", "names"), [(catalog.emerald, "r"), (catalog.cepheus, "rx rz")])
def test_the_twins_get_native_gates_on_their_couplers(routing, load, names):
    rotations = independent_angles(np.random.default_rng(0), DENSE)
    bound = compile_shape(DENSE, load(), routing).bind(rotations)
    assert set(bound.count_ops()) == {"cz", "measure", *names.split()}
    couplers = {coupler.sites for coupler in load().couplers}
    for step in bound.get_instructions("cz"):
        assert tuple(bound.find_bit(qubit).index for qubit in step.qubits) in couplers
    assert {step.params[0] for step in bound.get_instructions("rx")} <= {math.pi / 2, math.pi}


@DEVICES
@pytest.mark.parametrize("seed", range(3))
def test_a_users_circuit_keeps_its_distribution_in_native_gates(load, seed):
    circuit = tangled_circuit(np.random.default_rng(seed), 5)
    bound = bind_request(request_for(circuit), load())
    native = bound.to_qiskit()
    assert np.allclose(outcome_chances(native), outcome_chances(circuit.to_qiskit()), atol=1e-7)
    assert bound.resources.routed_depth == native.depth()
    assert bound.resources.routed_two_qubit_gates == native.num_nonlocal_gates()
    driven = {q for step in native.data if step.name not in ("rz", "measure") for q in step.qubits}
    assert {native.qubits[site] for site in bound.ends} <= driven


@ROUTINGS
def test_a_warm_start_costs_no_two_qubit_gate_more(routing):
    shapes = DENSE, replace(DENSE, depth=3, opening=1)
    cold, warm = (compile_shape(shape, catalog.emerald(), routing).resources for shape in shapes)
    assert warm.routed_two_qubit_gates == cold.routed_two_qubit_gates


def test_an_ion_trap_turns_each_pair_once_in_brakets_own_gates():
    from braket.circuits import gates

    rotations = independent_angles(np.random.default_rng(0), DENSE)
    bound = compile_shape(DENSE, catalog.forte(), "standard").bind(rotations)
    assert bound.count_ops()["rzz"] == 30
    theirs = {"gpi": gates.GPi, "gpi2": gates.GPi2, "rzz": gates.ZZ}
    for step in bound.data[: -DENSE.width]:
        assert Operator(step.operation).equiv(theirs[step.name](*step.params).to_matrix())
        assert step.name != "rzz" or abs(step.params[0]) <= math.pi / 2


def test_a_circuits_time_is_that_of_qiskits_schedule():
    circuit = random_circuit(np.random.default_rng(0), 6)
    bound = bind_request(request_for(circuit), catalog.marrakesh())
    gates = bound.to_qiskit().remove_final_measurements(inplace=False)
    assert bound.seconds == pytest.approx(gates.estimate_duration(FakeMarrakesh().target))


def test_standard_routing_is_as_short_as_qiskits_default():
    device = catalog.marrakesh()
    default = transpile(template(DENSE), target=device.target, seed_transpiler=TRANSPILER_SEED)
    resources = compile_shape(DENSE, device, "standard").resources
    assert resources.routed_two_qubit_gates == default.count_ops()["cz"]


@ROUTINGS
def test_a_shape_is_compiled_once_and_always_alike(routing):
    first, second = (
        request_for(random_circuit(np.random.default_rng(seed), 5, density=1), 9, seed, routing)
        for seed in range(2)
    )
    compiled = compile_request(first, catalog.emerald())
    assert compile_request(second, catalog.emerald()) is compiled
    afresh = compile_shape.__wrapped__(compiled.shape, catalog.emerald(), routing)
    assert np.array_equal(afresh.program.gates, compiled.program.gates)


@ROUTINGS
def test_a_circuit_may_fill_the_device_but_not_exceed_it(routing):
    assert compile_shape(DENSE, small_device(line(6)), routing).resources.physical_qubits == 6
    with pytest.raises(BackendUnavailableError, match="needs 6 qubits and small has 5"):
        compile_shape(DENSE, small_device(line(5)), routing)


def test_a_wrong_routing_is_never_used(monkeypatch):
    device = small_device(line(4))
    other = compile_shape(Shape(3, ((0, 1),), 1), device, "standard").program
    monkeypatch.setitem(compile._ROUTERS, "standard", lambda shape, device: [other])
    with pytest.raises(BackendError, match="could not be proved"):
        compile_shape.__wrapped__(Shape(3, ((1, 2),), 1), device, "standard")


def test_angles_of_another_shape_are_refused():
    rotations = independent_angles(np.random.default_rng(0), Shape(3, ((0, 1),), 1))
    with pytest.raises(ValueError, match="another shape"):
        compile_shape(Shape(3, ((1, 2),), 1), catalog.emerald(), "commuting").bind(rotations)
