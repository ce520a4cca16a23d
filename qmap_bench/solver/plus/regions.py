"""Regions along the current cut, where a qubit says "keep these buses, or move them to k"."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from qmap_bench.arrays import Bits, Flags, Floats, Ints, Labels
from qmap_bench.islanding.problem import FREE, Problem
from qmap_bench.qaoa.qubo import Qubo
from qmap_bench.solver.beam import KEEP
from qmap_bench.solver.plus.clusters import Clusters, contract, grow, regroup, single_buses
from qmap_bench.solver.plus.skeleton import skeleton

REGIONS_PER_TARGET = 4
EXPOSURE_PENALTY = 2.0
LEAST_JITTER = 0.6


@dataclass(frozen=True, eq=False)
class MoveRegion:
    """The QUBO's energy is a change, so all zeros, the incumbent, has energy 0."""

    buses: Ints
    qubo: Qubo
    qubit_of_bus: Ints
    target: int | Ints
    """One island for all of `buses`, or one for each."""

    @property
    def incumbent(self) -> Bits:
        return np.zeros(self.qubo.width, np.uint8)

    @property
    def registers(self) -> Ints:
        return np.arange(self.qubo.width)[:, None]

    def decode(self, bits: Bits) -> tuple[Flags, Labels]:
        labels = np.where(bits[:, self.qubit_of_bus], self.target, KEEP).astype(np.int8)
        return np.ones(len(bits), bool), labels


@dataclass(frozen=True, eq=False)
class CutRegions:
    problem: Problem
    width: int
    use_skeleton: bool
    use_clusters: bool
    skip_hopeless: bool

    @cached_property
    def _weights(self) -> Floats:
        """Slightly raised, so that a bus behind an idle line still follows its neighbour."""
        return self.problem.network.line_weight_mw + 1e-9 * self.problem.typical_weight_mw

    @cached_property
    def _ends(self) -> Ints:
        return np.ascontiguousarray(self.problem.network.line_ends, np.int64)

    def __call__(self, labels: Labels, rng: np.random.Generator) -> Iterator[MoveRegion]:
        for target in range(self.problem.islands):
            movable = (labels != target) & ~self._fixed(labels, target, rng)
            clusters = single_buses(self._ends, self._weights, labels, movable, target)
            for part in self._split(clusters, rng):
                yield _encode(part, target)

    def _fixed(self, labels: Labels, target: int, rng: np.random.Generator) -> Flags:
        if not self.use_skeleton:
            return self.problem.anchors != FREE
        # Heavy lines away from the target are the least likely to be wanted by it.
        inside = labels[self._ends] == target
        exposed = np.zeros(len(labels))
        exposed[self._ends[inside[:, ::-1]]] = 1
        preference = np.log(self._weights + 0.1 * self.problem.typical_weight_mw)
        preference += rng.normal(size=len(preference))
        preference -= EXPOSURE_PENALTY * exposed[self._ends].sum(axis=1)
        order = rng.permutation(len(labels))
        return skeleton(self.problem.graph, self._ends, labels, preference, order)

    def _split(self, clusters: Clusters, rng: np.random.Generator) -> Iterator[Clusters]:
        """One region if safe contraction makes the move fit; else a few, of random reach, grown
        from the heaviest parts of the cut and contracted further."""
        jitter = rng.uniform(LEAST_JITTER, 1, len(clusters.bias))
        if self.use_clusters:
            clusters = contract(clusters, self.width, 1.0, jitter)
        if len(clusters.bias) <= self.width:
            if self._worthwhile(clusters, jitter):
                yield clusters
            return
        uncovered = np.maximum(-clusters.bias, 0)
        for _ in range(REGIONS_PER_TARGET):
            if not uncovered.any():
                return
            seed = rng.choice(len(uncovered), p=uncovered / uncovered.sum())
            reach = (len(uncovered) / self.width) ** rng.random() if self.use_clusters else 1
            chosen = grow(clusters, seed, round(self.width * reach))
            uncovered[chosen] = 0
            part = regroup(clusters, np.where(chosen, np.arange(len(chosen)), -1))
            part = contract(part, self.width, 0.0, jitter)
            if self._worthwhile(part, jitter):
                yield part

    def _worthwhile(self, clusters: Clusters, jitter: Floats) -> bool:
        """False if safe contraction leaves nothing that gains from moving."""
        if self.skip_hopeless:
            clusters = contract(clusters, 0, 1.0, jitter)
            return bool((clusters.bias < -1e-7 * self.problem.typical_weight_mw).any())
        return len(clusters.bias) > 0


def _encode(clusters: Clusters, target: int) -> MoveRegion:
    """A tie costs x + y − 2xy: one coupling for each pair of adjacent clusters."""
    width = len(clusters.bias)
    linear = clusters.bias + np.bincount(clusters.pairs.ravel(), np.repeat(clusters.ties, 2), width)
    buses = np.flatnonzero(clusters.of_bus >= 0)
    qubo = Qubo(linear, clusters.pairs, -2 * clusters.ties)
    return MoveRegion(buses, qubo, clusters.of_bus[buses], target)
