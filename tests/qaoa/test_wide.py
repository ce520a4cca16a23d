from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
from qiskit.quantum_info import Statevector
from scipy import stats

from qmap_bench.errors import BackendUnavailableError
from qmap_bench.qaoa import lowest, wide
from qmap_bench.qaoa.circuit import QaoaCircuit, Rotations, to_qiskit
from qmap_bench.qaoa.mps import evolve_mps
from qmap_bench.qaoa.path_sum import sample_paths
from qmap_bench.qaoa.qubo import Qubo, unpack_bits
from qmap_bench.qaoa.stand_in import stand_in

# A triangle and a square that share a side, a tail, a separate pair and a lone qubit.
PAIRS = np.array([[0, 1], [0, 2], [1, 2], [2, 3], [3, 4], [1, 4], [4, 7], [5, 8]])


def random_rotations(rng, pairs=PAIRS, width=9, depth=3):
    return Rotations(pairs, *(rng.normal(size=(depth, n)) for n in (width, len(pairs), width)))


def qubo_on(graph, rng):
    pairs = np.sort(np.array(graph.edges))
    return Qubo(rng.normal(size=len(graph)), pairs, rng.normal(size=len(pairs)), 3.0)


def grid_like(width, rng):
    """A tree with a few short loops, its qubits numbered at random."""
    graph = nx.Graph((qubit, rng.integers(max(0, qubit - 5), qubit)) for qubit in range(1, width))
    graph.add_edges_from((qubit, qubit + 3) for qubit in range(0, width - 3, 9))
    return qubo_on(nx.relabel_nodes(graph, dict(enumerate(rng.permutation(width)))), rng)


def ramp(qubo):
    return QaoaCircuit(qubo, np.array([0.4, 0.9]), np.array([-0.6, -0.3])).rotations()


def chances(rotations):
    return Statevector(to_qiskit(rotations, measure=False)).probabilities()


def fits(bits, expected):
    counts = np.bincount(bits @ (1 << np.arange(bits.shape[1])), minlength=len(expected))
    common = expected * len(bits) >= 5
    seen = [*counts[common], counts[~common].sum()]
    due = len(bits) * np.array([*expected[common], expected[~common].sum()])
    return stats.chisquare(seen, due).pvalue > 1e-3


@pytest.mark.parametrize("depth", [1, 2, 3])
def test_noiseless_shots_follow_the_state_vector(depth):
    rng = np.random.default_rng(depth)
    rotations = random_rotations(rng, depth=depth)
    drawn = wide.sample_wide(rotations, 8000, rng)
    assert drawn.engine == "mps" and drawn.truncation_error < 1e-6
    assert fits(drawn.bits, chances(rotations))
    assert not fits(drawn.bits, chances(replace(rotations, zz=0.7 * rotations.zz)))


@pytest.mark.parametrize(("entries", "engine"), [(1 << 21, "path_sum"), (200, "mps+path_sum")])
def test_each_shot_follows_its_own_angles(monkeypatch, entries, engine):
    monkeypatch.setattr(wide, "MOST_TABLE_ENTRIES", entries)
    rng = np.random.default_rng(0)
    first, second = random_rotations(rng), random_rotations(rng)
    drawn = wide.sample_wide(first, 12000, rng, np.tile([first.flat(), second.flat()], (6000, 1)))
    assert drawn.engine == engine
    assert fits(drawn.bits[::2], chances(first)) and fits(drawn.bits[1::2], chances(second))


def test_a_first_layer_without_couplings_can_prepare_certain_bits():
    rng = np.random.default_rng(0)
    rotations = random_rotations(rng)
    rotations.z[0], rotations.zz[0], rotations.x[0] = np.pi / 2, 0, np.pi / 2
    for angles in (None, np.tile(rotations.flat(), (6000, 1))):
        assert fits(wide.sample_wide(rotations, 6000, rng, angles).bits, chances(rotations))


def test_the_truncation_error_estimates_the_infidelity():
    rotations = ramp(qubo_on(nx.random_regular_graph(3, 12, seed=0), np.random.default_rng(0)))
    exact = Statevector(to_qiskit(rotations, measure=False)).data
    for bond_dimension in (4, 8):
        state = evolve_mps(rotations, bond_dimension)
        tensor = state.tensors[0]
        for following in state.tensors[1:]:
            tensor = np.tensordot(tensor, following, 1)
        amplitudes = tensor.squeeze().transpose(state.site_of[::-1]).ravel()
        infidelity = 1 - abs(np.vdot(exact, amplitudes)) ** 2
        assert infidelity > 1e-4
        assert infidelity / 3 < state.truncation_error < 3 * infidelity
    # One truncation alone is no estimate: RZZ(θ) on |++⟩ has a Schmidt weight of sin²(θ/2).
    one_gate = Rotations(PAIRS[:1], np.zeros((1, 2)), np.array([[0.8]]), np.zeros((1, 2)))
    assert evolve_mps(one_gate, 1).truncation_error == pytest.approx(np.sin(0.4) ** 2)


