"""Shrink a move to a few clusters of buses, each of which becomes one qubit.

Every cluster either keeps its labels or joins one target island. The cut then changes by
Σ bias × moves + Σ tie × (one end moves and the other does not).
"""

from typing import NamedTuple

import numpy as np

from qmap_bench.arrays import Flags, Floats, Ints, Labels
from qmap_bench.jit import kernel
from qmap_bench.solver.plus.skeleton import root_of

SAFE_SHARE = 0.5
"""A cluster that owes half its weight to one pull loses nothing by following that pull."""


class Clusters(NamedTuple):
    of_bus: Ints
    """Each bus's cluster, or −1 if it stays."""
    bias: Floats
    pairs: Ints
    ties: Floats


@kernel
def single_buses(
    ends: Ints, weights: Floats, labels: Labels, movable: Flags, target: int
) -> Clusters:
    """One cluster for each movable bus."""
    bias, ties = np.zeros(len(labels)), np.zeros(len(ends))
    for line in range(len(ends)):
        a, b, weight = ends[line, 0], ends[line, 1], weights[line]
        if labels[a] == labels[b]:
            ties[line] = weight
        elif labels[a] == target or labels[b] == target:
            bias[a], bias[b] = bias[a] - weight, bias[b] - weight
        else:  # closed only if both ends move
            bias[a], bias[b] = bias[a] - weight / 2, bias[b] - weight / 2
            ties[line] = weight / 2
    every = np.arange(len(labels))
    return regroup(Clusters(every, bias, ends, ties), np.where(movable, every, -1))


@kernel
def regroup(clusters: Clusters, leader: Ints) -> Clusters:
    """Merge clusters that share a leader. Those whose leader is −1 stay where they are."""
    renumbered = np.full(len(leader) + 1, -1)
    count = 0
    for old in leader:
        if old >= 0 and renumbered[old] < 0:
            renumbered[old] = count
            count += 1
    new = np.append(renumbered[leader], -1)
    bias = np.zeros(count)
    for old in range(len(leader)):
        if new[old] >= 0:
            bias[new[old]] += clusters.bias[old]
    keys = np.full(len(clusters.ties), -1)
    for edge in range(len(keys)):
        a, b = new[clusters.pairs[edge, 0]], new[clusters.pairs[edge, 1]]
        low, high = min(a, b), max(a, b)
        if low != high and low < 0:
            bias[high] += clusters.ties[edge]
        elif low != high:
            keys[edge] = low * count + high
    live = np.flatnonzero(keys >= 0)
    pairs, ties = np.empty((len(live), 2), np.int64), np.zeros(len(live))
    edges, last = 0, -1
    for edge in live[np.argsort(keys[live], kind="mergesort")]:
        if keys[edge] != last:
            last, edges = keys[edge], edges + 1
            pairs[edges - 1, 0], pairs[edges - 1, 1] = last // count, last % count
        ties[edges - 1] += clusters.ties[edge]
    return Clusters(new[clusters.of_bus], bias, pairs[:edges], ties[:edges])


@kernel
def contract(clusters: Clusters, size: int, least_share: float, jitter: Floats) -> Clusters:
    """Let clusters follow their strongest pull, most dominated first, until `size` are left.

    A pull is a tie, which merges two clusters, or a positive bias, which fixes one in place. No
    cluster is ever moved here: only a sample can do that.
    """
    while len(clusters.bias) > size:
        count = len(clusters.bias)
        total, strongest = np.abs(clusters.bias), np.maximum(clusters.bias, 0.0)
        towards = np.full(count, count)  # the extra node stands for staying
        for edge in range(len(clusters.ties)):
            for end in range(2):
                node, tie = clusters.pairs[edge, end], clusters.ties[edge]
                total[node] += tie
                if tie > strongest[node]:
                    strongest[node], towards[node] = tie, clusters.pairs[edge, 1 - end]
        shares = np.where(total > 0, strongest / total, 1.0)
        shares = np.where(shares >= SAFE_SHARE, 1 + shares, shares * jitter[:count])
        # Safe steps come first, and lossy ones a few at a time, since each changes its neighbours.
        safe = shares.max() > 1
        steps = count - size if safe else min(count - size, 1 + count // 8)
        parent, grown = np.arange(count + 1), np.zeros(count + 1, np.bool_)
        for node in np.argsort(-shares, kind="mergesort"):
            if steps == 0 or shares[node] < (1.0 if safe else least_share):
                break
            if not grown[node]:
                parent[node] = root_of(parent, towards[node])
                grown[parent[node]] = True
                steps -= 1
        if not grown.any():
            break
        leader = np.array([root_of(parent, node) for node in range(count)])
        clusters = regroup(clusters, np.where(leader == count, -1, leader))
    return clusters


@kernel
def grow(clusters: Clusters, seed: int, size: int) -> Flags:
    """Up to `size` connected clusters around a seed, taking next whichever costs least to move."""
    count = len(clusters.bias)
    chosen, reached = np.zeros(count, np.bool_), np.zeros(count, np.bool_)
    cost = clusters.bias.copy()
    for edge in range(len(clusters.ties)):
        cost[clusters.pairs[edge, 0]] += clusters.ties[edge]
        cost[clusters.pairs[edge, 1]] += clusters.ties[edge]
    total = cost - clusters.bias + np.abs(clusters.bias)
    node = seed
    for _ in range(size):
        chosen[node] = True
        for edge in range(len(clusters.ties)):
            for end in range(2):
                if clusters.pairs[edge, end] == node:
                    other = clusters.pairs[edge, 1 - end]
                    reached[other] = True
                    cost[other] -= 2 * clusters.ties[edge]
        frontier = np.flatnonzero(reached & ~chosen)
        if not len(frontier):
            break
        node = frontier[np.argmin(cost[frontier] / total[frontier])]
    return chosen
