import pandapower as pp
import pytest

from qmap_bench.errors import InputError
from qmap_bench.grid.load import load_network
from tests.grid import cases
from tests.grid.cases import EXAMPLES, substation, weights

CASE = EXAMPLES / "three_towns.m"


@pytest.mark.parametrize(
    ("outages", "rows"),
    [
        ([[203, 104]], [13, 14]),
        (["104-203"], [13, 14]),
        (["Branch 14"], [14]),
        ([14], [14]),
        (["branch 4", [204, 302]], [4, 15]),
    ],
)
@pytest.mark.parametrize("power_flow", ["ac", "dc"])
def test_the_flow_is_solved_without_the_branches(outages, rows, power_flow):
    case = cases.three_towns()
    case["branch"][[row - 1 for row in rows], 10] = 0
    network = load_network(CASE, outages=outages, power_flow=power_flow)
    expected = cases.pypower_weights(case, dc=power_flow == "dc")
    assert weights(network) == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize(
    ("outage", "table", "index", "column"),
    [
        ("tie B", "line", 2, "in_service"),
        ("trafo 0", "trafo", 0, "in_service"),
        ("coupler", "switch", 1, "closed"),
        ("trafo3w 0/mv", "switch", 99, "closed"),
    ],
)
def test_a_pandapower_outage_equals_opening_the_element(outage, table, index, column):
    net = substation()
    pp.create_switch(net, 20, 0, "t3", index=99)
    disturbed = load_network(net, outages=[outage])
    net[table].at[index, column] = False
    assert weights(disturbed) == pytest.approx(weights(load_network(net)))


def test_a_lost_generator_is_noted():
    assert "generation at bus 30 is lost" in load_network("case39", outages=[[2, 30]]).notes[1]


@pytest.mark.parametrize(
    ("outages", "words"),
    [
        ([[101, 301]], "No branch in service joins buses 101 and 301"),
        (["branch 17"], "names no branch in service"),
        ([104, 203], "could be one pair of buses or two branches"),
        ([[101, 102, 103]], "is not two buses"),
        ("branch 1", "must be a list"),
        ([[204, 302], [103, 304]], "disconnected.*take fewer outages"),
    ],
)
def test_wrong_outages_are_refused(outages, words):
    with pytest.raises(InputError, match=words):
        load_network(CASE, outages=outages)


def test_a_number_that_fits_several_elements_is_refused():
    with pytest.raises(InputError, match="could be line 0, trafo 0, trafo3w 0"):
        load_network(substation(), outages=[0])
