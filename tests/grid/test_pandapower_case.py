import json

import pandapower as pp
import pandapower.networks as pn
import pandas as pd
import pytest
from pandapower.control import Characteristic, SplineCharacteristic
from pandapower.topology import create_nxgraph

from qmap_bench.errors import InputError
from qmap_bench.grid.load import load_network
from tests.grid import cases
from tests.grid.cases import substation, weights

FIRST_SIDE = {"line": "from", "impedance": "from", "dcline": "from", "trafo": "hv", "trafo3w": "hv"}


def assert_matches_pandapower(network, net, run=pp.runpp):
    run(net, numba=False)
    energised = net.res_bus.va_degree.dropna().index
    topology = create_nxgraph(net).subgraph(energised)
    assert network.bus_ids.tolist() == sorted(energised)
    assert {(b.kind, int(b.identity)) for b in network.branches} == {
        key for _, _, key in topology.edges(keys=True)
    }
    for branch in network.branches:
        if branch.kind != "switch":
            expected = net[f"res_{branch.kind}"].loc[int(branch.identity)]
            side = (branch.windings or [FIRST_SIDE[branch.kind]])[0]
            assert branch.inflow_mw[0] == pytest.approx(expected[f"p_{side}_mw"], abs=1e-6)


@pytest.mark.parametrize("make", [substation, pn.example_multivoltage])
def test_branches_and_flows_match_pandapower(make):
    net = make()
    assert_matches_pandapower(load_network(net), net)
    assert_matches_pandapower(load_network(net, power_flow="dc"), net, pp.rundcpp)


@pytest.mark.parametrize(
    "change",
    [
        lambda net: pp.create_switch(net, 20, 0, "t3", closed=False),
        lambda net: pp.create_switch(net, 14, 0, "t", closed=False),
        lambda net: pp.create_dcline(net, 10, 13, 5, 1, 0.1, 1, 1),
        lambda net: pp.create_load(net, pp.create_bus(net, 110), 1),
        lambda net: net.bus.__setitem__("in_service", net.bus.index != 22),
        lambda net: net.bus.__setitem__("in_service", net.bus.index < 30),
    ],
    ids=["open winding", "open trafo", "dc line", "isolated", "bus out", "winding's bus out"],
)
def test_switching_states_match_pandapower(change):
    net = substation()
    change(net)
    assert_matches_pandapower(load_network(net), net)


def test_an_ideal_switch_carries_what_a_tiny_impedance_would():
    net = substation()
    pp.create_shunt(net, 12, 1, p_mw=0.4)
    pp.create_storage(net, 12, 2, 10)
    ours = weights(load_network(net))
    net.switch.loc[net.switch.name == "coupler", "z_ohm"] = 1e-3
    pp.runpp(net, numba=False)
    for index, ends in ((1, (11, 12)), (3, (14, 15))):
        assert ours[ends] == pytest.approx(abs(net.res_switch.p_from_mw[index]), abs=5e-3)


def test_static_generators_make_generator_buses():
    network = load_network(substation())
    assert network.bus_ids[network.is_generator].tolist() == [10, 13, 15, 21, 31]


def test_files_hold_the_same_net_as_memory(tmp_path):
    def retyped(sheet, table):
        if sheet != "line":
            return table
        words = table.in_service.map({True: "TRUE", False: "FALSE"})
        return table.assign(in_service=words).drop(columns="name").rename(columns=str.title)

    net = substation()
    pp.to_json(net, str(tmp_path / "net.json"))
    expected = pytest.approx(weights(load_network(net)), abs=1e-8)
    assert weights(load_network(tmp_path / "net.json")) == expected
    assert weights(load_network(cases.write_excel(net, tmp_path / "a.xlsx"))) == expected
    assert weights(load_network(cases.write_excel(net, tmp_path / "b.xlsx", retyped))) == expected


def test_buses_are_numbered_by_name_or_index():
    net = substation()
    with pytest.raises(InputError, match=r"system\.bus_numbers=index"):
        load_network(net, bus_numbers="name")
    by_index = weights(load_network(net))
    net.bus["name"] = [str(500 - index) for index in net.bus.index]
    by_name = {(500 - b, 500 - a): mw for (a, b), mw in by_index.items()}
    assert weights(load_network(net)) == pytest.approx(by_name)
    assert weights(load_network(net, bus_numbers="index")) == by_index


def test_the_classes_that_a_json_file_names_are_never_imported(tmp_path, monkeypatch):
    cases.write(tmp_path / "planted.py", f"open({str(tmp_path / 'ran')!r}, 'w')")
    monkeypatch.syspath_prepend(tmp_path)
    document = json.loads(pp.to_json(substation()))
    document["_object"]["extra"] = {"_module": "planted", "_class": "Thing", "_object": "{}"}
    document["_object"]["bus"]["_module"] = "planted"
    assert len(load_network(cases.write(tmp_path / "n.json", json.dumps(document))).bus_ids) == 11
    assert not (tmp_path / "ran").exists()


