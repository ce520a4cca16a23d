import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.linalg import eigh

from qmap_bench.errors import InputError
from qmap_bench.grid.groups import coherency
from qmap_bench.grid.groups.coherency import coherent_groups
from qmap_bench.grid.groups.inertia import given_inertia, proxy_inertia
from qmap_bench.grid.load import load_network
from qmap_bench.grid.network import Network
from tests.grid import cases
from tests.grid.cases import EXAMPLES, packaged, write


def assert_split_is_feasible(network, computed, islands, min_buses=2):
    assert len(computed.groups) == islands
    generators, demands = (
        network.bus_ids[is_a] for is_a in (network.is_generator, network.is_demand)
    )
    for island, group in enumerate(computed.groups):
        buses = set(network.bus_ids[computed.witness == island].tolist())
        assert nx.is_connected(cases.graph(network).subgraph(buses))
        assert group and set(group) <= buses.intersection(generators)
        assert len(buses) >= min_buses and buses.intersection(demands)


def test_weakly_tied_towns_are_the_groups():
    computed = coherent_groups(packaged(EXAMPLES / "three_towns.m"), 3)
    assert computed.groups == ((101, 102), (201, 202), (301,))
    assert computed.origin == "slow coherency, inertia in proportion to generator capacity"


@pytest.mark.parametrize("heavy", [30, 34, 38, 39])
def test_two_groups_follow_the_slowest_mode_of_the_reduced_network(heavy):
    inertia = {bus: 500.0 if bus == heavy else bus - 10.0 for bus in range(30, 40)}
    graph = nx.MultiGraph()
    graph.add_weighted_edges_from(
        (a, b, 1 / x) for a, b, _, x, *_ in cases.tables("case39")["branch"]
    )
    full = nx.laplacian_matrix(graph, range(1, 40)).toarray()
    reduced = full[29:, 29:] - full[29:, :29] @ np.linalg.solve(full[:29, :29], full[:29, 29:])
    mode = eigh(reduced, np.diag(list(inertia.values())))[1][:, 1]
    side = mode > (mode.min() + mode.max()) / 2
    expected = sorted(tuple(np.arange(30, 40)[side == flag].tolist()) for flag in (True, False))
    assert list(coherent_groups(packaged("case39"), 2, inertia).groups) == expected


@pytest.mark.parametrize("name", ["case57", "case89pegase", "case145", "case300", "case1354pegase"])
@pytest.mark.parametrize("islands", [2, 4, 6])
def test_a_connected_split_exists(name, islands):
    assert_split_is_feasible(packaged(name), coherent_groups(packaged(name), islands), islands)


@pytest.mark.parametrize(("islands", "min_buses"), [(3, 9), (5, 5), (6, 4)])
def test_the_split_respects_the_least_island_size(islands, min_buses):
    computed = coherent_groups(packaged("case39"), islands, min_buses=min_buses)
    assert_split_is_feasible(packaged("case39"), computed, islands, min_buses)


@given(st.integers(2, 5), st.integers(0, 10**6))
def test_a_split_is_found_in_any_tree_that_has_one(islands, seed):
    """Each planted part is a random tree with a generator and a demand bus."""
    random = np.random.default_rng(seed)
    size = 5 * islands
    parents = [random.integers(bus - bus % 5 if bus % 5 else 0, bus) for bus in range(1, size)]
    is_generator, is_demand = random.random((2, size)) < 0.2
    for flags in (is_generator, is_demand):
        flags[np.arange(0, size, 5) + random.integers(5, size=islands)] = True
    ends = np.array(sorted(zip(parents, range(1, size), strict=True)))
    network = Network("tree", np.arange(size), ends, np.ones(size - 1), is_generator, is_demand)
    assert_split_is_feasible(network, coherent_groups(network, islands), islands)


def test_the_sparse_eigensolver_agrees_with_the_dense_one(monkeypatch):
    dense = coherent_groups(packaged("case118"), 4).groups
    monkeypatch.setattr(coherency, "_MAX_DENSE_MACHINES", 0)
    assert coherent_groups(packaged("case118"), 4).groups == dense


def test_the_proxy_is_capacity_and_leaves_out_static_generators():
    network = load_network(cases.substation())
    mass = dict(zip(network.bus_ids.tolist(), proxy_inertia(network, 2)[0], strict=True))
    assert {bus: value for bus, value in mass.items() if value} == {10: 90, 13: 24, 21: 8, 31: 4}
    assert "static generators included" in proxy_inertia(network, 5)[1]


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("h.csv", "Bus;H (s);MVA\n30;4,5;100\n30;2;25\n39;5;200\n"),
        ("h.yaml", "inertia: {30: 500, 39: 1e3}"),
        ("h.json", '{"30": 500, "39": 1000.0}'),
    ],
)
def test_inertia_is_read_on_a_common_base(tmp_path, name, content):
    path = write(tmp_path / name, content)
    assert given_inertia(path, packaged("case39"))[29:].tolist() == [500, *8 * [0], 1000]
    assert coherent_groups(packaged("case39"), 2, path).groups == ((30,), (39,))


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"islands": 1}, "from 2 to 100"),
        ({"islands": 11}, "11 islands need as many generator buses"),
        ({"islands": 4, "min_buses": 10}, "Found no way to split case39 .* 10 buses"),
        ({"islands": 2, "inertia": {30: 1, 4: 1}}, "bus 4 is not a generator bus"),
        ({"islands": 2, "inertia": {30: 1, 31: -1}}, "bus 31 has a negative inertia"),
    ],
)
def test_impossible_requests_are_refused(options, words):
    with pytest.raises(InputError, match=words):
        coherent_groups(packaged("case39"), **options)
