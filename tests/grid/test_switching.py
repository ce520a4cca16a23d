import networkx as nx
import numpy as np
import pandapower as pp
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pandapower.topology import create_nxgraph

from qmap_bench import System, solve
from qmap_bench.grid.load import load_network
from qmap_bench.grid.operation.switching import switching_plan
from tests.grid import cases
from tests.grid.cases import labels_of, substation


@pytest.fixture(scope="module")
def network():
    return load_network(substation())


def opened(plan):
    net = substation()
    for kind, branch in plan:
        index, _, winding = branch.partition("/")
        if winding:
            bus = net.trafo3w.at[int(index), f"{winding}_bus"]
            pp.create_switch(net, bus, int(index), "t3", closed=False)
        else:
            net[kind].at[int(index), "closed" if kind == "switch" else "in_service"] = False
    return net


def parts(graph):
    return sorted(map(sorted, nx.connected_components(graph)))


@pytest.mark.parametrize(
    "groups", [[[10], [13], [21]], [[10], [13], [21], [31]], [[10], [13, 21, 31]]]
)
def test_the_plan_leaves_k_energised_components_in_pandapower(groups):
    result = solve(System(case=substation(), groups=groups), method="milp")
    plan = result.table("switching")
    net = opened(zip(plan.kind, plan.branch, strict=True))
    islands = result.table("partitions").groupby("island").bus.apply(sorted).tolist()
    assert len(islands) == len(groups)
    assert parts(create_nxgraph(net)) == sorted(islands)
    net.gen["slack"] = net.gen.bus.isin([group[0] for group in groups])
    pp.runpp(net, numba=False)
    assert net.res_bus.vm_pu.between(0.9, 1.1).all()
    assert plan.flow_mw.sum() == pytest.approx(result.objective_mw)


@settings(max_examples=25)
@given(st.lists(st.integers(0, 2), min_size=11, max_size=11))
def test_any_plan_cuts_exactly_the_lines_between_islands(network, labels):
    island = dict(zip(network.bus_ids.tolist(), labels, strict=True))
    cut = {(a, b): mw for (a, b), mw in cases.weights(network).items() if island[a] != island[b]}
    plan = switching_plan(network, np.array(labels))
    net = opened((opening.kind, opening.branch) for opening in plan)
    assert parts(create_nxgraph(net)) == parts(nx.restricted_view(cases.graph(network), [], cut))
    assert sum(opening.flow_mw for opening in plan) == pytest.approx(sum(cut.values()))


def test_the_plan_names_each_physical_element_with_its_flow(network):
    plan = switching_plan(network, labels_of(network, [12, 13, 14, 15, 20, 21, 22], [30, 31]))
    assert [(o.kind, o.branch, o.name, o.from_bus, o.to_bus) for o in plan] == [
        ("line", "1", "tie A", 11, 13),
        ("line", "2", "tie B", 13, 11),
        ("trafo3w", "0/lv", "", 30, 12),
        ("impedance", "0", "", 10, 15),
        ("switch", "1", "coupler", 11, 12),
    ]
    net = substation()
    pp.runpp(net, numba=False)
    ties = net.res_line.loc[[1, 2], ["p_from_mw", "p_to_mw"]].abs().mean(axis=1)
    assert [o.flow_mw for o in plan[:3]] == pytest.approx([*ties, abs(net.res_trafo3w.p_lv_mw[0])])


def test_a_dc_line_is_opened_only_between_islands():
    net = substation()
    pp.create_dcline(net, 10, 13, 5, 0, 0, 1, 1)
    network = load_network(net)
    for island, expected in (([13, 14], [5]), ([30, 31], [])):
        plan = switching_plan(network, labels_of(network, island))
        assert [o.flow_mw for o in plan if o.kind == "dcline"] == pytest.approx(expected)
