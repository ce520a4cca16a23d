from dataclasses import replace
from functools import cache
from itertools import combinations

import networkx as nx
import numpy as np
import pytest
from qiskit_aer import AerSimulator

from benchmarks.regional_circuits import aer_distribution, first_round
from qmap_bench.backends.devices import catalog
from qmap_bench.backends.devices.compile import bind_request
from qmap_bench.backends.devices.sharing import plan_loads, share_chip
from qmap_bench.backends.noisy import AerNoise, IqmEmulated
from qmap_bench.backends.protocol import Context, Samples
from qmap_bench.errors import InputError
from tests.backends.devices.examples import line, request_for, small_device
from tests.qaoa.examples import circuit_preparing, random_circuit

PATTERNS = [[1, 1, 0, 1], [0, 0, 1], [1, 0, 0, 0, 0], [0, 1], [0, 1, 1, 1], [1, 1, 0]]
DEVICES = [catalog.marrakesh, catalog.emerald, catalog.cepheus]


def preparing(patterns, shots=200):
    return [request_for(circuit_preparing(bits), shots, job) for job, bits in enumerate(patterns)]


@cache
def large_round():
    return first_round("ieee300").first_requests()


@pytest.mark.parametrize("load", DEVICES)
@pytest.mark.parametrize("gap", [0, 1, 2])
def test_every_circuit_is_placed_once_on_real_couplers_and_keeps_its_distance(load, gap):
    device, rng = load(), np.random.default_rng(gap)
    requests = [
        request_for(random_circuit(rng, int(rng.integers(1, 11))), 10, job, routing)
        for job, routing in enumerate(["standard", "commuting"] * 6)
    ]
    loads = share_chip(requests, device, gap)
    assert [one.members for one in loads] == plan_loads(requests, device, gap)
    assert sorted(index for one in loads for index in one.members) == list(range(12))
    assert len(loads) < 6
    lattice = nx.Graph(coupler.sites for coupler in device.couplers)
    for one in loads:
        whole = one.to_qiskit()
        for step in whole.get_instructions("cz"):
            assert lattice.has_edge(*(whole.find_bit(qubit).index for qubit in step.qubits))
        for first, second in combinations(one.parts, 2):
            near = nx.multi_source_dijkstra_path_length(lattice, first.program.sites, cutoff=gap)
            assert not near.keys() & set(second.program.sites)


@pytest.mark.parametrize("load", [*DEVICES, catalog.forte])
def test_one_joint_circuit_gives_each_member_its_own_bits(load):
    (one,) = share_chip(preparing(PATTERNS), load())
    circuit = one.to_qiskit().decompose(["gpi", "gpi2"])
    counts = AerSimulator(method="matrix_product_state").run(circuit, shots=5).result().get_counts()
    bits = np.array([[int(bit) for bit in word[::-1]] for word in counts], np.uint8)
    parts = one.split(Samples(bits, np.array(list(counts.values()))))
    assert [part.bits.tolist() for part in parts] == [[PATTERNS[i]] for i in one.members]
    assert all(part.counts.tolist() == [5] for part in parts)


@pytest.mark.parametrize("twin", [AerNoise, IqmEmulated])
def test_a_twin_gives_each_circuit_its_own_bits_and_records_its_qubits(twin):
    done = twin(share_chip=True, share_gap=1).run(preparing(PATTERNS), Context())
    assert [e.samples.bits[e.samples.counts.argmax()].tolist() for e in done] == PATTERNS
    assert len({qubit for e in done for qubit in e.qubits}) == sum(map(len, PATTERNS))
    assert all(e.engine.endswith("+shared_chip") for e in done)


def test_a_shared_circuit_meets_the_noise_of_its_own_qubits():
    requests = preparing([[0]] * 130, 10_000)
    done = AerNoise("trajectory", share_chip=True).run(requests, Context())[::5]
    own = [catalog.marrakesh().patch(execution.qubits) for execution in done]
    exact = np.array([aer_distribution(requests[0], qubit)[1] for qubit in own])
    seen = np.array([e.samples.counts @ e.samples.bits[:, 0] / 10_000 for e in done])
    assert np.all(np.abs(seen - exact) < 4 * np.sqrt(exact / 10_000))
    assert exact.max() > 5 * exact.min()


def test_patches_keep_off_a_poor_coupler_and_take_the_best_first():
    device = small_device(dict.fromkeys(line(9), 0.01) | {(1, 2): 0.2, (7, 8): 0.03})
    requests = [request_for(random_circuit(np.random.default_rng(0), 3, density=1))] * 2
    (one,) = share_chip(requests, device)
    assert sorted(sorted(part.qubits) for part in one.parts) == [[2, 3, 4], [5, 6, 7]]


def test_a_circuit_alone_is_compiled_as_without_sharing():
    wide, narrow = preparing([[1] * 50, [0] * 9])
    loads = share_chip([wide, narrow], catalog.emerald())
    for one, request in zip(loads, (wide, narrow), strict=True):
        assert one.to_qiskit() == bind_request(request, catalog.emerald()).to_qiskit()


def test_like_shots_go_together_and_a_load_has_the_most_that_it_needs():
    requests = [
        replace(request, shots=shots)
        for request, shots in zip(preparing([[0, 1]] * 4), (16, 512, 64, 512), strict=True)
    ]
    loads = share_chip(requests, small_device(line(4)))
    assert [(one.members, one.shots) for one in loads] == [((1, 3), 512), ((2, 0), 64)]


@pytest.mark.parametrize(("load", "saving"), [(catalog.marrakesh, 5), (catalog.emerald, 2.5)])
def test_a_large_round_needs_a_fraction_of_the_shots(load, saving):
    assert len(plan_loads(large_round(), load())) <= len(large_round()) / saving


@pytest.mark.parametrize(
    "options", [{"share_chip": "yes"}, {"share_chip": True, "share_gap": -1}, {"share_gap": 1}]
)
def test_a_bad_setting_is_named(options):
    with pytest.raises(InputError, match=r"backend\.share_"):
        IqmEmulated(**options)
