"""Least shedding on MATPOWER cases, against closed forms and PYPOWER's own solvers."""

import dataclasses

import networkx as nx
import numpy as np
import pytest
from pypower.api import ppoption, runopf

from qmap_bench.grid.load import load_network
from qmap_bench.grid.operation.shedding.limits import shared_within
from qmap_bench.grid.operation.shedding.planner import Planner
from qmap_bench.grid.operation.shedding.plans import IslandPlan
from qmap_bench.grid.operation.shedding.plant import OperatingLimits, Readings
from qmap_bench.grid.operation.shedding.program import SheddingProgram
from tests.grid import cases
from tests.grid.cases import labels_of, three_towns, write_m
from tests.grid.plans import assert_within_limits, carried_out, part_of, plans_of

NORTH, EAST, SOUTH = range(101, 105), range(201, 205), range(301, 305)


def pairs():
    """Generators 1 and 3 feed loads 2 and 4 over lossless lines. The split opens 2-4."""
    bus = [
        [number, kind, load_mw, 0, 0, 0, 1, 1, 0, 110, 1, 1.1, 0.9]
        for number, kind, load_mw in ((1, 3, 0), (2, 1, 20), (3, 2, 0), (4, 1, 100))
    ]
    gen = [[number, 20, 0, 300, -300, 1, 100, 1, 200, 0, *[0] * 11] for number in (1, 3)]
    branch = [
        [a, b, 0, x, 0, 0, 0, 0, 0, 0, 1, -360, 360]
        for a, b, x in ((1, 2, 0.01), (3, 4, 0.2), (2, 4, 0.01))
    ]
    tables = {"bus": bus, "gen": gen, "branch": branch}
    return {"version": "2", "baseMVA": 100.0} | {k: np.array(v, float) for k, v in tables.items()}


def second_plan(folder, case, **options):
    network = load_network(write_m(folder, case), **options)
    return Planner(network).plan(labels_of(network, (3, 4)), 1)


def test_an_island_with_room_sheds_nothing(tmp_path):
    plan = second_plan(tmp_path, pairs())
    assert (plan.least_shed_mw, plan.strict_shed_mw, plan.note) == (0, 0, "")
    (unit,), (load,) = plan.set_points, plan.shedding
    assert (unit.kind, unit.unit, unit.bus, unit.before_mw, unit.is_slack) == ("gen", "2", 3, 20, 1)
    assert unit.output_mw == pytest.approx(100)
    assert dataclasses.astuple(load) == ("load", 4, 100, 0, 0, 0)


@pytest.mark.parametrize(
    ("table", "cell", "value", "served_mw"),
    [
        ("gen", (1, 8), 70, 70),
        # The sending end carries S = 0.6 pu at 1.1 pu, of which the line takes x·S²/V² as Q.
        ("branch", (1, 5), 60, 100 * np.sqrt(0.6**2 - (0.2 * 0.6**2 / 1.1**2) ** 2)),
        # With no reactive load, P = V₂·√(V₁² − V₂²)/x.
        ("branch", (1, 3), 1.0, 100 * 0.9 * np.sqrt(1.1**2 - 0.9**2)),
        # Q = x·(P² + Q²)/V₁²
        ("gen", (1, 3), 5, 100 * np.sqrt(0.05 * 1.1**2 / 0.2 - 0.05**2)),
    ],
    ids=["capacity", "rating", "voltage", "reactive"],
)
@pytest.mark.parametrize("power_flow", ["ac", "dc"])
def test_each_limit_costs_what_its_formula_says(
    tmp_path, table, cell, value, served_mw, power_flow
):
    case = pairs()
    case[table][cell] = value
    plan = second_plan(tmp_path, case, power_flow=power_flow)
    assert plan.least_shed_mw == pytest.approx(100 - served_mw, abs=1e-3)
    assert_within_limits(carried_out(case, (3, 4), plan), plan)


def test_no_angle_passes_sixty_degrees_beyond_a_phase_shift(tmp_path):
    case = pairs()
    case["gen"] = np.vstack([case["gen"], [4, 0, 0, 300, -300, 1, 100, 1, 0, 0, *[0] * 11]])
    case["bus"][3, 1] = 2
    case["bus"][2, 8] = 150
    case["branch"][1, [3, 9]] = 2.0, 150
    plan = second_plan(tmp_path, case)
    assert plan.least_shed_mw == pytest.approx(100 - 100 * 1.1**2 * np.sin(np.pi / 3) / 2, abs=1e-3)


