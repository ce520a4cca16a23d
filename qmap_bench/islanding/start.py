"""The paper's first partition."""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from qmap_bench.arrays import Labels
from qmap_bench.islanding.problem import FREE, Problem


def shortest_path_labels(problem: Problem) -> Labels:
    """Each free bus joins the nearest group, a line's length being 1 + 1 / its weight."""
    network = problem.network
    buses = len(network.bus_ids)
    lengths = 1 + 1 / np.maximum(network.line_weight_mw, 1e-9)
    graph = csr_array((lengths, tuple(network.line_ends.T)), shape=(buses, buses))
    distances = [
        dijkstra(graph, directed=False, indices=np.flatnonzero(problem.anchors == k), min_only=True)
        for k in range(problem.islands)
    ]
    nearest = np.argmin(distances, axis=0)
    return np.where(problem.anchors == FREE, nearest, problem.anchors).astype(np.int8)
