import numpy as np
import pandapower as pp
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pandapower.converter.matpower import to_mpc

from qmap_bench.errors import InputError
from qmap_bench.grid.load import load_network
from qmap_bench.grid.sources.matpower.flow import solve_ac
from tests.grid import cases, writers
from tests.grid.cases import pypower_weights, three_towns, weights, write_m

DC_LINE = [101, 302, 1, 30, 0, 0, 0, 1, 1, 0, 50, -9, 9, -9, 9, 1, 0.1]


# case14 has baseKV = 0, case57 parallel branches, case89pegase phase shifters and sparse numbers.
@pytest.mark.parametrize("name", ["case14", "case57", "case89pegase", "case300"])
@pytest.mark.parametrize("power_flow", ["ac", "dc"])
def test_weights_match_pypower(name, power_flow):
    expected = pypower_weights(cases.tables(name), dc=power_flow == "dc")
    assert weights(load_network(name, power_flow=power_flow)) == pytest.approx(expected, abs=1e-6)


@settings(max_examples=10)
@given(st.lists(st.integers(1, 10**9), min_size=12, max_size=12, unique=True), st.randoms())
def test_numbering_and_row_order_do_not_matter(tmp_path_factory, numbers, random):
    case = three_towns()
    new = dict(zip(case["bus"][:, 0], numbers, strict=True))
    expected = {tuple(sorted(map(new.get, ends))): mw for ends, mw in pypower_weights(case).items()}
    for key, width in (("bus", 1), ("gen", 1), ("branch", 2)):
        case[key][:, :width] = np.vectorize(new.get)(case[key][:, :width])
        case[key] = random.sample(case[key].tolist(), len(case[key]))
    network = load_network(write_m(tmp_path_factory.mktemp("case"), case))
    assert weights(network) == pytest.approx(expected, abs=1e-6)


def test_elements_out_of_service_are_left_out_and_rows_keep_their_numbers(tmp_path):
    case = three_towns()
    case["branch"][3, 10] = case["gen"][3, 7] = 0
    network = load_network(write_m(tmp_path, case))
    assert weights(network) == pytest.approx(pypower_weights(case), abs=1e-6)
    assert [int(b.identity) for b in network.branches] == [1, 2, 3, *range(5, 17)]
    assert network.bus_ids[network.is_generator].tolist() == [101, 102, 201, 301]


def test_isolated_buses_are_dropped_with_a_note(tmp_path):
    case = three_towns()
    extra = [[bus, kind, 5, 0, 0, 0, 1, 1, 0, 220, 1, 1.1, 0.9] for bus, kind in ((7, 4), (8, 1))]
    network = load_network(write_m(tmp_path, case | {"bus": np.vstack([case["bus"], extra])}))
    assert weights(network) == pytest.approx(pypower_weights(case), abs=1e-6)
    assert network.dropped_buses == (7, 8)
    assert "bus 8. Their load of 5 MW is not served" in network.notes[0]
    assert "(type 4): bus 7" in network.notes[1]


def test_without_a_reference_generator_the_slack_is_matpowers_choice(tmp_path):
    case = three_towns()
    case["gen"][0, 7] = 0
    network = load_network(write_m(tmp_path, case))
    assert weights(network) == pytest.approx(pypower_weights(case), abs=1e-6)
    assert "bus 102 is the slack" in network.notes[0]


def test_a_slack_far_beyond_its_limits_is_noted(tmp_path):
    case = three_towns()
    assert not load_network(write_m(tmp_path, case)).notes
    case["gen"][0, 8] = 10
    beyond_mw = cases.pypower_solution(case)["gen"][0, 1] - 10
    assert f"{beyond_mw:.6g} MW beyond its limits" in load_network(write_m(tmp_path, case)).notes[0]


def test_a_dc_line_moves_power_but_is_no_line(tmp_path):
    case = three_towns()
    network = load_network(write_m(tmp_path, case | {"dcline": [DC_LINE]}))
    # As in MATPOWER, a converter is a generator that holds its voltage.
    case["bus"][0, 2] += 30
    case["bus"][9, 1] = 2
    case["gen"] = np.vstack([case["gen"], np.pad([302, 26, 0, 9, -9, 1, 100, 1, 50, 0], (0, 11))])
    assert weights(network) == pytest.approx(pypower_weights(case), abs=1e-6)
    assert network.branches[-1].inflow_mw == (30, -26)


def test_a_flow_that_diverges_is_refused_and_the_remedy_works(tmp_path):
    case = three_towns()
    case["bus"][:, 2] *= 20
    with pytest.raises(InputError, match=r"does not converge.*system.power_flow=dc"):
        load_network(write_m(tmp_path, case))
    network = load_network(write_m(tmp_path, case), power_flow="dc")
    assert weights(network) == pytest.approx(pypower_weights(case, dc=True), abs=1e-6)


