import numpy as np
import pytest
from hypothesis import assume, given

from qmap_bench.errors import InputError
from qmap_bench.islanding.problem import UNITS_PER_MW
from qmap_bench.solver.anneal.cooling import cool
from qmap_bench.solver.anneal.method import Anneal
from qmap_bench.solver.anneal.search import anneal
from qmap_bench.solver.plus.kicks import Kicks
from tests.islanding import examples
from tests.islanding.examples import BALANCED, built_in, seeds, slow_objective, slow_violations


@pytest.mark.parametrize("weight", [0, None])
@given(seed=seeds)
def test_small_problems_are_solved_as_by_brute_force(weight, seed):
    rng = np.random.default_rng(seed)
    islands, anchors = [(2, 1), (2, 2), (3, 1)][seed % 3]
    problem = examples.random_problem(rng, 9, islands, int(rng.integers(4, 12)), anchors)
    problem = examples.with_balance(rng, problem, weight)
    expected = examples.brute_force_mw(problem)
    assume(expected is not None)
    *_, labels = anneal(problem, restarts=20, sweeps=20, seed=0)
    assert slow_violations(problem, labels) == 0
    assert slow_objective(problem, labels) == expected


@given(seeds)
def test_a_run_at_any_temperature_ends_feasible_and_no_worse(seed):
    rng = np.random.default_rng(seed)
    problem = examples.random_problem(rng, 60, 4, int(rng.integers(20, 60)), seed % 3 + 1)
    problem = examples.with_balance(rng, problem)
    start = Kicks(problem).fresh(rng)
    assume(not slow_violations(problem, start))
    hot = UNITS_PER_MW * 10 ** rng.uniform(-1, 3)
    labels = cool(problem.graph, start.copy(), 4, hot, hot / 10, 2000, seed % 2**32)
    assert slow_violations(problem, labels) == 0
    assert all((labels[list(group)] == k).all() for k, group in enumerate(problem.groups))
    assert slow_objective(problem, labels) <= slow_objective(problem, start)


@pytest.mark.parametrize("name", ["ieee57", "ieee118", "hard04", "hard12"])
def test_a_short_search_reaches_the_best_known_value(name):
    problem = built_in(name, 1.0)
    *_, labels = anneal(problem, restarts=300, sweeps=Anneal().sweeps, seed=0)
    assert slow_violations(problem, labels) == 0
    assert slow_objective(problem, labels) < 1.001 * BALANCED[name]["best_known_mw"]


def test_the_seed_decides_the_run():
    first, again, other = (list(anneal(built_in("hard13", 1.0), 12, 2, seed)) for seed in (1, 1, 2))
    assert np.array_equal(first, again)
    assert not np.array_equal(first, other)


@pytest.mark.parametrize("key", ["restarts", "sweeps"])
def test_an_empty_budget_is_refused(key):
    with pytest.raises(InputError, match=f"method.{key} is 0"):
        Anneal(**{key: 0})
