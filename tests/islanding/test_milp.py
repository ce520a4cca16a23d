from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given

from qmap_bench.errors import BackendUnavailableError, InputError
from qmap_bench.islanding import generator
from qmap_bench.islanding.milp import MilpSettings, solve_milp
from qmap_bench.islanding.obstacles import refuse_impossible
from tests.islanding import examples
from tests.islanding.examples import (
    BALANCED,
    PAPER_SYSTEMS,
    REFERENCE,
    brute_force_mw,
    built_in,
    seeds,
)

GUROBI = MilpSettings(solver="gurobi")


@pytest.mark.parametrize("name", [*PAPER_SYSTEMS, "hard01", "hard04", "hard07"])
def test_highs_proves_the_reference_optimum(name):
    result = solve_milp(built_in(name))
    assert result.proven
    assert result.objective_mw == pytest.approx(REFERENCE[name]["optimum_mw"], abs=1e-3)
    assert examples.slow_violations(built_in(name), result.labels) == 0


@pytest.mark.parametrize("name", PAPER_SYSTEMS[:-2])
def test_gurobi_agrees_where_its_bundled_licence_suffices(name):
    result = solve_milp(built_in(name), GUROBI)
    assert result.proven
    assert result.objective_mw == pytest.approx(REFERENCE[name]["optimum_mw"], abs=1e-3)


def test_a_model_beyond_gurobis_licence_points_to_highs():
    with pytest.raises(BackendUnavailableError, match=r"milp\.solver=highs"):
        solve_milp(built_in("pegase1354"), GUROBI)


@pytest.mark.parametrize("name", ["ieee9", "ieee14"])
def test_brute_force_agrees_on_the_smallest_systems(name):
    assert brute_force_mw(built_in(name)) == pytest.approx(REFERENCE[name]["optimum_mw"], abs=1e-3)


@pytest.mark.parametrize("solver", ["highs", "gurobi"])
@given(seed=seeds)
def test_optimum_and_infeasibility_match_brute_force(solver, seed):
    rng = np.random.default_rng(seed)
    islands, anchors = [(2, 1), (2, 2), (3, 1)][seed % 3]
    problem = examples.random_problem(rng, buses=8, islands=islands, chords=7, anchors=anchors)
    expected = brute_force_mw(problem)
    if expected is None:
        with pytest.raises(InputError, match="No connected split"):
            solve_milp(problem, MilpSettings(solver))
    else:
        refuse_impossible(problem)
        assert solve_milp(problem, MilpSettings(solver)).objective_mw == pytest.approx(expected)


SLOW_PROOFS = {"ieee145", "ieee300", "hard01", "hard04"}


@pytest.mark.parametrize(
    "name", sorted({n for n in BALANCED if BALANCED[n]["proven"]} - SLOW_PROOFS)
)
def test_highs_proves_the_reference_optimum_with_balance(name):
    problem = built_in(name, 1.0)
    result = solve_milp(problem)
    assert result.proven
    assert result.objective_mw == pytest.approx(BALANCED[name]["best_known_mw"], abs=1e-3)
    assert examples.slow_objective(problem, result.labels) == pytest.approx(result.objective_mw)
    assert examples.slow_violations(problem, result.labels) == 0


@pytest.mark.parametrize(("weight", "kept"), [(None, 0), (None, 2), (0, 2)])
@given(seed=seeds)
def test_balance_and_kept_lines_match_brute_force(weight, kept, seed):
    rng = np.random.default_rng(seed)
    islands, anchors = [(2, 1), (2, 2), (3, 1)][seed % 3]
    problem = examples.random_problem(rng, 9, islands, int(rng.integers(2, 12)), anchors)
    lines = tuple(rng.choice(len(problem.network.line_ends), kept).tolist())
    problem = replace(examples.with_balance(rng, problem, weight), kept_lines=lines)
    expected = brute_force_mw(problem)
    if expected is None:
        with pytest.raises(InputError, match=r"No (connected )?split|islands need"):
            refuse_impossible(problem)
            solve_milp(problem)
    else:
        refuse_impossible(problem)
        result = solve_milp(problem)
        assert result.objective_mw == pytest.approx(expected)
        assert examples.slow_violations(problem, result.labels) == 0


def test_without_time_nothing_is_proven():
    result = solve_milp(built_in("hard14"), MilpSettings(time_limit_seconds=0))
    assert (result.proven, result.labels, result.bound_mw) == (False, None, 0)


def test_a_group_that_another_cuts_in_two_is_refused_by_name():
    path = examples.problem_from({(bus, bus + 1): 1 for bus in range(5)}, [[0, 5], [2]])
    with pytest.raises(InputError, match="from bus 0 to bus 5, both in group 1"):
        refuse_impossible(path)


@pytest.mark.parametrize("islands", [2, 3, 4])
def test_generated_instances_repeat_by_seed_and_can_be_split(islands):
    network = built_in("ieee39").network
    first, again, other = (generator.random_problem(network, islands, s) for s in (1, 1, 2))
    assert first.groups == again.groups != other.groups
    assert sorted(sum(first.groups, ())) == list(range(30, 40))
    assert examples.slow_violations(first, solve_milp(first).labels) == 0
