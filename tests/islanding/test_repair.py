import networkx as nx
import numpy as np
import pytest
from hypothesis import given

from qmap_bench.islanding.problem import FREE
from qmap_bench.islanding.repair import repair
from qmap_bench.islanding.start import shortest_path_labels
from tests.islanding.examples import (
    paper_rank,
    problem_from,
    random_labels,
    random_problem,
    seeds,
    with_balance,
)


@pytest.mark.parametrize("weight", [0, 0.25, 4])
@given(seed=seeds)
def test_repair_keeps_the_anchors_and_ends_where_no_move_to_a_neighbour_helps(weight, seed):
    rng = np.random.default_rng(seed)
    problem = random_problem(rng, buses=12, chords=8, anchors=int(rng.integers(1, 3)))
    problem = with_balance(rng, problem, weight)
    given_labels = random_labels(rng, problem)
    labels = repair(problem, given_labels)
    reached = paper_rank(problem, labels)
    assert reached <= paper_rank(problem, given_labels)
    assert np.array_equal(np.where(problem.anchors == FREE, FREE, labels), problem.anchors)
    for bus in problem.free_buses:
        for island in set(labels[problem.neighbours(bus)]):
            moved = labels.copy()
            moved[bus] = island
            assert paper_rank(problem, moved)[:3] >= reached[:3]


def test_a_stranded_pair_joins_the_island_that_it_is_most_tied_to():
    lines = {(0, 1): 50, (2, 3): 50, (4, 5): 50, (1, 3): 1, (3, 5): 1}
    lines |= {(6, 7): 90, (3, 6): 2, (5, 7): 7}
    problem = problem_from(lines, [[0], [2], [4]])
    labels = repair(problem, np.array([0, 0, 1, 1, 2, 2, 0, 0], np.int8))
    assert labels.tolist() == [0, 0, 1, 1, 2, 2, 2, 2]


@given(seeds)
def test_each_bus_starts_with_its_nearest_group(seed):
    problem = random_problem(np.random.default_rng(seed), buses=20, chords=10, anchors=2)
    graph = nx.Graph()
    for (a, b), mw in zip(problem.network.line_ends, problem.network.line_weight_mw, strict=True):
        graph.add_edge(a, b, weight=1 + 1 / max(mw, 1e-9))
    distances = [nx.multi_source_dijkstra_path_length(graph, set(g)) for g in problem.groups]
    for bus, island in enumerate(shortest_path_labels(problem)):
        assert distances[island][bus] <= min(each[bus] for each in distances) * (1 + 1e-12)