@pytest.mark.parametrize(
    ("key", "cells", "value", "words"),
    [
        ("branch", np.s_[14:, 10], 0, "disconnected: .* 8, 4 buses.* 301, 302, 303, 304"),
        ("branch", np.s_[2, 2:4], 0, "branch 3 has zero impedance"),
        ("branch", np.s_[4, 1], 999, "branch row 5 names bus 999"),
        ("bus", np.s_[1, 0], 101, "bus row 1, 2 repeats a bus number"),
        ("bus", np.s_[1, 0], 1.5, "not a whole number"),
        ("bus", np.s_[2, 2], np.nan, "bus row 3 has NaN"),
        ("bus", np.s_[:, 2], 0, "no demand bus"),
        ("gen", np.s_[:, 7], 0, "no generator in service"),
    ],
)
def test_faulty_data_is_refused(tmp_path, key, cells, value, words):
    case = three_towns()
    case[key][cells] = value
    with pytest.raises(InputError, match=words):
        load_network(write_m(tmp_path, case))


def test_the_digest_sees_what_the_weights_do_not(tmp_path):
    case = three_towns()
    first = load_network(write_m(tmp_path, case))
    assert load_network(write_m(tmp_path, case, "% edited")).source_digest == first.source_digest
    case["gen"][1, 8] += 1
    second = load_network(write_m(tmp_path, case))
    assert second.fingerprint == first.fingerprint
    assert second.source_digest != first.source_digest


def test_only_a_switch_that_is_closed_and_in_service_joins_buses(tmp_path):
    case = three_towns()
    switches = [[103, 302, 0, 0, state, 50, status] for state, status in ((1, 0), (0, 1), (1, 1))]
    network = load_network(write_m(tmp_path, case | {"switch": switches}))
    case["branch"] = np.vstack([case["branch"], [103, 302, 0, 1e-7, *[0] * 6, 1, -360, 360]])
    assert weights(network) == pytest.approx(pypower_weights(case), abs=1e-3)
    assert [(b.kind, b.identity) for b in network.branches[-2:]] == [
        ("branch", "16"),
        ("switch", "3"),
    ]


def test_storage_is_a_unit_that_holds_no_voltage(tmp_path):
    case = three_towns()
    storage = [[bus, -8, 1, 0, 0, 20, 30, 1, 1, 50, -9, 9, 0, 0, 0, 0, 1] for bus in (102, 103)]
    network = load_network(write_m(tmp_path, case | {"storage": storage}))
    case["bus"][[1, 2], 2:4] += -8, 1
    assert weights(network) == pytest.approx(pypower_weights(case), abs=1e-6)
    assert network.dispatch.is_synchronous.tolist() == [False] * 2 + [True] * 5


@pytest.mark.parametrize("bus_type", [1, 2])
def test_a_dispatchable_load_keeps_matpowers_flows_and_is_no_unit(tmp_path, bus_type):
    case = three_towns()
    case["bus"][2, 1] = bus_type
    case["gen"] = np.vstack(
        [case["gen"], np.pad([103, -30, -5, 0, -9, 1, 100, 1, 0, -40], (0, 11))]
    )
    network = load_network(write_m(tmp_path, case))
    assert weights(network) == pytest.approx(pypower_weights(case), abs=1e-6)
    assert (network.is_generator[2], network.dispatch.load_mw[2]) == (False, 120)
    assert abs(solve_ac(network.model).voltage[2]) == pytest.approx(
        cases.pypower_solution(case)["bus"][2, 7]
    )


def test_pandapowers_export_keeps_its_asymmetric_and_lossy_branches(tmp_path):
    net = writers.pandapower_net(writers.random_case(0, switches=False))
    pp.create_impedance(net, 2, 8, 0.01, 0.1, 100, 0.02, 0.13, gf_pu=0.01, bf_pu=0.1, bt_pu=0.2)
    pp.create_transformer_from_parameters(net, 3, 9, 100, 390, 380, 0.3, 12, 300, 0.5)
    to_mpc(net, str(tmp_path / "grid.mat"), init="flat")
    expected = pytest.approx(weights(load_network(net)), abs=1e-6)
    assert weights(load_network(tmp_path / "grid.mat")) == expected


@pytest.mark.parametrize(
    ("trailer", "note"),
    [
        ("mpc.breaker = [101 302 1];", "Not read: mpc.breaker"),
        ("mpc.branch_data = [0; 1];", "Not read: mpc.branch_data"),
        ("mpc.branch(1, 22) = 0.1;", "columns of mpc.branch beyond"),
        ("mpc.bus_name = {'a'}; mpc.areas = [1 101]; mpc.if.map = [1 2]; mpc.busdc = [];", ""),
    ],
)
def test_fields_that_are_not_known_to_be_harmless_are_noted(tmp_path, trailer, note):
    notes = load_network(write_m(tmp_path, three_towns(), trailer)).notes
    assert note in notes[0] if note else not notes


def test_a_dc_grid_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"a DC grid \(mpc.convdc\)"):
        load_network(write_m(tmp_path, three_towns(), "mpc.convdc = [1 101 1];"))
