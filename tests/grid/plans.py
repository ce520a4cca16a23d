"""Least-shedding plans carried out in the user's own case, and solved by PYPOWER or pandapower."""

import copy

import numpy as np
import pandapower as pp
import pytest

from qmap_bench.grid.operation.shedding.planner import Planner
from tests.grid.cases import pypower_solution


def plans_of(network, labels):
    planner = Planner(network)
    return [planner.plan(labels, label) for label in np.unique(labels)]


def part_of(case, buses):
    case = copy.deepcopy(case)
    for key, width in (("bus", 1), ("gen", 1), ("branch", 2)):
        case[key] = case[key][np.isin(case[key][:, :width], buses).all(axis=1)]
    return case


def carried_out(case, buses, plan):
    """PYPOWER's flow of the island. A DC line's converters are added as generators."""
    case = copy.deepcopy(case)
    bus, gen = case["bus"], case["gen"]
    bus[:, 1] = 1
    for unit in plan.set_points:
        if unit.kind == "dcline":
            gen = np.vstack([gen, [unit.bus, 0, 0, 1e3, -1e3, 1, 100, 1, 1e3, -1e3, *[0] * 11]])
        row = gen[int(unit.unit) - 1 if unit.kind == "gen" else -1]
        assert row[0] == unit.bus
        row[[1, 2, 5]] = unit.output_mw, unit.output_mvar, unit.voltage_pu or 1
        here = bus[:, 0] == unit.bus
        bus[here, 1] = np.maximum(bus[here, 1], 1 + bool(unit.voltage_pu) + unit.is_slack)
    for load in plan.shedding:
        row = bus[np.flatnonzero(bus[:, 0] == load.bus)[0]]
        if load.kind == "shunt":
            row[4:6] *= 1 - load.shed_share
        else:
            row[2:4] -= load.shed_mw, load.shed_mvar
    return pypower_solution(part_of(case | {"gen": gen}, buses))


def assert_within_limits(solved, plan):
    bus, gen, branch = (solved[key] for key in ("bus", "gen", "branch"))
    gen = gen[gen[:, 7] > 0]
    assert (bus[:, 7] >= bus[:, 12] - 1e-6).all() and (bus[:, 7] <= bus[:, 11] + 1e-6).all()
    apparent_mva = np.hypot(branch[:, [13, 15]], branch[:, [14, 16]]).max(axis=1)
    assert (apparent_mva <= branch[:, 5] + 1e-3)[branch[:, 5] > 0].all()
    for value, high, low in ((1, 8, 9), (2, 3, 4)):
        assert (gen[:, value] <= gen[:, high] + 1e-3).all()
        assert (gen[:, value] >= gen[:, low] - 1e-3).all()
    planned = [(unit.output_mw, unit.output_mvar) for unit in plan.set_points]
    assert gen[:, 1:3].sum(axis=0) == pytest.approx(np.sum(planned, axis=0), abs=1e-3)
    assert plan.least_shed_mw == pytest.approx(sum(max(b.shed_mw, 0) for b in plan.shedding))


def carried_out_in_net(net, openings, plans):
    """pandapower's flow of all islands at once, with the set points in the units' own tables."""
    net = copy.deepcopy(net)
    for opening in openings:
        index, _, winding = opening.branch.partition("/")
        if winding:
            bus = net.trafo3w.at[int(index), f"{winding}_bus"]
            pp.create_switch(net, bus, int(index), "t3", closed=False)
        else:
            column = "closed" if opening.kind == "switch" else "in_service"
            net[opening.kind].at[int(index), column] = False
    for unit in (unit for plan in plans for unit in plan.set_points):
        index, _, end = unit.unit.partition("/")
        table, index = net[unit.kind], int(index)
        if unit.kind == "dcline":
            table.at[index, f"vm_{end}_pu"] = unit.voltage_pu
            if end == "from":
                table.at[index, "p_mw"] = -unit.output_mw
        elif unit.kind in ("svc", "ssc"):
            table.at[index, "set_vm_pu"] = unit.voltage_pu
        elif unit.kind == "ext_grid":
            assert unit.is_slack
            table.at[index, "vm_pu"] = unit.voltage_pu
        elif unit.kind == "gen":
            table.loc[index, ["p_mw", "vm_pu"]] = unit.output_mw, unit.voltage_pu
            table.at[index, "slack"] = unit.is_slack
        elif unit.is_slack:
            table.at[index, "in_service"] = False
            pp.create_gen(net, unit.bus, 0, unit.voltage_pu, slack=True)
        else:
            sign = -1 if unit.kind == "storage" else 1
            table.loc[index, ["p_mw", "q_mvar"]] = sign * unit.output_mw, sign * unit.output_mvar
    for load in (load for plan in plans for load in plan.shedding):
        if load.kind == "shunt":
            net.shunt.loc[net.shunt.bus == load.bus, ["p_mw", "q_mvar"]] *= 1 - load.shed_share
            continue
        for table in (net.load, net.motor, net.asymmetric_load):
            table.loc[table.bus == load.bus, "scaling"] *= 1 - load.shed_share
    pp.runpp(net, numba=False, max_iteration=30)
    return net
