import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from qmap_bench.errors import InputError
from qmap_bench.grid.load import load_network
from tests.grid import cases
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
