"""Least shedding on pandapower nets. Each plan is put into the net's own tables and solved."""

import numpy as np
import pandapower as pp
import pytest

from qmap_bench.grid.load import load_network
from qmap_bench.grid.operation.shedding.planner import Planner
from qmap_bench.grid.operation.switching import switching_plan
from tests.grid.cases import labels_of, substation
from tests.grid.plans import carried_out_in_net, plans_of

LOWER = (20, 21, 22)


def planned(net, *islands, **options):
    """The plans, and the net solved with them, once that is seen to be within its limits."""
    network = load_network(net, **options)
    labels = labels_of(network, *islands)
    plans = plans_of(network, labels)
    assert all(plan.least_shed_mw is not None for plan in plans), [plan.note for plan in plans]
    solved = carried_out_in_net(net, switching_plan(network, labels), plans)
    assert solved.res_bus.vm_pu.between(0.9 - 1e-6, 1.1 + 1e-6).all()
    if not any("rating" in plan.note for plan in plans):
        for kind in ("line", "trafo", "trafo3w", "switch"):
            assert not (solved[f"res_{kind}"].loading_percent > 100.001).any()
    for unit in (unit for plan in plans for unit in plan.set_points):
        if unit.kind in ("gen", "ext_grid"):
            result = solved[f"res_{unit.kind}"].loc[int(unit.unit)]
            assert (result.p_mw, result.q_mvar) == pytest.approx(
                (unit.output_mw, unit.output_mvar), abs=1e-3
            )
    return plans, solved


@pytest.mark.parametrize("power_flow", ["ac", "dc"])
def test_a_split_through_a_winding_sheds_the_deficit_and_the_losses(power_flow):
    net = substation()
    net.gen.loc[1, "max_p_mw"] = 5
    (upper, lower), solved = planned(net, LOWER, power_flow=power_flow)
    losses_mw = solved.res_line.pl_mw[[4, 5]].sum()
    assert (upper.least_shed_mw, lower.least_shed_mw) == pytest.approx((0, 3 + losses_mw), abs=1e-4)


def test_an_external_grid_without_limits_keeps_its_voltage_and_takes_any_power():
    net = substation()
    net.ext_grid["max_p_mw"], net.ext_grid["vm_pu"] = np.nan, 1.02
    net.gen["min_p_mw"] = [60, 0, 0]
    net.gen.loc[0, ["p_mw", "max_p_mw"]] = 60
    (upper, _), _ = planned(net, LOWER)
    grid = upper.set_points[0]
    assert (grid.kind, grid.voltage_pu, upper.note) == ("ext_grid", pytest.approx(1.02), "")
    assert grid.output_mw < -20


@pytest.mark.parametrize(
    ("kind", "index", "column", "rating", "island", "trafo_loading"),
    [
        ("line", 6, "max_i_ka", 0.13, (30, 31), "current"),
        ("trafo3w", 0, "sn_lv_mva", 2.0, LOWER, "current"),
        ("trafo3w", 0, "sn_lv_mva", 2.0, LOWER, "power"),
        ("trafo", 0, "df", 0.1, (14, 15, 22), "current"),
        ("switch", 3, "in_ka", 0.015, (14, 15, 22), "current"),
        ("switch", 5, "in_ka", 0.13, (30, 31), "current"),
        ("switch", 6, "in_ka", 0.07, (14, 15, 22), "current"),
    ],
)
def test_a_rating_that_costs_load_is_used_to_the_full(
    kind, index, column, rating, island, trafo_loading
):
    net = substation()
    pp.set_user_pf_options(net, trafo_loading=trafo_loading)
    pp.create_switch(net, 30, 6, "l")
    pp.create_switch(net, 22, 0, "t")
    net[kind].loc[index, column] = rating
    net.gen.loc[2, ["p_mw", "max_p_mw"]] = 0.5, 9 if 31 in island else 0.5
    net.sgen.loc[0, ["p_mw", "max_p_mw", "controllable"]] = 1, 50, True
    plans, solved = planned(net, island)
    assert solved[f"res_{kind}"].loading_percent[index] > 99.99
    assert sum(plan.least_shed_mw for plan in plans) > 0.01


def test_static_units_keep_their_power_factor_unless_they_state_a_range():
    net = substation()
    net.gen.loc[1, "max_p_mw"] = 4
    wind = pp.create_sgen(net, 22, 12, 3)
    free = pp.create_sgen(net, 20, 0, max_p_mw=0, min_q_mvar=1, max_q_mvar=2, controllable=True)
    battery = pp.create_storage(net, 20, 1, 9, max_p_mw=2, min_p_mw=-5)
    (_, lower), solved = planned(net, LOWER)
    assert lower.least_shed_mw == 0
    assert solved.res_sgen.p_mw[wind] == pytest.approx(4 * solved.res_sgen.q_mvar[wind])
    assert solved.res_sgen.p_mw[wind] < 10.1
    assert 1 <= solved.res_sgen.q_mvar[free] <= 2
    assert 1 < solved.res_storage.p_mw[battery] <= 2


def test_storage_alone_can_form_an_island():
    net = substation()
    net.gen.loc[1, "in_service"] = False
    pp.create_storage(net, 20, 1, 9, max_p_mw=2, min_p_mw=-5)
    (_, lower), _ = planned(net, LOWER)
    assert lower.least_shed_mw == pytest.approx(3, abs=1e-3)
    assert lower.note == "no synchronous source: storage 0 is taken to form the grid"


