"""Feasible partitions to start from, and random detours for a walker that is stuck."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from qmap_bench.arrays import Floats, Labels
from qmap_bench.islanding.problem import FREE, Problem
from qmap_bench.solver.plus.reconnect import lay_path, reconnect

PATHS_PER_KICK = 40
DETOUR_CHANCE = 0.5
PINNED = 1e3
"""Raises the toll of the buses that a kick took, so that mending does not just undo it."""


@dataclass(frozen=True, eq=False)
class Kicks:
    problem: Problem

    @cached_property
    def _weighted_degrees(self) -> Floats:
        network = self.problem.network
        weights = np.repeat(network.line_weight_mw + 0.1 * self.problem.typical_weight_mw, 2)
        return np.bincount(network.line_ends.ravel(), weights).astype(float)

    def fresh(self, rng: np.random.Generator) -> Labels:
        """Grow the groups along randomly stretched lines, then join up their pieces."""
        problem, network = self.problem, self.problem.network
        lengths = rng.lognormal(size=len(network.line_ends))
        lengths /= network.line_weight_mw + 0.1 * problem.typical_weight_mw
        graph = csr_array((lengths, tuple(network.line_ends.T)), shape=(len(problem.anchors),) * 2)
        anchored = np.flatnonzero(problem.anchors != FREE)
        *_, nearest = dijkstra(graph, False, anchored, return_predecessors=True, min_only=True)
        labels = problem.anchors[nearest]
        self._reconnect(labels, self._tolls(rng), 200 + 10 * len(anchored), rng)
        return labels

    def kick(self, home: Labels, rng: np.random.Generator) -> Labels | None:
        """Force a change across the cut and mend what it breaks; None if that fails."""
        problem, ends = self.problem, self.problem.network.line_ends
        cut = problem.cut_lines(home)
        sides = np.vstack([ends[cut], ends[cut, ::-1]])
        odds = np.tile(problem.network.line_weight_mw[cut] + problem.typical_weight_mw, 2)
        odds *= problem.anchors[sides[:, 1]] == FREE
        if not odds.any():
            return None
        labels, tolls = home.copy(), self._tolls(rng)
        taker, taken = sides[rng.choice(len(sides), p=odds / odds.sum())]
        island = home[taker]
        labels[taken] = island
        tolls[:, taken] *= PINNED
        if rng.random() < DETOUR_CHANCE:
            goal = np.zeros(len(labels), bool)
            goal[rng.choice(problem.free_buses)] = True
            lay_path(problem.graph, labels, island, labels == island, goal, tolls[island])
            tolls[:, labels != home] *= PINNED
        return labels if self._reconnect(labels, tolls, PATHS_PER_KICK, rng) else None

    def _tolls(self, rng: np.random.Generator) -> Floats:
        size = (self.problem.islands, len(self.problem.anchors))
        return self._weighted_degrees * rng.lognormal(size=size)

    def _reconnect(
        self, labels: Labels, tolls: Floats, paths: int, rng: np.random.Generator
    ) -> bool:
        return reconnect(self.problem.graph, labels, self.problem.islands, tolls, rng.random(paths))
