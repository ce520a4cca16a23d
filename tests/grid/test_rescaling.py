import numpy as np
import pytest

from qmap_bench.errors import InputError
from qmap_bench.grid.load import load_network
from tests.grid import cases, writers
from tests.grid.cases import weights, write_m


def midway_39():
    """As PGLib sets it: every unit in the middle of its range, and flat voltages."""
    case = cases.tables("case39")
    case["gen"][:, 1], case["gen"][:, 5], case["bus"][:, 7:9] = case["gen"][:, 8] / 2, 1, (1, 0)
    return case


@pytest.mark.parametrize("power_flow", ["ac", "dc"])
def test_every_unit_runs_at_one_share_and_the_flow_is_pypowers(tmp_path, power_flow):
    case = midway_39()
    case["gen"][::2, 9] = 100
    network = load_network(write_m(tmp_path, case), power_flow=power_flow, dispatch="rescaled")
    output_mw, low, high = network.dispatch.output_mw, case["gen"][:, 9], case["gen"][:, 8]
    assert np.ptp((output_mw - low) / (high - low)) < 1e-5
    case["gen"][:, 1] = output_mw
    expected = cases.pypower_weights(case, dc=power_flow == "dc")
    assert weights(network) == pytest.approx(expected, abs=1e-5)


def test_it_is_advised_when_the_dispatch_does_not_balance(tmp_path):
    case = midway_39()
    with pytest.raises(InputError, match=r"3,683.5 MW for a load of 6,254.23 MW.*=rescaled"):
        load_network(write_m(tmp_path, case))
    case["gen"][:, 1] = 0.75 * case["gen"][:, 8]
    assert "system.dispatch=rescaled" in load_network(write_m(tmp_path, case)).notes[-1]


def test_every_format_is_rescaled_alike(tmp_path):
    case = writers.random_case(0, switches=False)
    case["gen"][:, 8] = [300, 50, 120, 80]
    given = load_network(write_m(tmp_path, case))
    sources = (
        write_m(tmp_path, case),
        writers.write_raw(tmp_path, case),
        writers.pandapower_net(case),
    )
    first, *others = (load_network(source, dispatch="rescaled") for source in sources)
    assert first.source_digest != given.source_digest
    for network in others:
        assert weights(network) == pytest.approx(weights(first), abs=1e-3)


def test_the_slack_covers_what_the_limits_cannot(tmp_path):
    case = writers.random_case(0, switches=False)
    case["gen"][:, 8] = 40
    network = load_network(write_m(tmp_path, case), dispatch="rescaled")
    assert network.dispatch.output_mw[1:].tolist() == [40] * 3
    assert "the slack adds" in network.notes[-2] and "limits allow no balance" in network.notes[-1]


def test_a_slack_too_weak_for_a_guess_of_the_losses_still_balances(tmp_path):
    case = writers.random_case(0, switches=False)
    case["bus"][0, 1] = 2
    case["bus"] = np.vstack([case["bus"], [13, 3, 0, 0, 0, 0, *case["bus"][0, 6:]]])
    case["gen"] = np.vstack([case["gen"], [13, *case["gen"][0, 1:8], 1, *[0] * 12]])
    case["branch"] = np.vstack([case["branch"], [13, 1, 0, 100, *case["branch"][0, 4:]]])
    units = load_network(write_m(tmp_path, case), dispatch="rescaled").dispatch
    assert np.ptp(units.output_mw / units.capacity_mw) < 1e-3


def test_a_flat_start_that_defeats_newton_alone_is_solved(tmp_path):
    case = cases.tables("case1951rte")
    expected = cases.pypower_weights(case)
    case["bus"][:, 7:9] = 1, 0
    network = load_network(write_m(tmp_path, case))
    assert weights(network) == pytest.approx(expected, abs=1e-4)
