"""Place buses on a plane, since case files have no coordinates.

This is stress majorisation against a set of pivots, started from pivot MDS (Brandes and Pich).
networkx's layouts need every pair of buses, which is too slow at thousands.
"""

import numpy as np
from scipy.sparse import coo_array, csr_array
from scipy.sparse.csgraph import dijkstra

from qmap_bench.arrays import Floats, Ints

_ALL_PAIRS_BUSES = 400
_PIVOTS = 60


def place_buses(n_buses: int, ends: Ints, lengths: Floats) -> Floats:
    """Coordinates, one row a bus, whose distances follow the shortest paths along the lines."""
    graph = coo_array((lengths, (ends[:, 0], ends[:, 1])), shape=(n_buses, n_buses)).tocsr()
    all_pairs = n_buses <= _ALL_PAIRS_BUSES
    pivots, distances = _pivots(graph, n_buses if all_pairs else _PIVOTS)
    points = _pivot_mds(distances)
    # Buses with the same distances, such as two leaves of one bus, would never part.
    points += np.random.default_rng(0).normal(0, 0.1, (n_buses, 2)) @ [1, 1j]

    source, target = np.repeat(pivots, n_buses), np.tile(np.arange(n_buses), len(pivots))
    wanted = distances.ravel()
    weights = np.divide(1, wanted**2, out=np.zeros_like(wanted), where=wanted > 0)
    if not all_pairs:
        # A pivot stands for the buses around it, and the lines keep neighbours together.
        weights *= np.minimum(n_buses / len(pivots), wanted**2) / 4
        source = np.concatenate([source, ends[:, 0], ends[:, 1]])
        target = np.concatenate([target, ends[:, 1], ends[:, 0]])
        wanted = np.concatenate([wanted, lengths, lengths])
        weights = np.concatenate([weights, 1 / lengths**2, 1 / lengths**2])
    pull = csr_array((weights, (target, np.arange(len(target)))), (n_buses, len(target)))
    total = np.maximum(pull.sum(axis=1), 1e-12)
    for _ in range(120 if all_pairs else 40):
        anchors = points[source]
        apart = points[target] - anchors
        goals = anchors + apart * (wanted / np.maximum(np.abs(apart), 1e-9))
        points += 0.9 * (pull @ goals / total - points)
    return _lying_flat(points)


def _pivots(graph: csr_array, count: int) -> tuple[Ints, Floats]:
    """Buses that are far from each other, with their distances to every bus."""
    if count == graph.shape[0]:
        pivots, distances = list(range(count)), dijkstra(graph, directed=False)
    else:
        pivots, distances = [], np.empty((count, graph.shape[0]))
        nearest = np.full(graph.shape[0], np.inf)
        for row in distances:
            pivots.append(int(nearest.argmax()))
            row[:] = dijkstra(graph, directed=False, indices=pivots[-1])
            nearest = np.minimum(nearest, row)
    reachable = np.isfinite(distances)
    return np.array(pivots), np.where(reachable, distances, distances[reachable].max() + 1)


def _pivot_mds(distances: Floats) -> np.ndarray:
    squares = distances**2
    centred = squares - squares.mean(0) - squares.mean(1, keepdims=True) + squares.mean()
    _, spreads, axes = np.linalg.svd(centred, full_matrices=False)
    points = np.array([1, 1j])[: len(axes)] @ (np.sqrt(spreads[:2, None]) * axes[:2])
    return points * distances.max() / max(np.ptp(points.real), 1e-9)


def _lying_flat(points: np.ndarray) -> Floats:
    """Turn the drawing so that its longer side is horizontal."""
    centred = points - points.mean()
    turned = centred * np.exp(-0.5j * np.angle((centred**2).sum()))
    return np.column_stack([turned.real, turned.imag])