def test_a_limit_broken_before_the_split_is_widened_and_named(tmp_path):
    case = pairs()
    case["gen"][1, 1], case["branch"][1, 5] = 80, 60
    flow = cases.pypower_solution(case)["branch"][1]
    before_mva = np.hypot(flow[[13, 15]], flow[[14, 16]]).max()
    plan = second_plan(tmp_path, case)
    for shed_mw, mva in ((plan.least_shed_mw, before_mva), (plan.strict_shed_mw, 60)):
        served_mw = np.sqrt(mva**2 - (0.2 * mva**2 / 1.1**2 / 100) ** 2)
        assert shed_mw == pytest.approx(100 - served_mw, abs=1e-3)
    assert plan.note == f"rating widened for branch 2 at {before_mva / 0.6:.5g}% (limit 100)"
    strict = IslandPlan("", plan.strict_shed_mw, None, plan.strict_set_points, plan.strict_shedding)
    assert_within_limits(carried_out(case, (3, 4), strict), strict)


def test_a_widened_limit_that_saves_no_load_is_not_used(tmp_path):
    case = pairs()
    case["gen"][:, 5] = 1.15
    plan = second_plan(tmp_path, case)
    assert (plan.least_shed_mw, plan.note, plan.strict_set_points) == (0, "", [])
    assert_within_limits(carried_out(case, (3, 4), plan), plan)


def test_a_unit_below_its_minimum_is_named(tmp_path):
    case = pairs()
    case["gen"][1, [1, 9]] = 110
    plan = second_plan(tmp_path, case)
    assert (plan.least_shed_mw, plan.strict_shed_mw) == (0, None)
    assert plan.note == "output limit widened for gen 2 at 100 MW (limit 110)"


def test_a_surplus_of_negative_load_is_curtailed_and_not_counted(tmp_path):
    case = pairs()
    case["bus"][2, 2] = -130
    plan = second_plan(tmp_path, case)
    assert plan.least_shed_mw == 0 and "negative load is curtailed at bus 3" in plan.note
    assert plan.shedding[1].shed_mw == pytest.approx(-30, abs=1e-3)
    assert_within_limits(carried_out(case, (3, 4), plan), plan)


def test_shunts_are_the_last_resort(tmp_path):
    case = pairs()
    case["bus"][3, 4], case["gen"][1, 8] = 50, 80
    assert [row.kind for row in second_plan(tmp_path, case).shedding] == ["load"]
    case["gen"][1, 8] = 30
    plan = second_plan(tmp_path, case)
    assert "shunts are reduced at bus 4" in plan.note
    assert plan.least_shed_mw == pytest.approx(150 - 30 / 0.9**2, abs=1e-3)
    assert_within_limits(carried_out(case, (3, 4), plan), plan)


def test_a_dc_line_inside_an_island_carries_what_it_can(tmp_path):
    case = pairs()
    case["branch"][1, 5] = 30
    row = [3, 4, 1, 10, 0, 0, 0, 1, 1, 0, 50, -99, 99, -99, 99, 1, 0.02]
    crossing = [1, 4, 1, 10, 0, 0, 0, 1, 1, 0, 50, -99, 99, -99, 99, 0, 0]
    plan = second_plan(tmp_path, case | {"dcline": [row, crossing]})
    outputs = {unit.unit: unit.output_mw for unit in plan.set_points if unit.kind == "dcline"}
    assert outputs == pytest.approx({"1/from": -50, "1/to": 48}, abs=1e-3)
    assert plan.least_shed_mw == pytest.approx(100 - 48 - 30, abs=0.02)
    assert_within_limits(carried_out(case, (3, 4), plan), plan)


def test_a_dispatchable_load_is_shed_like_any_other(tmp_path):
    case = pairs()
    case["bus"][3, 2], case["gen"][1, 8] = 60, 70
    case["gen"] = np.vstack([case["gen"], [4, -40, 0, 0, 0, 1, 100, 1, 0, -40, *[0] * 11]])
    assert second_plan(tmp_path, case).least_shed_mw == pytest.approx(30, abs=1e-3)


