from dataclasses import replace

import pytest

from qmap_bench import Coordination, System, solve
from qmap_bench.errors import InputError
from qmap_bench.solver.anneal.method import Anneal
from qmap_bench.study.cell import METHODS
from qmap_bench.study.system import load_instance
from tests.grid import cases, writers
from tests.islanding.examples import brute_force_mw


def keeping(name, keep_closed, **more):
    return replace(System.named(name), keep_closed=keep_closed, **more)


def kept_pairs(system):
    problem = load_instance(system).problem
    ends = problem.network.bus_ids[problem.network.line_ends[list(problem.kept_lines)]]
    return set(map(tuple, ends.tolist()))


@pytest.mark.parametrize("weight", [0, 1])
@pytest.mark.parametrize("method", METHODS)
def test_every_method_keeps_a_line_that_it_would_have_opened(method, weight):
    method = Anneal(restarts=50) if method == "anneal" else method
    options = {"backend": "control_uniform", "coordination": Coordination(max_rounds=5)}
    free = solve(keeping("ieee14", (), balance_weight=weight), method=method, **options)
    assert free.partition[5] != free.partition[6]
    system = keeping("ieee14", [[5, 6]], balance_weight=weight)
    kept = solve(system, method=method, **options)
    assert kept.feasible
    assert kept.run["run_id"] != free.run["run_id"]
    assert len(kept.partition) == 14
    assert kept.partition[5] == kept.partition[6]
    assert kept.run["optimum_mw"] == pytest.approx(brute_force_mw(load_instance(system).problem))


@pytest.mark.parametrize("name", [[17, 16], "16-17", "branch 26", 26])
def test_a_branch_is_named_as_an_outage_is(name):
    assert kept_pairs(keeping("ieee39", [name])) == {(16, 17)}


@pytest.mark.parametrize("keep_closed", ["transformers", ["transformers"]])
def test_transformers_are_the_branches_with_a_tap(keep_closed):
    branch = cases.tables("case39")["branch"]
    expected = {tuple(sorted(ends)) for ends in branch[branch[:, 8] != 0, :2].tolist()}
    assert kept_pairs(keeping("ieee39", keep_closed)) == expected


def test_transformers_of_two_and_three_windings_combine_with_named_branches():
    names = ["transformers", "coupler"]
    system = System(case=cases.substation(), groups=[[10], [13]], keep_closed=names)
    assert kept_pairs(system) == {(12, 20), (12, 30), (20, 30), (14, 22), (11, 12)}


@pytest.mark.parametrize(
    ("name", "keep_closed", "words"),
    [
        ("ieee14", [[2, 5], [5, 6]], "joins group 1 to group 2 along buses 2, 5, 6"),
        ("ieee14", [[1, 14]], r"No branch in service joins buses 1 and 14\. Check system\.keep"),
        ("ieee14", ["transformer"], "keep_closed: 'transformer' names no branch"),
        ("ieee14", [5, 6], "could be one pair of buses or two branches"),
        ("ieee9", [[1, 4], [4, 5], [4, 9], [5, 6]], "path from bus 2 to bus 3.*keep_closed"),
    ],
)
def test_an_impossible_request_is_refused_with_its_cause(name, keep_closed, words):
    with pytest.raises(InputError, match=words):
        solve(keeping(name, keep_closed), method="anneal")


def test_one_winding_is_refused():
    system = System(case=cases.substation(), groups=[[10], [13]], keep_closed=["trafo3w 0/lv"])
    with pytest.raises(InputError, match="all windings of a transformer or none"):
        load_instance(system)


def test_all_transformers_of_a_case_without_any_is_refused():
    net = writers.pandapower_net(writers.random_case(0))
    with pytest.raises(InputError, match="marks no branch in service as one"):
        load_instance(System(case=net, groups=[[1], [7]], keep_closed="transformers"))
