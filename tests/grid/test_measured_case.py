from pathlib import Path

import pandas as pd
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


RING = [(1, 2, 45), (2, 3, 5), (3, 4, -25), (4, 5, 45), (5, 6, -5), (6, 1, -25)]
RING_MW = {tuple(sorted(row[:2])): abs(row[2]) for row in RING}
RING_ROLES = {"generator_buses": [1, 4], "demand_buses": [2, 3, 5, 6]}
BALANCED = {"buses": Path(__file__).parent / "inputs" / "buses6.csv"}


def ring(header, *templates, more=""):
    """Each template makes one row for each line from its buses a and b, flow p, -p as q, and n."""
    rows = [
        template.format(a=a, b=b, p=p, q=-p, n=n)
        for template in templates
        for n, (a, b, p) in enumerate(RING)
    ]
    return "\n".join([header, *rows, more])


@pytest.mark.parametrize(
    "text",
    [
        ring("From Number,From Name,To Number,Circuit,MW From,MW To", "{a},x,{b},1,{p},{q}"),
        ring("BusNum,BusNum:1,LineStatus,LineMW,LineMW:1", "{a},{b},Closed,{p},{q}"),
        ring("From Bus  Number,To Bus  Number,Id,Active Power (MW)", "{a},{b},1,{p}"),
        ring("name,bus0,bus1,p0,p1", "L{n},{a},{b},{p},{q}"),
        ring("bus1_id,bus2_id,p1,q1,p2,connected1", "{a},{b},{p},7,{q},True"),
        ring("hv_bus,lv_bus,p_hv_mw,p_lv_mw", "{a},{b},{p},{q}"),
        ring("I,J,CKT,ST,P (kW)", "{a},{b},1,1,{p}000", more="1,4,1,0,9"),
        ring("from,to,value,unit", "{a},{b},{p}000,kW", "{a},{b},3,kvar"),
        ring("from,to,flow,Status,Status To", "{a},{b},{p},1,1", more="1,4,9,closed,open"),
        ring("from,to,flow,out_of_service", "{a},{b},{p},no", more="1,4,9,yes"),
        ring("from,to,flow,type", "{a},{b},{p},line", more="1,4,9,HVDC"),
        ring("From Bus,To Bus,MW Flow,MW Limit", "{a},{b},{p},99"),
        ring("Terminal i,Terminal j,Active Power Terminal i in MW", "{a},{b},{p}"),
        ring("From,To,kW flow,PF", "{a},{b},{p}000,0.95"),
        ring("From,To,Flow,Rating\n-,-,kW,MVA", "{a},{b},{p}000,99"),
        ring("from,to,flow,Position", "{a},{b},{p},closed", more="1,4,0,open"),
        ring("from,to,flow,Line Status", "{a},{b},{p},I", more="1,4,0,O"),
        ring("from,to,flow,Disabled", "{a},{b},{p},0", more="1,4,0,1"),
        ring("from,to,flow,Status,Normal Status", "{a},{b},{p},Closed,Open", more="1,4,0,0,Closed"),
        ring("time,from,to,flow", "10:00:0{n},{a},{b},{p}"),
        ring("from,to,flow", "{a},{b},{p}", "{b},{a},{q}"),
        ring("from,to,flow", "{a},{b},{p}", "{b},{a},{p}"),
        ring("id,from,to,flow", "L{n},{a},{b},{p}", "L{n},{b},{a},{q}"),
        ring("from,to,end,flow", "{a},{b},to,{q}", "{a},{b},from,{p}"),
        ring("from,to,ckt,flow", "{a},{b},1,{p}", more="2,1,1,-45"),
        ring("id,from,to,flow,status", "L{n},{a},{b},{p},1", more="T,1,4,2,1\nT,4,1,0,0"),
    ],
    ids=lambda text: text.partition("\n")[0],
)
def test_real_exports_give_each_line_once(tmp_path, text):
    network = load_network(write(tmp_path / "f.csv", text), **RING_ROLES)
    assert weights(network) == RING_MW
    assert [b.inflow_mw[0] for b in network.branches[:6]] == [p for *_, p in RING]


