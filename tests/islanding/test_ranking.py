from functools import partial

import numpy as np
from hypothesis import given
from numba import njit

from qmap_bench.islanding.problem import UNITS_PER_MW
from qmap_bench.islanding.ranking import rank
from qmap_bench.islanding.tally import full_tally, move, new_scratch
from tests.islanding import examples
from tests.islanding.examples import problem_from, random_labels, random_problem, seeds


@given(seeds)
def test_the_order_is_that_of_the_papers_tuple(seed):
    rng = np.random.default_rng(seed)
    problem = random_problem(rng, buses=7, islands=2, chords=8)
    problem = examples.with_balance(rng, problem) if seed % 2 else problem
    partitions = [random_labels(rng, problem) for _ in range(12)]
    ours = sorted(partitions, key=partial(rank, problem))
    assert np.array_equal(ours, sorted(partitions, key=partial(examples.paper_rank, problem)))


@given(seeds)
def test_violations_and_cut_match_networkx(seed):
    rng = np.random.default_rng(seed)
    problem = random_problem(rng, buses=12, islands=int(rng.integers(2, 6)), chords=12)
    labels = random_labels(rng, problem)
    assert rank(problem, labels).violations == examples.slow_violations(problem, labels)
    assert problem.objective_mw(labels) == examples.slow_cut(problem, labels)


move_from_python = njit(lambda *arguments: move(*arguments))


@given(seeds)
def test_the_weighted_objective_counts_what_leaves_each_island(seed):
    rng = np.random.default_rng(seed)
    problem = examples.with_balance(rng, random_problem(rng, 12, int(rng.integers(2, 6)), 12))
    labels = random_labels(rng, problem)
    expected_mw = examples.slow_objective(problem, labels)
    assert problem.objective_mw(labels) == expected_mw
    assert rank(problem, labels).objective == expected_mw * UNITS_PER_MW


@given(seeds)
def test_a_tally_kept_move_by_move_equals_one_taken_afresh(seed):
    rng = np.random.default_rng(seed)
    problem = random_problem(rng, buses=30, chords=int(rng.integers(40)))
    problem = examples.with_balance(rng, problem)
    labels, scratch = random_labels(rng, problem), new_scratch(problem.graph)
    tally, _ = full_tally(problem.graph, labels, 3)
    for bus in rng.choice(problem.free_buses, 60):
        island = (labels[bus] + rng.integers(1, 3)) % 3
        move_from_python(problem.graph, scratch, labels, tally, bus, island)
        assert np.array_equal(tally, full_tally(problem.graph, labels, 3)[0])


def test_a_split_group_is_infeasible_even_if_the_islands_are_sound():
    path = problem_from({(bus, bus + 1): 1 for bus in range(5)}, [[0, 2], [5]])
    assert rank(path, np.array([0, 0, 0, 1, 1, 1], np.int8)).feasible
    assert not rank(path, np.array([0, 0, 1, 1, 1, 1], np.int8)).feasible
