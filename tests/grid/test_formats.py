"""One grid and one set of groups give one optimum, however they are saved."""

import json

import numpy as np
import pandapower as pp
import pandas as pd
import pytest
from scipy.io import savemat

from qmap_bench import System, solve
from qmap_bench.errors import InputError
from qmap_bench.grid.limits import MAX_FILE_BYTES
from qmap_bench.grid.load import load_network
from tests.grid import cases
from tests.grid.cases import GROUPS_39, OPTIMUM_39_MW, optimum_mw, write


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    folder = tmp_path_factory.mktemp("case39")
    case, net = cases.tables("case39"), cases.pandapower_39()
    write(folder / "grid.m", cases.case_file("case39").read_bytes())
    savemat(folder / "grid.mat", {"mpc": case}, do_compression=True)
    savemat(folder / "version1.mat", {key: case[key] for key in case if key != "version"})
    pp.to_json(net, str(folder / "grid.json"))
    cases.write_excel(net, folder / "grid.xlsx")
    flows = cases.pypower_solution(case)["branch"][:, [0, 1, 13, 15]]
    buses = np.c_[case["bus"][:, [0, 2]], np.isin(case["bus"][:, 0], case["gen"][:, 0])]
    write(
        folder / "grid.csv",
        pd.DataFrame(flows, columns=["from_bus", "to_bus", "flow_mw", "p_to_mw"]).to_csv()
        + pd.DataFrame(buses, columns=["bus", "load_mw", "generator"]).to_csv(),
    )
    return folder


@pytest.mark.parametrize(
    "name", ["grid.m", "grid.mat", "version1.mat", "grid.json", "grid.xlsx", "grid.csv"]
)
def test_every_case_format_gives_the_optimum(saved, name):
    assert optimum_mw(case=saved / name, groups=GROUPS_39) == OPTIMUM_39_MW


def test_a_net_in_memory_gives_the_optimum_and_is_left_unchanged():
    net = cases.pandapower_39()
    before = pp.to_json(net)
    assert optimum_mw(case=net, groups=GROUPS_39) == OPTIMUM_39_MW
    assert load_network(net, outages=["line 0"]).notes[-1].startswith("Taken out first: line 0")
    assert pp.to_json(net) == before


MEMBERS = [(bus, number) for number, group in enumerate(GROUPS_39, 1) for bus in group]
NAMES = {1: "Nörd", 2: "Süd", 3: "Öst"}


def table(header="bus,group", row="{bus},{number}", names=NAMES, end="\n"):
    rows = (row.format(bus=bus, number=number, name=names[number]) for bus, number in MEMBERS)
    return end.join([header, *rows]) + end


NAMED = table(row="{bus},{name}")
GROUP_FILES = {
    "plain.csv": table(),
    "bom.csv": table(end="\r\n").encode("utf-8-sig"),
    "utf16.txt": table("bus\tgroup", "{bus}\t{name}").encode("utf-16"),
    "utf16_unmarked.csv": NAMED.encode("utf-16-be"),
    "cp1252.csv": NAMED.encode("cp1252"),
    "cp1251.csv": table(row="{bus},{name}", names={1: "Юг", 2: "Запад", 3: "Центр"}).encode(
        "cp1251"
    ),
    "gbk.csv": table(row="{bus},{name}", names={1: "北区", 2: "南区", 3: "东区"}).encode("gbk"),
    "two_encodings.csv": NAMED.encode().replace("ö".encode(), b"\xf6", 1),
    "semicolons.csv": table("bus;group", "{bus},0;{number}"),
    "letter_case.CSV": table(" BUS ,Group", "{bus},{name}").replace("Süd", "SÜD", 1),
    "blank_rows.csv": table(end="\n\n,\n"),
    "title.csv": table("Coherent groups, case 39\n\nbus,group"),
    "floats.csv": table(row="{bus}.0,{number}.0"),
    "swapped.csv": table('"group","note","bus"', '"{number}","a, b","{bus}"'),
    "comments.csv": table() + "# left out, for now\n#1,2\n",
    "lists.yaml": "groups:\n- [030, 37, 38]\n- [31, 32, 39]\n- [33, 34, 35.0, '36']\n",
    "named.yml": "north: [30, 37, 38]\nwest: [31, 32, 39]\nsouth: [33, 34, 35, 36]\n",
    "by_bus.yaml": table("", "{bus}: {name}").encode("utf-16"),
    "lists.json": json.dumps(GROUPS_39).encode("utf-8-sig"),
    "records.json": json.dumps([{"Bus": float(bus), "Group": k} for bus, k in MEMBERS]),
    "typed.json": '// by hand\n{"Groups": [[30, 37, 38], [31, 32, 39], [33, 34, 35, 36],]}',
}


