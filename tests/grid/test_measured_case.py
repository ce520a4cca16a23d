import pytest

from qmap_bench.errors import InputError
from qmap_bench.grid.load import load_network
from qmap_bench.grid.operation.island_check import check_islands
from tests.grid import cases
from tests.grid.cases import EXAMPLES, weights, write

ROLES = {"generator_buses": [1, 3], "demand_buses": [2]}


def test_parallel_branches_add_up_and_open_ones_do_not(tmp_path):
    text = "ID;From Bus;To Bus;Flow (MW);Status\nA;1;2;1.010,5;1\nB;2;1;-4,25;closed\n"
    network = load_network(write(tmp_path / "f.csv", text + "C;2;3;7;1\nD;1;3;9;open\n"), **ROLES)
    assert weights(network) == {(1, 2): 1014.75, (2, 3): 7}
    assert [branch.identity for branch in network.branches] == ["A", "B", "C"]


@pytest.mark.parametrize(
    "buses",
    [
        "bus,role\n1,Generator\n2,load\n3,gen\n",
        "bus,generator,demand\n1,yes,no\n2,0,1\n3,x,\n",
        "bus,generation_mw,capacity_mw,load_mw\n1,5,,0\n2,,,9\n3,0,4,\n",
    ],
)
def test_a_bus_table_gives_the_roles(tmp_path, buses):
    flows = write(tmp_path / "f.csv", "from,to,flow\n1,2,5\n2,3,4\n")
    network = load_network(flows, buses=write(tmp_path / "b.csv", buses))
    assert network.is_generator.tolist() == [True, False, True]
    assert network.is_demand.tolist() == [False, True, False]


def test_the_example_tables_hold_the_example_case():
    network = load_network(EXAMPLES / "flows.csv", buses=EXAMPLES / "buses.csv")
    assert weights(network) == pytest.approx(cases.pypower_weights(cases.three_towns()), abs=0.5)
    south = check_islands(network, cases.labels_of(network, range(301, 305)))[1]
    assert (south.generation_mw, south.capacity_mw, south.load_mw) == (110, 120, 140)
    assert (south.imbalance_mw, south.shed_mw, south.converged) == (-30, 20, None)


def test_without_powers_the_imbalance_is_the_flow_over_the_cut(tmp_path):
    network = load_network(write(tmp_path / "f.csv", "from,to,flow\n1,2,5\n2,3,-4\n"), **ROLES)
    checks = check_islands(network, cases.labels_of(network, [3]))
    assert [(c.imbalance_mw, c.load_mw, c.shed_mw) for c in checks] == [
        (-4, None, None),
        (4, None, None),
    ]


@pytest.mark.parametrize(
    ("rows", "options", "words"),
    [
        ("a,1,2,5\nb,2,3,4\n", {}, "name no generator buses"),
        ("a,1,2,5\n", ROLES, "generator bus 3 is on no branch"),
        ("a,1,2,5\nb,2,3", ROLES, "line 3, flow_mw: '' is not a number"),
        ("a,1,2,5\nb,3,4,1\n", ROLES, "disconnected"),
        ("a,1,2,5\nb,3,3,1\n", ROLES, "joins bus 3 to itself"),
        ("a,1,2,5\na,1,2,5\nb,2,3,1\n", ROLES, "listed twice"),
        ("a,1,2,5\n#2,1,2,5\nb,2,3,1\n", ROLES, "could be a comment or a row"),
        ("a,1,2,5\nb,2,3,4\n", ROLES | {"power_flow": "dc"}, "no flow is solved"),
    ],
)
def test_faulty_flows_are_refused(tmp_path, rows, options, words):
    with pytest.raises(InputError, match=words):
        load_network(write(tmp_path / "f.csv", "id,from,to,flow\n" + rows), **options)


def test_roles_are_refused_for_a_case_that_has_its_own():
    with pytest.raises(InputError, match="has its own generators and loads"):
        load_network("case9", **ROLES)