def test_the_two_ends_of_a_line_are_averaged(tmp_path):
    text = ring("from,to,flow", "{a},{b},{p}", "{b},{a},{q}").replace("2,1,-45", "2,1,-44")
    network = load_network(write(tmp_path / "f.csv", text), **RING_ROLES)
    assert network.branches[0].inflow_mw == (45, -44)


@pytest.mark.parametrize(
    ("text", "options", "expected_mw"),
    [
        (ring("from,to,flow", "{a},{b},{p}", more="2,1,-45"), BALANCED, 45),
        (
            ring("from,to,flow", "{a},{b},{p}", more="2,1,-22.5").replace("1,2,45", "1,2,22.5"),
            BALANCED,
            45,
        ),
        (ring("from,to,flow", "{a},{b},{p}", more="2,1,-20"), RING_ROLES, 65),
        (ring("from,to,flow", "{a},{b},{p}", more="1,2,45"), RING_ROLES, 90),
        (ring("id,from,to,flow", "L{n},{a},{b},{p}", more="M,2,1,-45"), RING_ROLES, 90),
        (ring("from,to,ckt,flow", "{a},{b},1,{p}", "{b},{a},2,{q}"), RING_ROLES, 90),
        (ring("from,to,id,flow", "{a},{b},1,{p}", "{b},{a},2,{q}"), RING_ROLES, 90),
        (
            ring("from,to,flow", *["{a},{b},{p}", "{b},{a},{q}"], more="1,2,9\n2,1,-9"),
            RING_ROLES,
            54,
        ),
    ],
)
def test_parallel_circuits_are_told_from_second_ends(tmp_path, text, options, expected_mw):
    assert weights(load_network(write(tmp_path / "f.csv", text), **options))[1, 2] == expected_mw


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (ring("from,to,flow", "{a},{b},{p}", more="2,1,-44.9"), "line 2 and line 8 could be one"),
        (ring("id,from,to,flow", "A{n},{a},{b},{p}", "B{n},{b},{a},{q}"), "could be one line"),
        (ring("id,from,to,flow", "L{n},{a},{b},{p}", more="L0,2,1,-20"), "read 45 and -20"),
        (
            ring("from,to,flow", "{a},{b},{p}", "{b},{a},{q}").replace("2,1,-45", "2,1,0"),
            "45 and 0",
        ),
        (ring("hour,from,to,flow", "1,{a},{b},{p}", more="2,1,2,46"), "2 values of 'hour'"),
        (ring(",from,to,flow", "2024-01-01,{a},{b},{p}", "2024-01-02,{a},{b},{p}"), "one moment"),
        (ring("t,id,from,to,flow", "0,A{n},{a},{b},{p}", "1,B{n},{a},{b},{p}"), "several times"),
        (ring("from,to,flow", "{a},{b},{p}", "{a},{b},{p}.5"), "6 of the 6 pairs"),
        (ring("from,to,flow", *["{a},{b},{p}", "{b},{a},{q}"] * 2), "6 of the 6 pairs"),
        (ring("from,to,flow,cb_open_flag", "{a},{b},{p},0", more="1,4,9,1"), "in which sense"),
        (ring("from,to,flow,br_status", "{a},{b},{p},A", more="1,4,9,B"), "neither yes nor no"),
        (ring("from,to,ckt,flow", "{a},{b},1,{p}", more="1,2,1,46"), "1-2 is listed twice"),
        (ring("from,to,at,flow", "{a},{b},10:00,{p}", "{a},{b},10:05,{p}"), "2 values of 'at'"),
        (ring("from,to,MW 10:00,MW 11:00", "{a},{b},{p},{p}"), "Keep one of them"),
        (ring("from,to,p1,p2,p3", "{a},{b},{p},{p},{p}"), "Keep one of them"),
        (ring("from,to,flow (pu)", "{a},{b},{p}"), "None of its headings means flow_mw"),
        (ring("from,to,Q (MVAr)", "{a},{b},{p}"), "None of its headings means flow_mw"),
    ],
)
def test_rows_that_cannot_be_told_apart_are_refused(tmp_path, text, words):
    with pytest.raises(InputError, match=words):
        load_network(write(tmp_path / "f.csv", text), **RING_ROLES)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (ring("from,to,flow,share,rating", "{a},{b},{p},0.5,9"), "Not read: the column 'share'."),
        (ring("from,to,flow,Note", "{a},{b},{p},", more="1,4,0,tripped at noon"), "is no status"),
        (ring("from,to,flow,cb", "{a},{b},{p},1", more="1,4,0,"), "empty for branch 1-4"),
        (ring("from,to,flow,p_to_mw", "{a},{b},{p},{q}", more="1,4,9,0"), "averaged: 1-4"),
        (ring("id,from,to,flow", "A{n},{a},{b},{p}", "B{n},{a},{b},{p}"), "parallel circuits"),
        (ring("from,to,flow,Quality", "{a},{b},{p},Good", more="1,4,0,Bad"), "marks rows as Bad"),
        (ring("from,to,flow", "{a},{b},{p}").replace("-", ""), "positive from its first bus"),
    ],
)
def test_doubts_are_noted(tmp_path, text, words):
    assert words in " ".join(load_network(write(tmp_path / "f.csv", text), **BALANCED).notes)


