"""The `system.*` settings reach the grid layer, and its answers reach the result."""

import pytest

from qmap_bench import MilpSettings, System, solve
from qmap_bench.errors import InputError
from qmap_bench.study.presets import build
from qmap_bench.study.system import load_instance
from tests.grid import cases
from tests.grid.cases import EXAMPLES, GROUPS_39

CASE = EXAMPLES / "three_towns.m"


def test_computed_groups_are_stored_with_their_origin():
    result = solve(System(case=CASE, islands=3), method="milp")
    assert result.run["groups"] == [[101, 102], [201, 202], [301]]
    assert result.run["groups_origin"].startswith("slow coherency")
    assert result.table("islands").converged.tolist() == [True] * 3


@pytest.mark.parametrize("options", [{}, {"min_buses": 20}, {"random_groups": 1}])
def test_the_milp_confirms_that_computed_groups_can_be_split(options):
    result = solve(System(case="case57", islands=2, **options), method="milp")
    assert result.feasible
    assert result.table("islands").n_buses.min() >= options.get("min_buses", 2)


def test_outages_and_the_dc_flow_decide_the_cut():
    case = cases.three_towns()
    case["branch"][12, 10] = 0
    flows = cases.pypower_weights(case, dc=True)
    system = System(case=CASE, groups=EXAMPLES / "groups.csv", power_flow="dc", outages=[13])
    plan = solve(system, method="milp").table("switching")
    assert "14" in set(plan.branch) and "13" not in set(plan.branch)
    ends = zip(plan.from_bus, plan.to_bus, strict=True)
    assert plan.flow_mw.tolist() == pytest.approx([flows[pair] for pair in ends])


def test_inline_groups_may_be_written_as_floats():
    system = build(System, {"case": "case39", "groups": [[30.0, 37], [31.0]]}, "system")
    assert load_instance(system).problem.groups == ((30, 37), (31,))


def test_bus_numbers_can_be_the_index():
    system = {"case": cases.pandapower_39(), "groups": [[29], [30]]}
    network = load_instance(System(**system, bus_numbers="index")).problem.network
    assert network.bus_ids.tolist() == list(range(39))
    with pytest.raises(InputError, match=r"bus 29 is not a generator.*system.bus_numbers=index"):
        load_instance(System(**system))


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"groups": GROUPS_39, "inertia": {30: 1}}, "inertia serves only to compute"),
        ({"groups": GROUPS_39, "islands": 2}, "has 3 groups"),
        ({}, "Give the coherent groups"),
    ],
)
def test_settings_that_contradict_each_other_are_refused(options, words):
    with pytest.raises(InputError, match=words):
        solve(System(case="case39", **options), method="milp")


def test_a_run_without_a_feasible_partition_offers_no_plan(tmp_path):
    """Both groups need bus 5, which only the MILP could prove."""
    flows = cases.write(tmp_path / "f.csv", "from,to,flow\n1,5,1\n2,5,1\n3,5,1\n4,5,1\n")
    roles = {"generator_buses": [1, 2, 3, 4], "demand_buses": [1, 2, 3, 4]}
    system = System(case=flows, groups=[[1, 2], [3, 4]], **roles)
    result = solve(system, method="repair_only", milp=MilpSettings(time_limit_seconds=0))
    assert (result.status, result.feasible, result.objective_mw) == ("ok", False, None)
    assert result.table("switching").empty and result.table("islands").empty
