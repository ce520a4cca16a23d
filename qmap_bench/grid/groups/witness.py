"""A feasible partition that follows the slow modes, as proof that computed groups can be split."""

import heapq
from collections import deque
from collections.abc import Iterator

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order, depth_first_order, minimum_spanning_tree

from qmap_bench.arrays import Flags, Floats, Labels
from qmap_bench.errors import InputError
from qmap_bench.grid.network import Network

_MAX_ANCHORS_TRIED = 20
_RANDOM_TREES = 30
_Seeds = list[list[int]]
"""For each island, connected buses that make it feasible; a machine comes first."""


def witness_partition(
    network: Network, coupling: csr_array, affinity: Floats, is_machine: Flags, min_buses: int
) -> tuple[Labels, list[int]]:
    """Connected islands with `min_buses`, a machine and a demand bus; and one machine of each.

    `affinity[bus, k]` says how closely a bus follows island k. Each island starts from a seed that
    is feasible already and grows only into neighbours, so it stays feasible.
    """
    neighbours = [row.tolist() for row in np.split(coupling.indices, coupling.indptr[1:-1])]
    seeds = _path_seeds(neighbours, affinity, is_machine, network.is_demand)
    seeds = _enlarged(neighbours, affinity, seeds, min_buses)
    seeds = seeds or _tree_seeds(coupling, affinity, is_machine, network.is_demand, min_buses)
    if not seeds:
        raise InputError(
            f"Found no way to split {network.name} into {affinity.shape[1]} connected islands that "
            f"each have {min_buses} buses, a generator and a demand bus. Ask for fewer islands, "
            "or give system.groups."
        )
    return _grow(neighbours, affinity, seeds), [seed[0] for seed in seeds]


def _path_seeds(
    neighbours: list[list[int]], affinity: Floats, is_machine: Flags, is_demand: Flags
) -> _Seeds:
    """Join each island's most typical machine to the nearest free demand bus."""
    machines = np.flatnonzero(is_machine)
    ranked = machines[np.argsort(-affinity[machines], axis=0, kind="stable")].T.tolist()
    taken: set[int] = set()
    seeds = []
    for island, candidates in enumerate(ranked):
        blocked = taken | {later[0] for later in ranked[island + 1 :]}
        paths = (
            _path_to_demand(neighbours, anchor, blocked, is_demand)
            for anchor in candidates[:_MAX_ANCHORS_TRIED]
            if anchor not in blocked
        )
        if not (path := next(filter(None, paths), None)):
            return []
        seeds.append(path)
        taken.update(path)
    return seeds


def _path_to_demand(
    neighbours: list[list[int]], start: int, blocked: set[int], is_demand: Flags
) -> list[int]:
    previous, queue = {start: start}, deque([start])
    while queue:
        bus = queue.popleft()
        if bus != start and (is_demand[bus] or is_demand[start]):
            path = [bus]
            while path[-1] != start:
                path.append(previous[path[-1]])
            return path[::-1]
        for other in neighbours[bus]:
            if other not in previous and other not in blocked:
                previous[other] = bus
                queue.append(other)
    return []


def _enlarged(neighbours: list[list[int]], affinity: Floats, seeds: _Seeds, size: int) -> _Seeds:
    """Small seeds take turns to claim the free neighbour that follows them most closely."""
    taken = {bus for seed in seeds for bus in seed}
    while small := [island for island, seed in enumerate(seeds) if len(seed) < size]:
        for island in small:
            free = sorted({other for bus in seeds[island] for other in neighbours[bus]} - taken)
            if not free:
                return []
            seeds[island].append(free[affinity[free, island].argmax()])
            taken.add(seeds[island][-1])
    return seeds


def _tree_seeds(
    coupling: csr_array, affinity: Floats, is_machine: Flags, is_demand: Flags, min_buses: int
) -> _Seeds:
    """Where the paths block each other: cut spanning trees into as many seeds as they hold."""
    for order, parent in _spanning_trees(coupling):
        below = [[bus] for bus in range(len(order))]
        has_machine, has_demand = is_machine.copy(), is_demand.copy()
        pieces = []
        for bus in reversed(order.tolist()):
            if has_machine[bus] and has_demand[bus] and len(below[bus]) >= min_buses:
                pieces.append(sorted(below[bus], key=lambda member: not is_machine[member]))
            elif (up := parent[bus]) >= 0:
                small, below[up] = sorted((below[bus], below[up]), key=len)
                below[up] += small
                has_machine[up] |= has_machine[bus]
                has_demand[up] |= has_demand[bus]
        if len(pieces) >= affinity.shape[1]:
            fit = affinity[[piece[0] for piece in pieces]].T
            return [pieces[index] for index in linear_sum_assignment(fit, maximize=True)[1]]
    return []


def _spanning_trees(coupling: csr_array) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Each tree as its buses, parents first, and the parent of each bus."""
    yield depth_first_order(coupling, 0, directed=False)
    random = np.random.default_rng(0)
    for _ in range(_RANDOM_TREES):
        lengths = coupling.copy()
        lengths.data = 1 + random.random(coupling.nnz)
        yield breadth_first_order(minimum_spanning_tree(lengths), 0, directed=False)


def _grow(neighbours: list[list[int]], affinity: Floats, seeds: _Seeds) -> Labels:
    """Flood outward from the seeds, taking first the buses that most prefer the island."""
    regret = affinity.max(axis=1, keepdims=True) - affinity
    labels = np.full(len(neighbours), -1, dtype=np.int8)
    frontier = [(-1.0, bus, island) for island, seed in enumerate(seeds) for bus in seed]
    heapq.heapify(frontier)
    while frontier:
        _, bus, island = heapq.heappop(frontier)
        if labels[bus] < 0:
            labels[bus] = island
            for other in neighbours[bus]:
                if labels[other] < 0:
                    heapq.heappush(frontier, (regret[other, island], other, island))
    return labels
