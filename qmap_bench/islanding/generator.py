"""New benchmark instances: coherent groups taken from a random connected partition."""

import numpy as np

from qmap_bench.arrays import Labels
from qmap_bench.errors import InputError, require
from qmap_bench.grid.limits import MAX_ISLANDS
from qmap_bench.grid.network import Network
from qmap_bench.islanding.problem import Problem
from qmap_bench.islanding.ranking import rank

ATTEMPTS = 200


def random_problem(network: Network, islands: int, seed: int) -> Problem:
    """Each group is the generators of one part, so a feasible split always exists."""
    generators = np.flatnonzero(network.is_generator)
    most = min(len(generators), MAX_ISLANDS)
    require(2 <= islands <= most, f"{network.name} can have 2 to {most} islands, not {islands}.")
    require(seed >= 0, f"The seed is {seed}; it must be 0 or more.")
    rng = np.random.default_rng(seed)
    for _ in range(ATTEMPTS):
        labels = _grow(network, rng.choice(generators, islands, replace=False).tolist(), rng)
        groups = (network.bus_ids[generators[labels[generators] == k]] for k in range(islands))
        problem = Problem(network, tuple(tuple(group.tolist()) for group in groups))
        if rank(problem, labels).feasible:
            return problem
    raise InputError(
        f"None of {ATTEMPTS} random partitions of {network.name} gave each of {islands} islands "
        "two buses and some demand. Ask for fewer islands."
    )


def _grow(network: Network, roots: list[int], rng: np.random.Generator) -> Labels:
    """Parts take turns at random, each claiming a random bus at its edge."""
    neighbours: list[list[int]] = [[] for _ in network.bus_ids]
    for a, b in network.line_ends.tolist():
        neighbours[a].append(b)
        neighbours[b].append(a)
    labels = np.full(len(neighbours), -1, np.int8)
    labels[roots] = range(len(roots))
    edges = [list(neighbours[root]) for root in roots]
    while growing := [part for part, edge in enumerate(edges) if edge]:
        part = growing[rng.integers(len(growing))]
        bus = edges[part].pop(rng.integers(len(edges[part])))
        if labels[bus] < 0:
            labels[bus] = part
            edges[part] += [other for other in neighbours[bus] if labels[other] < 0]
    return labels