@pytest.mark.parametrize(
    ("table", "column", "value", "words"),
    [
        ("load", "p_mw", 5000.0, "does not converge"),
        ("load", "q_mvar", float("nan"), "load 0 lacks a number for q_mvar"),
        ("line", "length_km", 0.0, "line 0 lacks a positive number for length_km"),
        ("trafo", "vkr_percent", 20.0, "trafo 0 has a vkr_percent above"),
        ("trafo", "vn_hv_kv", 1.1, "trafo 0 has a vn_hv_kv far from"),
        ("load", "bus", 77, "load 0 is at bus 77, which the bus table lacks"),
        ("trafo3w", "in_service", False, "disconnected: it falls into 2 parts.* 30, 31"),
    ],
)
def test_a_faulty_net_is_refused(table, column, value, words):
    net = substation()
    net[table].at[0, column] = value
    with pytest.raises(InputError, match=words):
        load_network(net)


@pytest.mark.parametrize(
    ("curve", "options"),
    [
        (Characteristic, {}),
        (SplineCharacteristic, {"fill_value": (9, 15)}),
        (SplineCharacteristic, {"interpolator_kind": "Pchip"}),
    ],
)
def test_tap_dependent_impedances_match_pandapower(tmp_path, curve, options):
    net = substation()
    index = curve(net, [-2, 0, 2], [8, 12, 20], **options).index
    for kind, column in (("trafo", "vk_percent"), ("trafo3w", "vk_hv_percent")):
        net[kind] = net[kind].drop(columns="tap_dependency_table", errors="ignore")
        net[kind][["tap_pos", "tap_dependent_impedance", f"{column}_characteristic"]] = (
            1,
            True,
            index,
        )
    pp.to_json(net, str(tmp_path / "net.json"))
    for source in (net, tmp_path / "net.json", cases.write_excel(net, tmp_path / "net.xlsx")):
        assert_matches_pandapower(load_network(source), net)


def test_a_dc_grid_moves_the_power_that_pandapower_finds():
    net = substation()
    poles = [pp.create_bus_dc(net, 110) for _ in range(3)]
    for pole in poles[1:]:
        pp.create_line_dc_from_parameters(net, poles[0], pole, 50, 0.1, 1)
    settings = (("vm_pu", 1.0), ("p_mw", 5.0), ("p_mw", -2.0))
    for bus, pole, (mode, value) in zip((11, 14, 15), poles, settings, strict=True):
        pp.create_vsc(net, bus, pole, 0.1, 5, 0.1, 0, "q_mvar", 1.0, mode, value)
    network = load_network(net)
    pp.runpp(net, numba=False)
    assert sum(not branch.synchronises for branch in network.branches) == 2
    for branch in (b for b in network.branches if b.kind == "line"):
        expected = net.res_line.p_from_mw[int(branch.identity)]
        assert branch.inflow_mw[0] == pytest.approx(expected, abs=1e-5)


def test_a_generator_that_can_only_consume_is_a_load():
    net = substation()
    pp.create_sgen(net, 11, -4, min_p_mw=-5, max_p_mw=0, controllable=True)
    network = load_network(net)
    assert_matches_pandapower(network, net)
    assert (network.is_generator[1], network.dispatch.sheddable_mw[1]) == (False, 18)


def test_what_no_flow_uses_is_noted(tmp_path):
    net = substation()
    net["breaker"] = pd.DataFrame({"bus": [10]})
    net.line["status"] = ["open"] + ["closed"] * 8
    pp.set_user_pf_options(net, tdpf=True, numba=False)
    pp.to_json(net, str(tmp_path / "net.json"))
    for source in (net, tmp_path / "net.json", cases.write_excel(net, tmp_path / "net.xlsx")):
        notes = " ".join(load_network(source).notes)
        for words in ("status marks line 0 ", "the table breaker.", "option tdpf."):
            assert words in notes


def test_a_file_of_a_later_pandapower_loads_with_a_note(tmp_path):
    document = json.loads(pp.to_json(substation()))
    document["_object"] |= {"version": "9.0.0", "format_version": "9.0.0"}
    network = load_network(cases.write(tmp_path / "net.json", json.dumps(document)))
    assert_matches_pandapower(network, substation())
    assert "from pandapower 9.0.0" in network.notes[1]


@pytest.mark.parametrize(
    ("edit", "words"),
    [
        (lambda net: net.update(sn_mva=0), "sn_mva is 0"),
        (lambda net: pp.create_gen(net, 13, 3, vm_pu=1.03), "bus 13 has units with different"),
        (lambda net: net.line.drop(8, inplace=True), "switch 0 opens line 8, which the net lacks"),
    ],
)
def test_the_refusal_names_the_value_at_fault(edit, words):
    edit(net := substation())
    with pytest.raises(InputError, match=words):
        load_network(net)


def test_a_unit_without_limits_that_consumes_is_noted():
    pp.create_sgen(net := substation(), 11, -4)
    assert "still count as generators: bus 11." in load_network(net).notes[-1]