def test_a_lossy_state_gives_way_to_exact_shots_or_to_no_figure(monkeypatch):
    monkeypatch.setattr(wide, "BOND_DIMENSION", 1)
    rng = np.random.default_rng(0)
    qubo = qubo_on(nx.petersen_graph(), rng)
    rotations = replace(ramp(qubo), zz=rng.normal(size=(2, 15)))
    drawn = wide.sample_wide(rotations, 8000, rng)
    assert drawn.engine == "path_sum" and fits(drawn.bits, chances(rotations))
    exact = chances(rotations) @ qubo.energies(unpack_bits(np.arange(1024), 10))
    assert wide.mean_energy(qubo, rotations) == pytest.approx(exact, abs=0.1)
    monkeypatch.setattr(wide, "MOST_TABLE_ENTRIES", 0)
    assert wide.sample_wide(rotations, 10, rng).truncation_error > 0.5
    assert wide.mean_energy(qubo, rotations) is None


def test_the_mean_energy_is_the_state_vectors():
    rng = np.random.default_rng(0)
    qubo = Qubo(rng.normal(size=9), PAIRS, rng.normal(size=len(PAIRS)), 3.0)
    rotations = random_rotations(rng)
    exact = chances(rotations) @ qubo.energies(unpack_bits(np.arange(512), 9))
    assert wide.mean_energy(qubo, rotations) == pytest.approx(exact, abs=1e-4)


def test_the_two_engines_agree_at_200_qubits():
    rng = np.random.default_rng(0)
    qubo = grid_like(200, rng)
    rotations = ramp(qubo)
    bits = sample_paths(rotations.shape, np.tile(rotations.flat(), (2000, 1)), rng)
    exact = evolve_mps(rotations, 32).chances_of_ones(qubo.pairs)
    seen = (bits[:, qubo.pairs[:, 0]] & bits[:, qubo.pairs[:, 1]]).mean(axis=0)
    assert np.abs((seen - exact) / np.sqrt(exact * (1 - exact) / 2000)).max() < 4.5


def test_a_dense_noisy_circuit_is_refused_before_any_work():
    rng = np.random.default_rng(0)
    rotations = ramp(qubo_on(nx.complete_graph(40), rng))
    angles = rng.normal(size=(1000, rotations.flat().size))
    with pytest.raises(BackendUnavailableError, match="40 qubits with 780 couplings"):
        wide.sample_wide(rotations, 1000, rng, angles)


@pytest.mark.parametrize("enumerated", [20, 0])
def test_the_lowest_energy_is_that_of_brute_force(monkeypatch, enumerated):
    monkeypatch.setattr(lowest, "ENUMERATED_QUBITS", enumerated)
    for seed in range(10):
        qubo = qubo_on(nx.gnm_random_graph(11, 6 + 3 * seed, seed), np.random.default_rng(seed))
        energies = qubo.energies(unpack_bits(np.arange(2048), 11))
        assert lowest.lowest_energy(qubo) == pytest.approx(energies.min())


def test_the_lowest_energy_of_a_wide_region_is_its_minimum_cut():
    qubo = grid_like(120, np.random.default_rng(0))
    qubo = Qubo(np.round(100 * qubo.linear + 70), qubo.pairs, -np.round(100 * abs(qubo.couplings)))
    # c·q·r is c·q − c·q·(1 − r), and the source's side holds the ones.
    linear = qubo.linear + np.bincount(qubo.pairs[:, 0], qubo.couplings, 120)
    graph = nx.DiGraph()
    for (a, b), coupling in zip(qubo.pairs.tolist(), qubo.couplings, strict=True):
        graph.add_edge(a, b, capacity=-coupling)
    for qubit, value in enumerate(linear):
        graph.add_edge(*((qubit, "sink") if value > 0 else ("source", qubit)), capacity=abs(value))
    cut = nx.minimum_cut_value(graph, "source", "sink")
    assert lowest.lowest_energy(qubo) == cut + linear[linear < 0].sum()


def test_a_wide_dense_qubo_has_no_lowest_energy():
    assert lowest.lowest_energy(qubo_on(nx.complete_graph(30), np.random.default_rng(0))) is None


def test_a_stand_in_keeps_the_fields_and_the_strongest_couplings():
    qubo = grid_like(100, np.random.default_rng(0))
    small = stand_in(qubo, 10)
    assert max(part.width for _, part in small.parts) == 10
    assert small.ising()[0] == pytest.approx(qubo.ising()[0])
    assert set(sorted(qubo.couplings, key=abs)[-9:]) < set(small.couplings)
    assert len(stand_in(qubo, 100).pairs) == len(qubo.pairs)