def test_without_a_dispatch_the_note_names_the_obstacle(tmp_path):
    case = pairs()
    case["branch"][1, 4], case["gen"][1, 4] = 1.0, 0
    case["gen"][1, 5] = 1.1
    plan = second_plan(tmp_path, case)
    assert (plan.least_shed_mw, plan.set_points, plan.shedding) == (None, [], [])
    assert "no dispatch was found" in plan.note and "gen 2 at -" in plan.note

    case = pairs()
    case["gen"][1, [1, 8]], case["branch"][1, [2, 4]] = 0, 0.05
    assert "can produce no active power" in second_plan(tmp_path, case).note


def test_an_answer_that_the_power_flow_refutes_is_not_given(tmp_path, monkeypatch):
    case = pairs()
    case["branch"][1, 5] = 60
    solve = SheddingProgram.solve

    def without_shedding(self, *arguments, **options):
        optimum = solve(self, *arguments, **options)
        optimum.controls.shed_share[:] = optimum.rounded.shed_share[:] = 0
        return optimum

    monkeypatch.setattr(SheddingProgram, "solve", without_shedding)
    plan = second_plan(tmp_path, case)
    assert plan.least_shed_mw is None and "the power flow at IPOPT's set points has" in plan.note


def test_measured_flows_say_why_they_have_no_dispatch():
    network = load_network(cases.EXAMPLES / "flows.csv", buses=cases.EXAMPLES / "buses.csv")
    plan = Planner(network).plan(labels_of(network, EAST, SOUTH), 0)
    assert plan.least_shed_mw is None and "no electrical model" in plan.note


def pypower_least_shed_mw(case):
    """PYPOWER's own optimal power flow, with each load as a dispatchable one."""
    bus, loads = case["bus"], case["bus"][case["bus"][:, 2] > 0]
    rows = [
        [number, -p, -q, max(-q, 0), min(-q, 0), 1, 100, 1, 0, -p, *[0] * 11]
        for number, p, q in loads[:, [0, 2, 3]]
    ]
    prices = [0] * len(case["gen"]) + [1] * len(rows)
    bus[:, 2:4], bus[:, 1] = 0, np.where(bus[:, 0] == case["gen"][0, 0], 3, 1)
    case |= {"gen": np.vstack([case["gen"], rows])}
    case["gencost"] = np.array([[2, 0, 0, 2, price, 0] for price in prices], float)
    solved = runopf(case, ppoption(VERBOSE=0, OUT_ALL=0))
    assert solved["success"]
    return loads[:, 2].sum() + solved["f"]


def test_the_least_shedding_is_that_of_another_optimiser(tmp_path):
    case = three_towns()
    network = load_network(write_m(tmp_path, case))
    plans = plans_of(network, labels_of(network, EAST, SOUTH))
    assert max(plan.least_shed_mw for plan in plans) > 1
    for buses, plan in zip((NORTH, EAST, SOUTH), plans, strict=True):
        expected_mw = pypower_least_shed_mw(part_of(case, buses))
        assert plan.strict_shed_mw == pytest.approx(expected_mw, abs=2e-3)


@pytest.mark.parametrize("seed", range(4))
def test_random_splits_can_be_carried_out(seed):
    case, network = cases.tables("case24_ieee_rts"), cases.packaged("case24_ieee_rts")
    case["gen"][:, 9] = 0
    centres = np.random.default_rng(seed).choice(network.bus_ids[network.is_generator], 3, False)
    cells = nx.voronoi_cells(cases.graph(network), set(centres.tolist()))
    labels = labels_of(network, *list(cells.values())[1:])
    plans = plans_of(network, labels)
    assert any(plan.set_points for plan in plans)
    for label, plan in enumerate(plans):
        if plan.set_points:
            assert_within_limits(carried_out(case, network.bus_ids[labels == label], plan), plan)


def test_a_bus_s_reactive_output_is_divided_within_the_units_limits():
    def readings(mvar):
        return Readings(None, None, None, np.array(mvar, float))

    limits = OperatingLimits(
        readings([0, -10, -np.inf, 0, 0, 0]), readings([5, 50, np.inf, 1, 1, 1])
    )
    node, holds = np.array([7, 7, 2, 4, 4, 4]), np.array([1, 1, 1, 1, 1, 0], bool)
    shared = shared_within(readings([20, 20, 99, 6, 0, 9]), limits, node, holds)
    assert shared.output_mvar.tolist() == pytest.approx([5, 35, 99, 3, 3, 9])