@pytest.mark.parametrize("name", GROUP_FILES)
def test_every_way_to_save_groups_gives_the_optimum(tmp_path, name):
    path = write(tmp_path / name, GROUP_FILES[name])
    result = solve(System(case="case39", groups=path), method="milp")
    assert tuple(map(tuple, result.run["groups"])) == GROUPS_39
    assert round(result.objective_mw, 3) == OPTIMUM_39_MW


def test_groups_come_from_a_workbook_with_other_sheets(tmp_path):
    with pd.ExcelWriter(tmp_path / "groups.xlsx", engine="openpyxl") as book:
        pd.DataFrame(MEMBERS, columns=["Bus", "Group"]).to_excel(book, sheet_name="Groups")
        pd.DataFrame({"Notes": ["exported on Monday"]}).to_excel(book, sheet_name="About")
    assert optimum_mw(case="case39", groups=tmp_path / "groups.xlsx") == OPTIMUM_39_MW


@pytest.mark.parametrize("name", ["grid.m", "grid.mat", "grid.json", "grid.xlsx"])
@pytest.mark.parametrize("share", [0.1, 0.5, 0.8])
def test_a_truncated_case_is_refused(saved, tmp_path, name, share):
    data = (saved / name).read_bytes()
    with pytest.raises(InputError, match="truncated"):
        load_network(write(tmp_path / name, data[: int(share * len(data))]))


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("grid.p", b"\x80\x04", "Pickles can run code and are never read"),
        ("grid.sav", "binary", r"not a supported case.*save it as \.raw"),
        ("grid.json", '{"bus": {}, "baseMVA": 100}', "PowerModels case"),
        ("grid.m", " \n", "is empty"),
        ("grid.mat", b"MATLAB 7.3 MAT-file", "-v7"),
        ("grid.json", "[[1], [2]]", "no bus table"),
    ],
)
def test_a_file_of_another_kind_is_refused(tmp_path, name, content, words):
    with pytest.raises(InputError, match=words):
        load_network(write(tmp_path / name, content))


def test_a_mat_table_that_is_not_numbers_is_refused(tmp_path):
    savemat(tmp_path / "grid.mat", {"mpc": cases.three_towns() | {"dcline": {"from": 101}}})
    with pytest.raises(InputError, match="dcline is not a matrix of real numbers"):
        load_network(tmp_path / "grid.mat")


def test_a_mistyped_case_gets_a_suggestion():
    with pytest.raises(InputError, match="The package has case118"):
        load_network("case_118")


def test_an_oversized_file_is_refused_unread(tmp_path):
    with (tmp_path / "grid.m").open("wb") as sparse:
        sparse.truncate(MAX_FILE_BYTES + 1)
    with pytest.raises(InputError, match="the limit is 250 MB"):
        load_network(tmp_path / "grid.m")


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("grid.m", lambda: "mpc.bus = [\n" + "1 1;\n" * 100_001 + "];"),
        (
            "grid.csv",
            lambda: "from,to,flow\n" + "".join(f"{n},{n + 1},1\n" for n in range(0, 100_001, 2)),
        ),
    ],
)
def test_too_many_buses_are_refused(tmp_path, name, content):
    with pytest.raises(InputError, match="buses and the limit is 100,000"):
        load_network(write(tmp_path / name, content()))