@pytest.mark.parametrize(
    "buses",
    [
        "Bus ID,Bus Type,MW Load\n1,Ref,0\n2,PQ,9\n3,PV,0\n",
        "Number,Gen MW,Load (kW)\n1,5,\n2,,9000\n3,4,\n",
        "bus,gen_mw,load_mw,gen_status\n1,5,0,1\n2,7,9,0\n3,4,0,1\n",
        "bus,gen,load,status\n1,5,0,1\n2,0,9,1\n2,7,3,0\n3,4,0,1\n",
    ],
)
def test_bus_tables_of_real_exports(tmp_path, buses):
    flows = write(tmp_path / "f.csv", "from,to,flow\n1,2,5\n2,3,-4\n")
    network = load_network(flows, buses=write(tmp_path / "b.csv", buses))
    assert network.is_generator.tolist() == [True, False, True]
    assert network.dispatch.load_mw.tolist() == [0, 9, 0]


@pytest.mark.parametrize(("column", "on", "off"), [("in_service", 1, 0), ("bus_type", 1, 4)])
def test_a_dead_bus_joins_nothing(tmp_path, column, on, off):
    flows = write(tmp_path / "f.csv", ring("from,to,flow", "{a},{b},{p}", more="2,7,0\n7,5,0"))
    buses = write(tmp_path / "b.csv", f"bus,{column}\n1,{on}\n7,{off}\n")
    assert weights(load_network(flows, buses=buses, **RING_ROLES)) == RING_MW


def test_a_bus_table_of_several_times_is_refused(tmp_path):
    flows = write(tmp_path / "f.csv", "from,to,flow\n1,2,5\n2,3,-4\n")
    buses = write(tmp_path / "b.csv", "time,bus,load_mw\n1,2,9\n2,2,8\n")
    with pytest.raises(InputError, match="bus 2 is listed for 2 values of 'time'"):
        load_network(flows, buses=buses, generator_buses=[1])


def test_flows_and_buses_may_be_sheets_of_a_workbook(tmp_path):
    with pd.ExcelWriter(tmp_path / "f.xlsx", engine="openpyxl") as book:
        pd.DataFrame(RING, columns=["From", "To", "MW"]).to_excel(book, sheet_name="Flows")
        pd.read_csv(BALANCED["buses"]).to_excel(book, sheet_name="bus")
    assert weights(load_network(tmp_path / "f.xlsx")) == RING_MW
