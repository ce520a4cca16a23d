import itertools

import numpy as np
import pytest
from hypothesis import given

from qmap_bench.qaoa.qubo import unpack_bits
from qmap_bench.solver.encoding import encode_registers
from tests.islanding.examples import random_labels, random_problem, seeds, slow_cut


def random_region(seed, islands):
    rng = np.random.default_rng(seed)
    problem = random_problem(rng, buses=10, islands=islands, chords=20)
    buses = np.sort(rng.choice(problem.free_buses, 3, replace=False))
    snapshot, inertia_mw = random_labels(rng, problem), rng.choice([0, 3.5, 200])
    prices = rng.random((islands, 3)) * rng.choice([0, 5, 500])
    region = encode_registers(problem, buses, snapshot, prices, inertia_mw)
    return problem, region, snapshot, prices, inertia_mw


@pytest.mark.parametrize("islands", [2, 3, 4, 5])
@given(seed=seeds)
def test_the_energy_of_valid_registers_is_the_true_cost(islands, seed):
    problem, region, snapshot, prices, inertia_mw = random_region(seed, islands)
    network = problem.network
    elsewhere = ~np.isin(network.line_ends, region.buses).any(axis=1)
    cut_elsewhere = network.line_weight_mw[elsewhere & problem.cut_lines(snapshot)].sum()
    assignments = np.array(list(itertools.product(range(islands), repeat=3)))
    bits = (assignments[:, :, None] == np.arange(islands - 1)).reshape(len(assignments), -1)
    valid, decoded = region.decode(bits.astype(np.uint8))
    assert valid.all()
    assert np.array_equal(decoded, assignments)
    for assignment, energy in zip(assignments, region.qubo.energies(bits), strict=True):
        labels = snapshot.copy()
        labels[region.buses] = assignment
        cost = slow_cut(problem, labels) - cut_elsewhere + inertia_mw * (labels != snapshot).sum()
        for bus in region.buses:
            cost -= prices[labels[bus]] @ [1, network.is_generator[bus], network.is_demand[bus]]
        assert abs(energy - cost) < 1e-8


@pytest.mark.parametrize("islands", [3, 4, 5])
@given(seed=seeds)
def test_every_invalid_register_lies_above_the_ground_state(islands, seed):
    _, region, *_ = random_region(seed, islands)
    bits = unpack_bits(np.arange(2**region.qubo.width), region.qubo.width)
    valid = (bits.reshape(len(bits), 3, -1).sum(axis=2) <= 1).all(axis=1)
    energies = region.qubo.energies(bits)
    assert np.array_equal(region.decode(bits)[0], valid)
    assert energies[~valid].min() > energies[valid].min()
