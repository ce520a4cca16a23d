"""Small files of kinds that were once misread or refused, with the right results."""

from pathlib import Path

import pytest

from qmap_bench import System, solve
from qmap_bench.errors import InputError
from qmap_bench.grid.groups.inertia import given_inertia
from qmap_bench.grid.load import load_network

INPUTS = Path(__file__).parent / "inputs"


def split(name, buses=None, groups=None):
    groups = groups or ([[0], [3]] if name.endswith(("json", "xlsx")) else [[1], [4]])
    system = System(case=INPUTS / name, groups=groups, buses=buses and INPUTS / buses)
    return solve(system, method="milp")


@pytest.mark.parametrize(
    ("name", "buses", "cut_mw"),
    [
        ("ring.m", None, 13.350),
        ("pm_switch.m", None, 10.066),
        ("dispatchable_load.m", None, 13.350),
        ("to_mpc_asym.mat", None, 13.288),
        ("colon_range.m", None, 12.014),
        ("no_parameters_sheet.xlsx", None, 13.350),
        ("tap_dependent.json", None, 15.020),
        ("ring.raw", None, 10.282),
        ("flows6.csv", "buses6.csv", 10),
        ("both_ends.csv", "buses6.csv", 10),
        ("flows6.csv", "buses_load_heading.csv", 10),
    ],
)
def test_the_cut_is_right(name, buses, cut_mw):
    assert round(split(name, buses).objective_mw, 3) == cut_mw


def test_a_closed_switch_holds_its_island_together():
    plan = split("pm_switch.m").table("switching")
    assert list(zip(plan.from_bus, plan.to_bus, strict=True)) == [(2, 3), (5, 6)]


def test_an_open_line_holds_no_island_together():
    with pytest.raises(InputError, match="No connected split"):
        split("br_status.csv", "br_status_buses.csv", [[1, 6], [3]])


def test_a_dispatchable_load_is_a_load():
    island = split("dispatchable_load.m").table("islands").iloc[1]
    assert (island.load_mw, round(island.shed_mw, 2)) == (80, 10.26)
    with pytest.raises(InputError, match="bus 5 is not a generator"):
        split("dispatchable_load.m", groups=[[1], [5]])


def test_a_line_metered_at_both_ends_is_opened_once():
    result = split("both_ends.csv", "buses6.csv")
    assert len(result.table("switching")) == 2
    assert "two ends" in result.run["case_notes"]


def test_a_status_that_pandapower_ignores_is_noted():
    assert "in_service marks switch 0" in load_network(INPUTS / "switch_in_service.json").notes[1]


@pytest.mark.parametrize(
    ("name", "words"),
    [("vn_kv_zero.json", "vn_kv"), ("pandapower_1x.json", r"predates pandapower 1\.6.*to_json")],
)
def test_a_refusal_names_the_cause(name, words):
    with pytest.raises(InputError, match=words):
        load_network(INPUTS / name)


def test_inertia_comes_from_the_dynamic_data():
    inertia = given_inertia(INPUTS / "ring.dyr", load_network(INPUTS / "ring.raw"))
    assert inertia.tolist() == [650, 0, 0, 300]


# As release 0.1 gave them. The pair enters the run id.
@pytest.mark.parametrize(
    ("name", "buses", "identity"),
    [
        ("ring.m", None, "a957588eafc21a2f 0afe029938b21146"),
        ("switch_in_service.json", None, "57b21a0f21a6278c c8e9ace64a758a5d"),
        ("flows6.csv", "buses6.csv", "ea7b9ad295e50480 fc75d3194aeb0ee8"),
        ("circuits.csv", "buses6.csv", "ea7b9ad295e50480 57dda506a8a11cdc"),
    ],
)
def test_files_that_were_read_correctly_keep_their_identity(name, buses, identity):
    network = load_network(INPUTS / name, buses=buses and INPUTS / buses)
    assert f"{network.fingerprint} {network.source_digest}" == identity
