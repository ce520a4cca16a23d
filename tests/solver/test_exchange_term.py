"""The regional QUBOs of a balanced problem, against sums over the branches."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import assume, given

from qmap_bench.qaoa.qubo import unpack_bits
from qmap_bench.solver.beam import KEEP
from qmap_bench.solver.encoding import encode_registers
from qmap_bench.solver.plus.kicks import Kicks
from qmap_bench.solver.plus.patch_regions import PatchRegions
from tests.islanding import examples
from tests.islanding.examples import random_labels, random_problem, seeds, slow_cut, with_balance

TERMS = ["priced", "dense"]


def surpluses(problem, labels):
    return problem.balance_weight * examples.slow_surpluses(problem, labels)


def stand_in(term, before, after, shifts):
    """The change in Σ s² / 2r, or in its tangent. `shifts` has a row for each qubit."""
    typical = [np.sqrt(np.mean(own[own != 0] ** 2)) if own.any() else 1 for own in shifts.T]
    reach = np.maximum(np.abs(before), typical)
    change = (after**2 - before**2) / 2 if term == "dense" else before * (after - before)
    return (change / reach).sum()


def relabelled(labels, buses, row):
    moved = labels.copy()
    moved[buses] = np.where(row == KEEP, labels[buses], row)
    return moved


@pytest.mark.parametrize("term", TERMS)
@given(seed=seeds)
def test_the_papers_registers_carry_the_term_and_keep_their_penalty(term, seed):
    rng = np.random.default_rng(seed)
    islands = int(rng.integers(2, 5))
    problem = with_balance(rng, random_problem(rng, 10, islands, chords=20))
    buses = np.sort(rng.choice(problem.free_buses, 3, replace=False))
    snapshot, prices = random_labels(rng, problem), np.zeros((islands, 3))
    qubo = encode_registers(problem, buses, snapshot, prices, balance_term=term).qubo
    plain = encode_registers(replace(problem, balance_weight=0), buses, snapshot, prices).qubo

    def sent(row):
        return surpluses(problem, relabelled(snapshot, buses, np.array(row)))

    last = np.full(3, islands - 1)
    single = [np.where(np.arange(3) == at, k, last) for at in range(3) for k in range(islands - 1)]
    shifts = np.array([sent(row) - sent(last) for row in single])
    rows = np.array(list(itertools.product(range(islands), repeat=3)))
    bits = (rows[:, :, None] == np.arange(islands - 1)).reshape(len(rows), -1)
    expected = [stand_in(term, sent(snapshot[buses]), sent(row), shifts) for row in rows]
    assert qubo.energies(bits) - plain.energies(bits) == pytest.approx(expected, abs=1e-7)

    states = unpack_bits(np.arange(2**qubo.width), qubo.width)
    invalid = states[(states.reshape(len(states), 3, -1).sum(axis=2) > 1).any(axis=1)]
    assert (qubo.energies(invalid) > qubo.energies(bits).min()).all()


@pytest.mark.parametrize("term", TERMS)
@given(seed=seeds)
def test_each_patch_is_feasible_and_the_energy_is_the_cuts_change_plus_the_term(term, seed):
    rng = np.random.default_rng(seed)
    problem = random_problem(rng, 24, int(rng.integers(2, 5)), 20, int(rng.integers(1, 3)))
    problem = with_balance(rng, problem)
    labels = Kicks(problem).fresh(rng)
    assume(not examples.slow_violations(problem, labels))
    region = next(PatchRegions(problem, 5, term)(labels, rng))
    width, before = region.qubo.width, surpluses(problem, labels)

    def partitions(bits):
        return [relabelled(labels, region.buses, row) for row in region.decode(bits)[1]]

    alone = partitions(np.eye(width, dtype=np.uint8))
    assert not any(examples.slow_violations(problem, moved) for moved in alone)
    shifts = np.array([surpluses(problem, moved) - before for moved in alone])
    bits = unpack_bits(np.arange(2**width), width)
    expected = [
        slow_cut(problem, moved) + stand_in(term, before, surpluses(problem, moved), shifts)
        for moved in partitions(bits)
    ]
    assert region.qubo.energies(bits) + slow_cut(problem, labels) == pytest.approx(expected)


def test_prices_add_no_coupling_and_the_parabola_couples_every_pair_of_two_islands():
    problem = examples.built_in("ieee57", 1.0)
    buses, snapshot = problem.free_buses[:12], random_labels(np.random.default_rng(0), problem)

    def couplings(problem, term):
        region = encode_registers(problem, buses, snapshot, np.zeros((2, 3)), balance_term=term)
        return len(region.qubo.pairs)

    assert couplings(problem, "priced") == couplings(examples.built_in("ieee57"), "dense") < 20
    assert couplings(problem, "dense") == 66
