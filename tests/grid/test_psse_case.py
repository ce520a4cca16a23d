"""PSS/E, UCTE and CGMES cases, and the inertia in a `.dyr`."""

import zipfile

import numpy as np
import pytest

from qmap_bench.errors import InputError
from qmap_bench.grid.groups.inertia import given_inertia
from qmap_bench.grid.load import load_network
from qmap_bench.grid.operation.island_check import check_islands
from tests.grid import cases, writers
from tests.grid.cases import GROUPS_39, OPTIMUM_39_MW, pypower_weights, weights, write
from tests.grid.writers import random_case, raw_text, write_raw


def plain_case():
    return random_case(0, switches=False)


@pytest.mark.parametrize("version", [32, 33, 34, 35])
@pytest.mark.parametrize("comments", [True, False])
def test_every_version_gives_the_optimum(tmp_path, version, comments):
    path = write_raw(tmp_path, cases.tables("case39"), version=version, comments=comments)
    assert cases.optimum_mw(case=path, groups=GROUPS_39) == OPTIMUM_39_MW


@pytest.mark.parametrize("save", [write_raw, writers.write_ucte, writers.write_cgmes])
def test_every_format_has_the_flows_of_the_matpower_case(tmp_path, save):
    expected = pytest.approx(pypower_weights(plain_case()), abs=1e-3)
    assert weights(load_network(save(tmp_path, plain_case()))) == expected


@pytest.mark.parametrize("seed", range(3))
def test_switches_and_windings_match_pandapower_before_and_after_a_split(tmp_path, seed):
    case = random_case(seed, three=True)
    ours = load_network(write_raw(tmp_path, case, version=34))
    theirs = load_network(writers.pandapower_net(case))
    assert weights(ours) == pytest.approx(weights(theirs), abs=5e-3)
    labels = cases.labels_of(ours, range(4, 10))
    for one, other in zip(check_islands(ours, labels), check_islands(theirs, labels), strict=True):
        assert one.converged and one.n_buses == 6
        assert one.min_voltage_pu == pytest.approx(other.min_voltage_pu, abs=1e-5)


@pytest.mark.parametrize("winding", [1, 2, 3])
def test_a_winding_is_opened_by_its_status_or_by_an_outage(tmp_path, winding):
    case = random_case(1, switches=False, three=True)
    name = "trafo3w {}-{}-{}-W/{}".format(*case["three"][0, :3], winding)
    by_outage = load_network(write_raw(tmp_path, case), outages=[name])
    case["three"][0, 2 + winding] = 0
    by_status = load_network(write_raw(tmp_path, case))
    left = [n for n in range(3) if n != winding - 1]
    row = [*case["three"][0, left], 0, sum(writers.WINDING_X[n] for n in left), *[0] * 6, 1, 0, 0]
    case["branch"] = np.vstack([case["branch"], row])
    for network in (by_outage, by_status):
        assert weights(network) == pytest.approx(pypower_weights(case), abs=1e-6)
        assert [b.kind for b in network.branches if b.is_transformer] == ["trafo3w"]


def test_shunts_of_every_kind_count(tmp_path):
    case = plain_case()
    line = "4,9,'S',0.01,0.1,0.04,0,0,0,0.02,0.1,0.03,0.2,1"
    shunts = ["5,1,0,1,1.05,0.95,0,100,'',30.0,2,15.0", "6,1,0,0,1.05,0.95,0,100,'',30.0,2,15.0"]
    network = load_network(write_raw(tmp_path, case, branch=[line], switched_shunt=shunts))
    case["branch"] = np.vstack([case["branch"], [4, 9, 0.01, 0.1, 0.04, *[0] * 5, 1, 0, 0]])
    case["bus"][[3, 8, 4], 4:6] = [[2, 10], [3, 20], [0, 30]]
    solved = cases.pypower_solution(case)
    at_ends = solved["branch"][-1, [13, 15]] + [2, 3] * solved["bus"][[3, 8], 7] ** 2
    assert network.branches[-1].identity == "4-9-S"
    assert network.branches[-1].inflow_mw == pytest.approx(at_ends, abs=1e-6)


