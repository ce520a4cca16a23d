"""The buses that hold each island together, which a region leaves where they are."""

import numpy as np

from qmap_bench.arrays import Flags, Floats, Ints, Labels
from qmap_bench.islanding.problem import FREE, Graph
from qmap_bench.jit import filling_kernel, inner_kernel


@inner_kernel
def root_of(parent: Ints, node: int) -> int:
    """Union-find with path halving."""
    while parent[node] != node:
        parent[node] = parent[parent[node]]
        node = parent[node]
    return node


def skeleton(
    graph: Graph, ends: Ints, labels: Labels, preference: Floats, bus_order: Ints
) -> Flags:
    """A tree in each island that joins its anchors and meets its minima.

    It is the spanning forest of the most preferred lines, with spare leaves pruned in `bus_order`.
    """
    buses = len(labels)
    spare = np.tile(-graph.minima, (labels.max() + 1, 1))
    np.add.at(spare, labels, graph.resources)
    kept, (degree, linked) = np.ones(buses, bool), np.zeros((2, buses), np.int64)
    _span(ends, labels, np.argsort(-preference), np.arange(buses), degree, linked)
    _prune(graph, labels, bus_order, degree, linked, spare, kept)
    return kept


@filling_kernel
def _span(
    ends: Ints, labels: Labels, lines: Ints, parent: Ints, degree: Ints, linked: Ints
) -> None:
    """`linked` becomes the XOR of a bus's tree neighbours, and so a leaf's only one."""
    for line in lines:
        a, b = ends[line, 0], ends[line, 1]
        if labels[a] == labels[b] and root_of(parent, a) != root_of(parent, b):
            parent[root_of(parent, a)] = root_of(parent, b)
            degree[a], degree[b] = degree[a] + 1, degree[b] + 1
            linked[a], linked[b] = linked[a] ^ b, linked[b] ^ a


@filling_kernel
def _prune(
    graph: Graph,
    labels: Labels,
    bus_order: Ints,
    degree: Ints,
    linked: Ints,
    spare: Ints,
    kept: Flags,
) -> None:
    for bus in bus_order:
        while kept[bus] and degree[bus] <= 1 and graph.anchors[bus] == FREE:
            needed = False
            for resource in range(len(graph.minima)):
                needed |= graph.resources[bus, resource] > max(spare[labels[bus], resource], 0)
            if needed:
                break
            for resource in range(len(graph.minima)):
                spare[labels[bus], resource] -= graph.resources[bus, resource]
            kept[bus] = False
            if degree[bus]:
                leaf, bus = bus, linked[bus]
                degree[bus] -= 1
                linked[bus] ^= leaf
