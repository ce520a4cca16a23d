import pytest
from hypothesis import given
from hypothesis import strategies as st

from qmap_bench import System, solve
from qmap_bench.errors import InputError
from qmap_bench.grid.groups.given import read_groups
from qmap_bench.grid.load import load_network
from qmap_bench.grid.sources.numbers import decimal_mark, number
from tests.grid.cases import packaged, write


def test_groups_need_not_cover_every_generator():
    assert read_groups([[37, 30.0], ["33"]], packaged("case39")) == ((30, 37), (33,))


@pytest.mark.parametrize("respelt", ["su\u0308d", "\uff53\u00fc\uff44", "S\u00fcd."])
def test_a_name_that_reads_the_same_is_the_same_group(tmp_path, respelt):
    path = write(tmp_path / "g.csv", f"bus,group\n30,s\u00fcd\n31,{respelt}\n32,nord\n")
    assert read_groups(path, packaged("case39")) == ((30, 31), (32,))


def test_numbered_groups_come_in_the_order_of_their_numbers(tmp_path):
    path = write(tmp_path / "g.csv", "bus,group\n30,10\n31,2\n32,2.0\n")
    assert read_groups(path, packaged("case39")) == ((31, 32), (30,))


@pytest.mark.parametrize(
    ("groups", "words"),
    [
        ([[30], [99]], "Group 2: bus 99 is unknown in case39. Choose among .* 30, 31"),
        ([[30], [4]], "bus 4 is not a generator bus"),
        ([[30, 31], [31]], "Bus 31 is in two groups, 1 and 2"),
        ([[30, 31]], "2 to 100 groups, not 1"),
        ([[30], []], "Group 2 is empty"),
        ([30, 31], "group 1 is not a list"),
        ([[30.5], [31]], "30.5 is not a bus number"),
    ],
)
def test_wrong_groups_are_refused(groups, words):
    with pytest.raises(InputError, match=words):
        read_groups(groups, packaged("case39"))


def test_a_generator_that_an_outage_cuts_off_is_named_as_such():
    with pytest.raises(InputError, match="bus 30 is out of service or cut off"):
        read_groups([[30], [31]], load_network("case39", outages=[[2, 30]]))


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("g.csv", "30,1\n31,2\n", "no rows under a header with the columns bus, group"),
        ("g.csv", "bus,group\n30,1\n31,2\n32", "line 4: bus 32 has no group"),
        ("g.csv", "bus,group\n30,1\n31,32,2\n", "line 3 has more cells"),
        ("g.csv", 'bus,group\n30,"a\n31,b\n32,c\n', "never closed"),
        ("g.csv", "bus,group\n#N/A,1\n30,1\n31,2\n", "line 2, bus: '#N/A' is not a number"),
        ("g.csv", "group,bus\n#1,30\nb,31\nc,32\n", "could be a comment or a row"),
        ("g.csv", "bus;group\n1.030;a\n31;b\n", "decimal or have a thousands separator"),
        ("g.csv", "bus,group\n30,1\n31,2\n".encode("utf-16")[:-1], "truncated"),
        ("g.json", "[[30, 37], [31", "truncated or malformed"),
        ("g.yaml", "a: [30]\nb: [31]\na: [32]\n", "the key 'a' twice"),
    ],
)
def test_a_doubtful_groups_file_is_refused(tmp_path, name, content, words):
    with pytest.raises(InputError, match=words):
        read_groups(write(tmp_path / name, content), packaged("case39"))


def test_yaml_tags_run_nothing(tmp_path):
    path = write(tmp_path / "g.yaml", f"!!python/object/apply:os.mkdir ['{tmp_path}/ran']")
    with pytest.raises(InputError):
        read_groups(path, packaged("case39"))
    assert not (tmp_path / "ran").exists()


def measured(tmp_path, lines, **system):
    rows = "".join(f"{a},{b},1\n" for a, b in lines)
    case = write(tmp_path / "flows.csv", "from,to,flow\n" + rows)
    generators = [bus for group in system["groups"] for bus in group]
    return System(case=case, generator_buses=generators, demand_buses=generators, **system)


def test_a_group_that_another_cuts_in_two_is_refused(tmp_path):
    system = measured(tmp_path, [(1, 2), (2, 3), (2, 4)], groups=[[1, 3], [2]])
    with pytest.raises(InputError, match=r"No connected split.*bus 1 to bus 3"):
        solve(system, method="milp")


def test_groups_that_need_the_same_bus_are_refused(tmp_path):
    system = measured(tmp_path, [(n, 5) for n in range(1, 5)], groups=[[1, 2], [3, 4]])
    with pytest.raises(InputError, match="No connected split"):
        solve(system)


def test_an_island_may_be_one_bus_on_request(tmp_path):
    system = measured(tmp_path, [(1, 2), (2, 3)], groups=[[1], [2, 3]], min_buses=1)
    assert solve(system, method="milp").partition == {1: 1, 2: 2, 3: 2}


@given(
    st.integers(-(10**9), 10**9),
    st.sampled_from([("", "."), (",", "."), ("", ","), (".", ","), ("\xa0", ","), ("'", ".")]),
)
def test_numbers_survive_any_locale(cents, marks):
    text = f"{cents / 100:,.2f}".translate(dict(zip(map(ord, ",."), marks, strict=True)))
    assert number(text, "here", decimal_mark([text], "")) == cents / 100