def test_a_transformer_in_kv_on_its_own_base_with_a_correction_table(tmp_path):
    case = plain_case()
    lines = [
        "4,9,0,'T',2,2,1,0,0,2,'PST',1",
        "0.004,0.2,200",
        "399,0,0,0,0,0,0,0,1,1,1,1,33,1",
        "380",
    ]
    further = {"transformer": lines, "impedance_correction": ["1,0.9,0.8,1.1,1.2"]}
    network = load_network(write_raw(tmp_path, case, **further))
    row = [4, 9, 0.002 * 1.1, 0.1 * 1.1, 0, 0, 0, 0, 1.05, 0, 1, 0, 0]
    case["branch"] = np.vstack([case["branch"], row])
    assert weights(network) == pytest.approx(pypower_weights(case), abs=1e-6)


def test_loads_are_taken_at_the_saved_voltage(tmp_path):
    case = plain_case()
    case["bus"][4, 7] = 0.9
    further = {
        "load": ["5,'2',1,1,1,1,0,10,0,100,0", "5,'3',0,1,1,500,0", "4,'2',1,1,1,1,0,0,0,0,0,1,0"],
        "induction_machine": ["5,'1',1,1,2,1,1,1,1,1,10,20,1,2.0"],
    }
    network = load_network(write_raw(tmp_path, case, **further))
    assert network.dispatch.load_mw[4] == pytest.approx(case["bus"][4, 2] + 1 + 9 + 81 + 2)
    assert "fixed at the saved one: bus 5." in " ".join(network.notes)


def test_dc_lines_move_power_and_are_named(tmp_path):
    converter = "{},2,20,5,0,10,380,0.5,1,1.5,0.5,0.00625,0,0,0,'1',0"
    further = {
        "two_terminal_dc": ["'POLE 1',1,5,50,500,0,0,0,'I',0,20,1", *map(converter.format, (1, 7))],
        "vsc_dc_line": ["'LINK',1,0", "4,1,1,300,1,100,0,0", "10,2,1,-20,1,100,0,0"],
    }
    links = load_network(write_raw(tmp_path, plain_case(), **further)).branches[-2:]
    assert [(b.kind, b.identity, b.buses) for b in links] == [
        ("dcline", "POLE 1", (1, 7)),
        ("dcline", "LINK", (10, 4)),
    ]
    assert [*links[0].inflow_mw, *links[1].inflow_mw] == pytest.approx([50, -49.95, 20, -19.8])


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (lambda c: raw_text(c, facts_device=["'F',3,4,1,10"]), "series FACTS device 'F'"),
        (lambda c: raw_text(c, multi_terminal_dc=["'M',0,0,0,1"]), "multi-terminal DC line 'M'"),
        (lambda c: raw_text(c, gne_device=["'G','model',1,3"]), "GNE device 'G'"),
        (lambda c: raw_text(c, load=["5,'2',1,1,1,4x,0"]), r"line 29: .*4x"),
        (lambda c: raw_text(c, branch=["1,77,'1',0,0.1"]), "77"),
        (lambda c: raw_text(c, bus=["3,'TWICE',380,1"]), "duplicate"),
        (lambda c: raw_text(c).replace(",33,", ",30,", 1), "version 30 .* 32 to 35"),
        (lambda c: "1" + raw_text(c)[1:], "changes to another case"),
        (lambda c: raw_text(c).partition("0 / End of branch")[0], "truncated.* branch data"),
    ],
)
def test_what_cannot_be_read_is_refused(tmp_path, text, words):
    with pytest.raises(InputError, match=words):
        load_network(write(tmp_path / "grid.raw", text(plain_case())))


def test_a_section_that_is_left_out_is_told_by_the_comments(tmp_path):
    text = raw_text(plain_case()).replace("0 / End of fixed shunt data\n", "")
    network = load_network(write(tmp_path / "grid.raw", text.encode("utf-16")))
    assert weights(network) == pytest.approx(pypower_weights(plain_case()), abs=1e-6)


@pytest.mark.parametrize("line_end", ["\r\n", "\r", "\r\r\n"])
def test_a_blank_title_line_counts_under_any_line_end(tmp_path, line_end):
    network = load_network(
        write(tmp_path / "g.raw", raw_text(plain_case()).replace("\n", line_end))
    )
    assert weights(network) == pytest.approx(pypower_weights(plain_case()), abs=1e-6)


