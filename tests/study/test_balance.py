"""A balance weight, from a case's file to the stored row."""

from dataclasses import replace

import numpy as np
import pandapower as pp
import pandas as pd
import pytest
from scipy.io import savemat

from qmap_bench import Coordination, Qaoa, System, solve
from qmap_bench.errors import InputError
from qmap_bench.islanding.milp import MilpResult, MilpSettings
from qmap_bench.islanding.problem import Problem
from qmap_bench.solver.anneal.method import Anneal
from qmap_bench.study.scoring import best_known_mw
from qmap_bench.study.system import load_instance
from tests.grid import cases, writers
from tests.islanding import examples
from tests.islanding.examples import BALANCED, built_in

GROUPS = ((1, 4), (7,), (10,))


def balanced(name, weight=1.0):
    return replace(System.named(name), balance_weight=weight)


def pypower_cut_and_exchange(case, island_of):
    cut, sent = 0, np.zeros(max(island_of.values()) + 1)
    for a, b, near, far in cases.pypower_solution(case)["branch"][:, [0, 1, 13, 15]]:
        if island_of[a] != island_of[b]:
            cut += (abs(near) + abs(far)) / 2
            sent[[island_of[a], island_of[b]]] += np.array([1, -1]) * (near - far) / 2
    return cut, np.abs(sent).sum()


def write_flows(folder, case, edit=lambda flows: flows):
    solved = cases.pypower_solution(case)["branch"]
    flows = edit(solved[solved[:, 10] > 0][:, [0, 1, 13, 15]])
    buses = np.c_[case["bus"][:, [0, 2]], np.isin(case["bus"][:, 0], case["gen"][:, 0])]
    text = pd.DataFrame(flows, columns=["from_bus", "to_bus", "flow_mw", "p_to_mw"]).to_csv()
    text += pd.DataFrame(buses, columns=["bus", "load_mw", "generator"]).to_csv()
    return cases.write(folder / "grid.csv", text)


def write_mat(folder, case):
    savemat(folder / "grid.mat", {"mpc": case})
    return folder / "grid.mat"


def write_json(folder, case):
    pp.to_json(writers.pandapower_net(case), str(folder / "grid.json"))
    return folder / "grid.json"


def write_xlsx(folder, case):
    return cases.write_excel(writers.pandapower_net(case), folder / "grid.xlsx")


SAVERS = [cases.write_m, write_mat, write_json, write_xlsx, write_flows]
SAVERS += [writers.write_raw, writers.write_ucte, writers.write_cgmes]


@pytest.mark.parametrize("save", SAVERS)
def test_every_format_gives_the_balanced_optimum(tmp_path, save):
    case = writers.random_case(0, switches=False)
    system = System(case=cases.write_m(tmp_path, case), groups=GROUPS, balance_weight=2)
    expected_mw = examples.brute_force_mw(load_instance(system).problem)
    result = solve(replace(system, case=save(tmp_path, case)), method="milp")
    cut, exchange = pypower_cut_and_exchange(case, result.partition)
    stored = [result.run[key] for key in ("cut_mw", "exchange_mw", "objective_mw", "optimum_mw")]
    assert stored == pytest.approx([cut, exchange, cut + 2 * exchange, expected_mw], abs=0.01)


def test_three_windings_and_switches_pass_on_what_the_buses_inject():
    network = cases.load_network(net := cases.substation())
    pp.runpp(net)
    surplus_mw = Problem(network, ((10,), (21,)), balance_weight=1).surplus_mw
    assert surplus_mw.sum() == pytest.approx(0, abs=1e-9)
    losses_mw = -net.res_bus.p_mw.sum()
    assert np.abs(surplus_mw + net.res_bus.p_mw[network.bus_ids]).sum() < 1.01 * losses_mw < 2


def test_flows_without_signs_have_no_exchange(tmp_path):
    system = System(case=write_flows(tmp_path, cases.tables("case39"), abs), groups=cases.GROUPS_39)
    assert solve(system, method="milp").run["exchange_mw"] is None
    with pytest.raises(InputError, match="no direction: none is negative, and bus"):
        solve(replace(system, balance_weight=1), method="milp")


def test_positive_flows_that_are_listed_in_their_direction_have_one(tmp_path):
    def turned(flows):
        return np.where(flows[:, [2]] < 0, flows[:, [1, 0, 3, 2]], flows)

    path = write_flows(tmp_path, cases.tables("case39"), turned)
    result = solve(System(case=path, groups=cases.GROUPS_39, balance_weight=1), method="milp")
    assert result.objective_mw == pytest.approx(BALANCED["ieee39"]["best_known_mw"], abs=1e-3)


@pytest.mark.parametrize("method", ["qmap", "qmap_plus", "monolithic", Anneal(restarts=50), "milp"])
def test_every_searching_method_gives_up_some_cut_for_balance(method):
    options = {"qaoa": Qaoa(shots=3000), "coordination": Coordination(max_rounds=10, pool_size=999)}
    plain, weighted = (
        solve(balanced("ieee24", weight), method=method, backend="control_uniform", **options).run
        for weight in (0, 1)
    )
    assert plain["run_id"] != weighted["run_id"]
    assert weighted["objective_mw"] == pytest.approx(weighted["cut_mw"] + weighted["exchange_mw"])
    assert weighted["objective_mw"] < plain["cut_mw"] + plain["exchange_mw"]


def test_qmap_plus_reaches_the_balanced_optimum_from_trained_circuits():
    run = solve(balanced("ieee57"), method="qmap_plus", coordination=Coordination(patience=20)).run
    assert run["optimal"]
    assert run["objective_mw"] == pytest.approx(BALANCED["ieee57"]["best_known_mw"], abs=1e-3)


def test_an_unproven_value_is_not_stored_as_the_optimum():
    no_time = MilpSettings(time_limit_seconds=0)
    run = solve(balanced("ieee89"), method="repair_only", milp=no_time).run
    assert [run[key] for key in ("optimum_mw", "gap_percent", "optimal")] == [None] * 3
    assert run["best_known_mw"] == pytest.approx(BALANCED["ieee89"]["best_known_mw"], abs=1e-3)
    above = 100 * (run["objective_mw"] / run["best_known_mw"] - 1)
    assert run["best_known_gap_percent"] == pytest.approx(above)


@pytest.mark.parametrize("name", BALANCED)
def test_the_packaged_partitions_are_as_good_as_the_reference(name):
    known_mw = best_known_mw(built_in(name, 1.0), MilpResult(None, None, 0, False))
    excess_mw = known_mw - BALANCED[name]["best_known_mw"]
    assert (abs(excess_mw) if BALANCED[name]["proven"] else excess_mw) < 1e-3


@pytest.mark.parametrize("weight", [-1, float("nan"), float("inf"), 1e12])
def test_a_weight_out_of_range_is_refused(weight):
    with pytest.raises(InputError, match=r"system\.balance_weight"):
        solve(balanced("ieee9", weight), method="milp")
