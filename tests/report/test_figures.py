import networkx as nx
import numpy as np
import pytest
from scipy.spatial.distance import pdist

from qmap_bench.report.analysis.cells import find_cells
from qmap_bench.report.analysis.runs import read_runs
from qmap_bench.report.analysis.solutions import read_solutions
from qmap_bench.report.figures.layout import place_buses
from qmap_bench.report.figures.maps import read_maps
from tests.report.stores import run, write_store


def maps_of(store):
    solutions, _ = read_solutions(store, find_cells(read_runs(store)[0]))
    return read_maps(store, solutions)


@pytest.mark.parametrize("side", [2, 10, 30])
def test_a_lattice_is_drawn_as_a_lattice(side):
    lattice = nx.grid_2d_graph(side, side)
    ends = np.array(nx.convert_node_labels_to_integers(lattice).edges)
    points = place_buses(side**2, ends, np.ones(len(ends)))
    assert np.corrcoef(pdist(points), pdist(list(lattice.nodes)))[0, 1] > 0.98


@pytest.mark.parametrize("graph", [nx.path_graph(2), nx.star_graph(12), nx.path_graph(500)])
def test_no_two_buses_share_a_place_even_with_one_isolated(graph):
    ends = np.array(graph.edges)
    assert pdist(place_buses(len(graph) + 1, ends, np.ones(len(ends)))).min() > 0.2


def test_a_map_marks_the_stored_groups_and_cut(tmp_path):
    store = write_store(tmp_path, [run()])
    (island_map,), warnings = maps_of(store)
    assert island_map.buses[island_map.ends[island_map.cut]].tolist() == [[30, 40]]
    assert (island_map.buses[island_map.in_group].tolist(), warnings) == ([10, 60], [])


def test_a_map_without_its_lines_is_a_warning(tmp_path):
    store = write_store(tmp_path, [run(network_id="lost")])
    assert maps_of(store) == (
        [],
        ["ieee39 has no map: the store lacks its lines."],
    )