def test_voltage_dependent_loads_draw_less_at_the_lowest_voltage():
    net = substation()
    net.gen.loc[1, "max_p_mw"] = 5
    net.load.loc[[3, 4], ["const_z_p_percent", "const_i_q_percent"]] = 100
    pp.create_sgen(net, 22, 0.5, 0.1)
    (_, lower), solved = planned(net, LOWER)
    assert solved.res_bus.vm_pu[list(LOWER)].min() == pytest.approx(0.9, abs=1e-5)
    assert lower.least_shed_mw == pytest.approx(8 - 0.5 - 5 / 0.9**2, abs=0.05)


def test_a_voltage_dependent_load_at_the_slack_counts_at_its_true_power():
    net = substation()
    net.gen.loc[2, "max_p_mw"] = 2
    net.load.loc[5, ["bus", "const_z_p_percent"]] = 31, 100
    network = load_network(net)
    _, plan = plans_of(network, labels_of(network, (30, 31)))
    assert plan.least_shed_mw == pytest.approx(3 - 2 / 0.9**2, abs=1e-4)


def test_every_kind_of_element_is_in_the_optimiser_s_equations():
    net = substation()
    net.ext_grid["max_p_mw"] = 5
    net.trafo3w[["shift_mv_degree", "shift_lv_degree"]] = 150
    net.trafo["shift_degree"] = 151
    pp.create_motor(net, 14, 2, 0.85, efficiency_percent=90, loading_percent=80)
    pp.create_asymmetric_load(net, 11, 0.3, 0.2, 0.1, 0.1)
    pp.create_shunt(net, 12, -2, 0.1, vn_kv=115, step=2, max_step=2)
    pp.create_ward(net, 14, 1, 0.2, 0.3, 0.1)
    pp.create_xward(net, 15, 1, 0.2, 0.3, 0.1, 5, 90, 1.0)
    pp.create_impedance(net, 10, 14, 0.02, 0.2, 100, rtf_pu=0.03, xtf_pu=0.25)
    far = pp.create_bus(net, 110)
    pp.create_line_from_parameters(net, 14, far, 40, 0.1, 0.4, 9, 0.5)
    pp.create_dcline(net, 12, far, 2, 1, 0.1, 1.0, 1.0, max_p_mw=4)
    (upper, _), solved = planned(net, (30, 31))
    assert upper.least_shed_mw > 1
    assert solved.res_ext_grid.p_mw[0] == pytest.approx(5, abs=1e-3)


def test_an_island_of_fused_buses_alone():
    net = substation()
    far = pp.create_buses(net, 2, 110)
    pp.create_line_from_parameters(net, 14, far[0], 4, 0.1, 0.4, 9, 0.5)
    pp.create_switch(net, *far, "b")
    pp.create_gen(net, far[0], 1, max_p_mw=2)
    pp.create_load(net, far[1], 3, 1)
    (_, fused), _ = planned(net, far)
    assert fused.least_shed_mw == pytest.approx(1, abs=1e-5)


@pytest.mark.parametrize("controllable", [False, True])
@pytest.mark.parametrize("kind", ["svc", "ssc", "tcsc"])
def test_compensators(kind, controllable):
    net = pp.create_empty_network()
    pp.create_buses(net, 6, 110)
    for bus in range(5):
        pp.create_line_from_parameters(net, bus, bus + 1, 30, 0.1, 0.4, 9, 0.5)
    pp.create_ext_grid(net, 0, max_p_mw=20)
    pp.create_gen(net, 5, 20, max_p_mw=30)
    pp.create_loads(net, [2, 3, 4], [10, 15, 5], 4)
    # The firing angles start near the solution: from afar, convergence turns on rounding.
    if kind == "svc":
        pp.create_svc(net, 2, 100, -500, 1.0, 140, controllable=controllable)
    elif kind == "ssc":
        pp.create_ssc(net, 2, 0, 50, 1.0, controllable=controllable)
    else:
        pp.create_tcsc(net, 1, 2, 20, -100, -0.5, 125, controllable=controllable)
    network = load_network(net)
    labels = labels_of(network, (4, 5))
    plans = plans_of(network, labels)
    if kind == "tcsc":
        angle = network.model.net.res_tcsc.thyristor_firing_angle_degree
        net.tcsc["thyristor_firing_angle_degree"], net.tcsc["controllable"] = angle, False
    net.ssc["controllable"] = True
    solved = carried_out_in_net(net, switching_plan(network, labels), plans)
    assert solved.res_ext_grid.p_mw[0] == pytest.approx(20, abs=1e-3)
    units = [unit for unit in plans[0].set_points if unit.kind == kind]
    assert len(units) == (kind == "ssc" or (kind == "svc" and controllable))
    for unit in units:
        assert -solved[f"res_{kind}"].q_mvar[0] == pytest.approx(unit.output_mvar, abs=1e-3)


def test_a_capacitor_bank_that_no_unit_can_absorb_is_reduced():
    net = substation()
    net.gen.loc[2, ["min_q_mvar", "max_q_mvar", "vm_pu"]] = -1, 50, 1.02
    pp.create_shunt(net, 30, -2, vn_kv=10.5, step=2, max_step=2)
    (_, plan), solved = planned(net, (30, 31))
    assert plan.least_shed_mw == 0 and solved.res_gen.q_mvar[2] >= -1 - 1e-4
    assert [row.kind for row in plan.shedding] == ["load", "shunt"]


def test_the_flow_from_given_voltages_is_the_ordinary_one():
    network = load_network(substation())
    planner, labels = Planner(network), labels_of(network, LOWER)
    plant, island = planner.plant, planner.island(labels == 0, switching_plan(network, labels))
    ordinary = plant.power_flow(island, plant.before)
    started = plant.power_flow(island, plant.before, np.full(len(labels), 0.98 + 0.02j))
    np.testing.assert_allclose(np.concatenate(started), np.concatenate(ordinary), atol=1e-5)
