import json

import pandapower as pp
import pandapower.networks as pn
import pytest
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
        ("load", "bus", 77, "load 0 is at bus 77, which the bus table lacks"),
        ("trafo3w", "in_service", False, "disconnected: it falls into 2 parts.* 30, 31"),
    ],
)
def test_a_faulty_net_is_refused(table, column, value, words):
    net = substation()
    net[table].at[0, column] = value
    with pytest.raises(InputError, match=words):
        load_network(net)
