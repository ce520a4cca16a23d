"""Each island is rebuilt by hand as a case of its own, and solved by PYPOWER or pandapower."""

import numpy as np
import pandapower as pp
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import brentq

from qmap_bench.grid.load import load_network
from qmap_bench.grid.operation.island_check import check_islands
from qmap_bench.grid.operation.redispatch import redispatch
from tests.grid import cases
from tests.grid.cases import labels_of, pypower_solution, substation, three_towns, write_m

EAST, SOUTH = range(201, 205), range(301, 305)


def town(buses):
    case = three_towns()
    for key, width in (("bus", 1), ("gen", 1), ("branch", 2)):
        case[key] = case[key][np.isin(case[key][:, :width], buses).all(axis=1)]
    case["bus"][0, 1] = 3
    return case


def checked(folder, case):
    network = load_network(write_m(folder, case))
    return check_islands(network, labels_of(network, EAST, SOUTH))


def assert_same_flow(check, solved):
    voltage, branch = solved["bus"][:, 7], solved["branch"]
    apparent_mva = np.hypot(branch[:, [13, 15]], branch[:, [14, 16]]).max(axis=1)
    assert check.converged
    assert (check.min_voltage_pu, check.max_voltage_pu, check.max_loading_percent) == pytest.approx(
        (voltage.min(), voltage.max(), (100 * apparent_mva / branch[:, 5]).max()), rel=1e-5
    )


def test_the_balance_is_that_of_the_flow_before_the_split(tmp_path):
    solved = pypower_solution(three_towns())
    for area, check in enumerate(checked(tmp_path, three_towns()), 1):
        gen = solved["gen"][solved["gen"][:, 0] // 100 == area]
        load_mw = solved["bus"][solved["bus"][:, 6] == area, 2].sum()
        assert (check.island, check.n_buses) == (area, 4)
        assert (check.generation_mw, check.capacity_mw, check.load_mw) == pytest.approx(
            (gen[:, 1].sum(), gen[:, 8].sum(), load_mw)
        )
        assert check.imbalance_mw == pytest.approx(gen[:, 1].sum() - load_mw)


def test_units_share_a_deficit_by_their_headroom(tmp_path):
    def solved(share):
        case = town(EAST)
        case["gen"][1, 1] = 70 + share * (100 - 70)
        return pypower_solution(case)

    share = brentq(lambda s: solved(s)["gen"][0, 1] - (120 + s * (160 - 120)), 0, 1)
    east = checked(tmp_path, three_towns())[1]
    assert (east.shed_mw, east.note) == (0, "")
    assert_same_flow(east, solved(share))


def test_load_is_shed_until_capacity_covers_load_and_losses(tmp_path):
    def solved(served):
        case = town(SOUTH)
        case["bus"][:, 2:4] *= served
        return pypower_solution(case)

    served = brentq(lambda share: solved(share)["gen"][0, 1] - 120, 0.5, 1)
    south = checked(tmp_path, three_towns())[2]
    assert south.shed_mw == pytest.approx(140 * (1 - served), abs=1e-3)
    assert south.shed_mw > 140 - 120
    assert_same_flow(south, solved(served))


def test_a_pandapower_island_matches_pandapower():
    net = substation()
    net.gen.at[2, "max_p_mw"] = 2.5
    network = load_network(net)
    check = check_islands(network, labels_of(network, [30, 31]))[1]
    net.trafo3w["in_service"] = False
    net.gen.at[2, "slack"] = True
    net.load.loc[net.load.bus == 30, "scaling"] = 1 - check.shed_mw / 3
    pp.runpp(net, numba=False)
    assert net.res_gen.p_mw[2] == pytest.approx(2.5, abs=1e-4)
    assert check.min_voltage_pu == pytest.approx(net.res_bus.vm_pu[30])
    assert check.max_loading_percent == pytest.approx(net.res_line.loading_percent[6])


def test_an_island_on_static_generators_says_so():
    network = load_network(substation())
    check = check_islands(network, labels_of(network, [14, 15]))[1]
    assert check.converged and "no synchronous source" in check.note
    assert check.shed_mw == pytest.approx(11 - 3, abs=0.01)


def test_an_island_that_cannot_carry_its_load_is_reported(tmp_path):
    case = three_towns()
    case["branch"][8:10, 3] = 1.3
    case["gen"][4, [1, 8]] = 40, 200
    north, _, south = checked(tmp_path, case)
    assert north.converged
    assert (south.converged, south.min_voltage_pu) == (False, None)
    assert "does not converge" in south.note


@pytest.mark.parametrize(
    ("column", "value", "words"), [(3, 1, "reactive limits exceeded"), (9, 95, "must trip")]
)
def test_limits_that_the_flow_ignores_are_noted(tmp_path, column, value, words):
    case = three_towns()
    assert checked(tmp_path, case)[0].note == ""
    case["gen"][:2, column] = value
    assert words in checked(tmp_path, case)[0].note


@pytest.mark.parametrize(
    ("island", "words"), [([101, 301], "not connected"), ([303, 304], "no generator")]
)
def test_an_infeasible_island_is_not_solved(island, words):
    network = load_network(cases.EXAMPLES / "three_towns.m")
    check = check_islands(network, labels_of(network, island))[1]
    assert check.converged is False and words in check.note


@given(st.lists(st.tuples(*3 * [st.integers(0, 500)]), min_size=1, max_size=6), st.floats(0, 1))
def test_redispatch_meets_the_target_within_the_limits(units, share):
    minimum, before, capacity = np.sort(np.array(units, float)).T
    target_mw = share * capacity.sum()
    output = redispatch(before, minimum, capacity, target_mw)
    assert output.sum() == pytest.approx(target_mw, abs=1e-9)
    floor = minimum if target_mw >= minimum.sum() else 0
    assert (floor - 1e-9 <= output).all() and (output <= capacity + 1e-9).all()
