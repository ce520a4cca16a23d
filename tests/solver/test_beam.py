import itertools

import numpy as np
from hypothesis import given, settings

from qmap_bench.islanding.ranking import rank
from qmap_bench.islanding.repair import repair
from qmap_bench.solver.beam import KEEP, Pool, aggregate
from qmap_bench.solver.zones import windows, zones
from tests.islanding.examples import (
    brute_force_mw,
    random_labels,
    random_problem,
    seeds,
    with_balance,
)


def full_beam(problem, snapshot, pools, width):
    """Every child is ranked from scratch."""
    frontier = [snapshot]
    for buses, candidates in pools:
        children = {}
        for parent in frontier:
            for candidate in candidates:
                child = parent.copy()
                child[buses] = np.where(candidate == KEEP, parent[buses], candidate)
                children[rank(problem, child)] = child
        frontier = [children[key] for key in sorted(children)[:width]]
    return frontier


@settings(max_examples=300)
@given(seeds)
def test_the_incremental_beam_equals_the_full_one(seed):
    rng = np.random.default_rng(seed)
    islands = int(rng.integers(2, 5))
    problem = random_problem(rng, 24, islands, int(rng.integers(30)), int(rng.integers(1, 3)))
    problem = with_balance(rng, problem) if seed % 2 else problem
    snapshot = random_labels(rng, problem)
    if rng.random() < 0.7:
        snapshot = repair(problem, snapshot)
    pools = []
    for _ in range(6):
        buses = np.sort(rng.choice(problem.free_buses, rng.integers(1, 6), replace=False))
        rows = rng.integers(rng.choice([KEEP, 0]), islands, (7, len(buses)), dtype=np.int8)
        pools.append(Pool(buses, np.unique(np.vstack([snapshot[buses], rows]), axis=0)))
    width = int(rng.integers(1, 9))
    expected = full_beam(problem, snapshot, pools, width)
    assert np.array_equal(aggregate(problem, snapshot, pools, width), expected)


@given(seeds)
def test_proposition_2_a_wide_beam_over_exhaustive_pools_is_exact(seed):
    rng = np.random.default_rng(seed)
    problem = random_problem(rng, buses=8, islands=3, chords=7)
    pools = [
        Pool(buses, np.array(list(itertools.product(range(3), repeat=len(buses))), np.int8))
        for buses in zones(problem, 2) + windows(problem, 2)
    ]
    frontier = aggregate(problem, random_labels(rng, problem), pools, beam_width=10**6)
    assert len({labels.tobytes() for labels in frontier}) == len(frontier) == 3**5
    best = frontier[0]
    found_mw = problem.objective_mw(best) if rank(problem, best).feasible else None
    assert found_mw == brute_force_mw(problem)
