"""Shrink a move to a few clusters of buses, each of which becomes one qubit.

Every cluster either keeps its labels or joins one target island. The cut then changes by
Σ bias × moves + Σ tie × (one end moves and the other does not).
"""

from typing import NamedTuple

import numpy as np

from qmap_bench.arrays import Flags, Floats, Ints, Labels
from qmap_bench.jit import filling_kernel, kernel
from qmap_bench.solver.plus.skeleton import root_of
from qmap_bench.solver.plus.sorting import stable_order

SAFE_SHARE = 0.5
"""A cluster that owes half its weight to one pull loses nothing by following that pull."""


class Clusters(NamedTuple):
    of_bus: Ints
    """Each bus's cluster, or −1 if it stays."""
    bias: Floats
    pairs: Ints
    ties: Floats


def single_buses(
    ends: Ints, weights: Floats, labels: Labels, movable: Flags, target: int
) -> Clusters:
    """One cluster for each movable bus."""
    every, bias, ties = np.arange(len(labels)), np.zeros(len(labels)), np.zeros(len(ends))
    _fill_pulls(ends, weights, labels, target, bias, ties)
    return regroup(Clusters(every, bias, ends, ties), np.where(movable, every, -1))


@filling_kernel
def _fill_pulls(
    ends: Ints, weights: Floats, labels: Labels, target: int, bias: Floats, ties: Floats
) -> None:
    for line in range(len(ends)):
        a, b, weight = ends[line, 0], ends[line, 1], weights[line]
        if labels[a] == labels[b]:
            ties[line] = weight
        elif labels[a] == target or labels[b] == target:
            bias[a], bias[b] = bias[a] - weight, bias[b] - weight
        else:  # closed only if both ends move
            bias[a], bias[b] = bias[a] - weight / 2, bias[b] - weight / 2
            ties[line] = weight / 2


@kernel
def regroup(clusters: Clusters, leader: Ints) -> Clusters:
    """Merge clusters that share a leader. Those whose leader is −1 stay where they are."""
    renumbered, new = np.full(len(leader) + 1, -1), np.full(len(leader) + 1, -1)
    count = 0
    for old in range(len(leader)):
        if leader[old] >= 0 and renumbered[leader[old]] < 0:
            renumbered[leader[old]] = count
            count += 1
        new[old] = renumbered[leader[old]]
    bias = np.zeros(count)
    for old in range(len(leader)):
        if new[old] >= 0:
            bias[new[old]] += clusters.bias[old]
    keys, between, live = np.zeros(len(clusters.ties)), np.zeros(len(clusters.ties)), 0
    for edge in range(len(keys)):
        a, b = new[clusters.pairs[edge, 0]], new[clusters.pairs[edge, 1]]
        low, high = min(a, b), max(a, b)
        if low != high and low < 0:
            bias[high] += clusters.ties[edge]
        elif low != high:
            keys[live], between[live] = low * count + high, clusters.ties[edge]
            live += 1
    pairs, ties = np.zeros((live, 2), np.int64), np.zeros(live)
    edges, last = 0, -1
    for edge in stable_order(keys[:live]):
        if keys[edge] != last:
            last, edges = int(keys[edge]), edges + 1
            pairs[edges - 1, 0], pairs[edges - 1, 1] = last // count, last % count
        ties[edges - 1] += between[edge]
    of_bus = np.full(len(clusters.of_bus), -1)
    for bus in range(len(of_bus)):
        of_bus[bus] = new[clusters.of_bus[bus]]
    return Clusters(of_bus, bias, pairs[:edges], ties[:edges])


@kernel
def contract(clusters: Clusters, size: int, least_share: float, jitter: Floats) -> Clusters:
    """Let clusters follow their strongest pull, most dominated first, until `size` are left.

    A pull is a tie, which merges two clusters, or a positive bias, which fixes one in place. No
    cluster is ever moved here: only a sample can do that.
    """
    while len(clusters.bias) > size:
        count = len(clusters.bias)
        total, strongest = np.zeros(count), np.zeros(count)
        for node in range(count):
            total[node] = abs(clusters.bias[node])
            strongest[node] = clusters.bias[node] if clusters.bias[node] > 0 else 0.0
        towards = np.full(count, count)  # the extra node stands for staying
        for edge in range(len(clusters.ties)):
            for end in range(2):
                node, tie = clusters.pairs[edge, end], clusters.ties[edge]
                total[node] += tie
                if tie > strongest[node]:
                    strongest[node], towards[node] = tie, clusters.pairs[edge, 1 - end]
        minus_shares, safe = np.zeros(count), False
        for node in range(count):
            share = strongest[node] / total[node] if total[node] > 0 else 1.0
            share = 1 + share if share >= SAFE_SHARE else share * jitter[node]
            minus_shares[node], safe = -share, safe or share > 1
        # Safe steps come first, and lossy ones a few at a time, since each changes its neighbours.
        allowed = count - size if safe else min(count - size, 1 + count // 8)
        parent, grown, steps = np.arange(count + 1), np.full(count + 1, 0), 0
        for node in stable_order(minus_shares):
            if steps == allowed or -minus_shares[node] < (1.0 if safe else least_share):
                break
            if not grown[node]:
                parent[node] = root_of(parent, towards[node])
                grown[parent[node]] = 1
                steps += 1
        if not steps:
            break
        leader = np.full(count, -1)
        for node in range(count):
            if root_of(parent, node) != count:
                leader[node] = root_of(parent, node)
        clusters = regroup(clusters, leader)
    return clusters


def grow(clusters: Clusters, seed: int, size: int) -> Flags:
    """Up to `size` connected clusters around a seed, taking next whichever costs least to move."""
    cost, (chosen, reached) = clusters.bias.copy(), np.zeros((2, len(clusters.bias)), bool)
    np.add.at(cost, clusters.pairs.ravel(), np.repeat(clusters.ties, 2))
    total = cost - clusters.bias + np.abs(clusters.bias)
    _grow(clusters.pairs, clusters.ties, cost, total, seed, size, chosen, reached)
    return chosen


@filling_kernel
def _grow(
    pairs: Ints,
    ties: Floats,
    cost: Floats,
    total: Floats,
    node: int,
    size: int,
    chosen: Flags,
    reached: Flags,
) -> None:
    for _ in range(size):
        chosen[node] = True
        for edge in range(len(ties)):
            for end in range(2):
                if pairs[edge, end] == node:
                    reached[pairs[edge, 1 - end]] = True
                    cost[pairs[edge, 1 - end]] -= 2 * ties[edge]
        node = -1
        for other in range(len(cost)):
            if chosen[other] or not reached[other]:
                continue
            if node < 0 or cost[other] / total[other] < cost[node] / total[node]:
                node = other
        if node < 0:
            break