def test_cgmes_is_read_from_a_folder_too(tmp_path):
    zipped = load_network(writers.write_cgmes(tmp_path, plain_case()))
    assert load_network(tmp_path / "profiles").fingerprint == zipped.fingerprint
    assert "4 = B/4, x" in zipped.notes[0]
    with zipfile.ZipFile(tmp_path / "other.zip", "w") as archive:
        archive.writestr("readme.txt", "nothing")
    with pytest.raises(InputError, match="holds no CGMES profiles"):
        load_network(tmp_path / "other.zip")


def test_a_cgmes_line_may_join_buses_of_different_nominal_voltage(tmp_path):
    case = plain_case()
    expected = pypower_weights(case)
    # The export converts each line to ohms at its first bus, so the lines stay the same.
    leaving = case["branch"][:, 0] == 5
    case["branch"][leaving, :2], case["bus"][4, 9] = case["branch"][leaving, 1::-1], 400
    network = load_network(writers.write_cgmes(tmp_path, case))
    assert weights(network) == pytest.approx(expected, abs=1e-3)
    voltage_kv = cases.pypower_solution(plain_case())["bus"][4, 7] * writers.KV
    assert network.model.bus[4, 7] * 400 == pytest.approx(voltage_kv, abs=1e-3)


DYR = """/ two machines at bus 4, and one that is out of service
1 'GENROU' 'A ' 8.0 0.03 0.4 0.05
    0.65D+01 0 1.8 1.7 0.3 0.55 0.25 0.06 0 0 / comment with 'GENCLS'
1 'IEEET1' A 0 400 0.04 7.3 /
4,'GENSAL',A,5,0.05,0.1,3.0,0,1,0.6,0.3,0.2,0.1,0,0/
4 'GENCLS' B 2.0 0 /
7 'GENCLS' A 9.0 0 /
10 'GENCLS' A 0.0 0 /
99 'GENCLS' 1 5.0 0 /
"""


@pytest.fixture
def machines(tmp_path):
    case = plain_case()
    case["gen"] = case["gen"][[0, 1, 1, 2, 3]]
    case["gen"][:, 6], case["gen"][3, 7] = [200, 100, 50, 100, 100], 0
    return case


@pytest.mark.parametrize("save", [write_raw, cases.write_m])
def test_inertia_is_h_times_each_machines_base(tmp_path, machines, save):
    network = load_network(save(tmp_path, machines))
    inertia = given_inertia(write(tmp_path / "grid.dyr", DYR), network)
    assert {bus: mws for bus, mws in zip(network.bus_ids, inertia, strict=True) if mws} == {
        1: 6.5 * 200,
        4: 3 * 100 + 2 * 50,
        10: 10 * 6.5 * 200,
    }


@pytest.mark.parametrize("model", ["'GENQEC' A 1", "'USRMDL' A 'GENQECU' 1 1 1 16 6 1 1"])
def test_a_choice_of_saturation_is_no_constant(tmp_path, machines, model):
    dynamics = write(tmp_path / "g.dyr", f"1 {model} 8 0.03 0.4 0.05 6.5 {'0.1 ' * 11}/")
    assert given_inertia(dynamics, load_network(write_raw(tmp_path, machines)))[0] == 6.5 * 200


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("1 'GENROU' A 8 0.03 0.4 0.05 6.5 0", "truncated"),
        ("1 'IEEET1' A 0 400\n4 'GENCLS' A 3 0 /", "line 1: the record runs into the next"),
        ("1 'GENXYZ' A 1 2 3 /", "GENXYZ is not known"),
        ("1 'GENROU' A 8 0.03 /", "lacks constants"),
        ("1 'IEEET1' A 0 400 /", "no machine model"),
        ("99 'GENCLS' A 3 0 /", "belong together"),
    ],
)
def test_faulty_dynamics_are_refused(tmp_path, machines, text, words):
    with pytest.raises(InputError, match=words):
        given_inertia(write(tmp_path / "g.dyr", text), load_network(write_raw(tmp_path, machines)))
