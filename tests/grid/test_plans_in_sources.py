"""A plan, carried out in the source itself, leaves exactly the islands that were reported.

Each format is a function that saves a case. It returns the file, and a function from a plan to
the connections that remain when another reader is given the source with the plan's elements open.
"""

import copy
import io
from itertools import pairwise
from xml.etree import ElementTree

import networkx as nx
import numpy as np
import pandapower as pp
import pandas as pd
import powerio
import pytest
from pandapower.topology import create_nxgraph
from scipy.io import loadmat, savemat

from qmap_bench import Check, System, solve
from tests.grid import cases, writers
from tests.grid.writers import circuits, node, random_case


def closed_pairs(case):
    rows = [*case["branch"][case["branch"][:, 10] > 0], *case["switch"][case["switch"][:, 4] > 0]]
    return [tuple(row[:2].astype(int)) for row in rows]


def matpower(folder, case, suffix=".m"):
    def remaining(plan):
        opened = loadmat(folder / "grid.mat", simplify_cells=True)["mpc"]
        for kind, row in plan:
            opened[kind][int(row) - 1, 10 if kind == "branch" else 4] = 0
        return closed_pairs(opened)

    savemat(folder / "grid.mat", {"mpc": case})
    return cases.write_m(folder, case).with_suffix(suffix), remaining


def mat(folder, case):
    return matpower(folder, case, ".mat")


def powerio_pairs(text, kind):
    grid = powerio.parse(io.StringIO(text), format=kind).value
    links = [b for b in grid.branches if b["in_service"]] + [
        s for s in grid.switches if s["closed"]
    ]
    return [(link["from_id"], link["to_id"]) for link in links]


def opened_by_name(case, plan, spell, switch_id):
    """The case with the rows open that `spell` gives the plan's names."""
    opened, wanted = copy.deepcopy(case), {name for _, name in plan}
    for key, column, ids in (("branch", 10, circuits(case["branch"])), ("switch", 4, switch_id)):
        for row, circuit in zip(opened[key], ids, strict=False):
            row[column] *= spell(*row[:2], circuit) not in wanted
    return opened


def raw(folder, case, version=35):
    def remaining(plan):
        opened = opened_by_name(case, plan, "{:.0f}-{:.0f}-{}".format, ["@1"] * 2)
        buses = opened.pop("three")[0, :3].tolist()
        name = "{}-{}-{}-W".format(*buses)
        closed = [bus for n, bus in enumerate(buses, 1) if ("trafo3w", f"{name}/{n}") not in plan]
        return closed_pairs(opened) + list(pairwise(closed))

    return writers.write_raw(folder, case, version=version), remaining


def raw_33(folder, case):
    return raw(folder, case, 33)


def ucte(folder, case):
    def remaining(plan):
        opened = opened_by_name(case, plan, lambda i, j, c: f"{node(i)} {node(j)} {c}", "ZZ")
        return powerio_pairs(writers.write_ucte(folder, opened).read_text(), "ucte")

    return writers.write_ucte(folder, case), remaining


def cgmes(folder, case):
    def remaining(plan):
        objects = {}
        for profile in (folder / "profiles").glob("*.xml"):
            for element in ElementTree.parse(profile).getroot():
                entry = objects.setdefault(next(iter(element.attrib.values())).lstrip("#_"), {})
                for field in element:
                    value = field.text or next(iter(field.attrib.values()), "").lstrip("#_")
                    entry[field.tag.rpartition(".")[2]] = value
        ends, wanted = {}, {name for _, name in plan}
        for terminal in (o for o in objects.values() if o.get("connected") == "true"):
            equipment = terminal["ConductingEquipment"]
            names = {equipment, f"{equipment}/{terminal['sequenceNumber']}"}
            if not names & wanted and objects[equipment].get("open") != "true":
                name = objects[terminal["TopologicalNode"]]["name"]
                ends.setdefault(equipment, []).append(int(name.strip("B/, x")))
        return [pair for buses in ends.values() for pair in pairwise(buses)]

    return writers.write_cgmes(folder, case), remaining


def pandapower(folder, case, suffix=".json"):
    def remaining(plan):
        for kind, name in plan:
            index, _, winding = name.partition("/")
            if winding:
                bus = net.trafo3w.at[int(index), f"{winding}_bus"]
                pp.create_switch(net, bus, int(index), "t3", closed=False)
            else:
                net[kind].at[int(index), "closed" if kind == "switch" else "in_service"] = False
        return list(create_nxgraph(net).edges())

    net, path = writers.pandapower_net(case), folder / f"grid{suffix}"
    pp.to_json(net, str(path)) if suffix == ".json" else cases.write_excel(net, path)
    return path, remaining


def excel(folder, case):
    return pandapower(folder, case, ".xlsx")


def measured(folder, case):
    def remaining(plan):
        left = table[(table.status > 0) & ~table.id.isin([name for _, name in plan])]
        return list(zip(left.from_bus, left.to_bus, strict=True))

    rows = cases.pypower_solution(case)["branch"]
    ends = [
        pd.DataFrame(rows[:, at], columns=["from_bus", "to_bus", "flow_mw", "status"])
        for at in ([0, 1, 13, 10], [1, 0, 15, 10])
    ]
    table = pd.concat([end.assign(id=[f"L{n}" for n in end.index]) for end in ends])
    roles = pd.DataFrame({"bus": case["bus"][:, 0], "load_mw": case["bus"][:, 2]})
    roles["generator"] = roles.bus.isin(case["gen"][:, 0])
    return cases.write(folder / "grid.csv", table.to_csv() + roles.to_csv()), remaining


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(
    "save", [matpower, mat, raw, raw_33, ucte, cgmes, pandapower, excel, measured]
)
def test_the_plan_leaves_the_reported_islands(tmp_path, save, seed):
    has_three = save in (raw, raw_33, cgmes, pandapower, excel)
    case, count = random_case(seed, three=has_three), 2 + seed % 3
    path, remaining = save(tmp_path, case)
    result = solve(System(case=path, islands=count, random_groups=seed), method="milp")
    plan = result.table("switching")
    graph = nx.Graph(remaining(set(zip(plan.kind, plan.branch, strict=True))))
    islands = result.table("partitions").groupby("island").bus.apply(sorted).tolist()
    assert len(islands) == count
    assert sorted(map(sorted, nx.connected_components(graph))) == sorted(islands)
    assert np.isclose(plan.flow_mw.sum(), result.objective_mw)


def test_every_format_takes_outages_kept_branches_a_balance_and_least_shedding(tmp_path):
    """The same grid gives the same answer, whatever its branches are called."""
    case = random_case(0, switches=False)
    case["gen"][2, [1, 8]] = 30
    found = []
    for save, lost, kept in (
        (cases.write_m, "branch 8", "branch 12"),
        (writers.write_raw, "8-9-A", "branch 12-1-A"),
        (writers.write_ucte, f"{node(8)} {node(9)} A", [1, 12]),
        (writers.write_cgmes, [8, 9], [1, 12]),
        (lambda folder, case: pandapower(folder, case)[0], "line 7", "line 11"),
    ):
        system = System(
            case=save(tmp_path, case),
            groups=[[1], [7]],
            outages=[lost],
            keep_closed=[kept],
            balance_weight=1,
        )
        result = solve(system, method="milp", check=Check(least_shed=True))
        island = result.table("partitions").set_index("bus").island
        assert island[1] == island[12]
        found.append([result.objective_mw, result.table("islands").least_shed_mw.sum(), *island])
    assert found[0][1] > 1
    np.testing.assert_allclose(found, [found[0]] * len(found), atol=0.05)
