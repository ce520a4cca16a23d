"""A controlled-islanding problem: a network, its coherent groups and each island's minima."""

import hashlib
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from qmap_bench.arrays import Flags, Floats, Ints, Labels
from qmap_bench.errors import require
from qmap_bench.grid.limits import MAX_ISLANDS
from qmap_bench.grid.network import Network

FREE = -1
UNITS_PER_MW = 1e9
"""Cuts are ranked in whole milliwatts, so that sums taken in any order agree exactly."""
RESOURCES = ("buses", "generator buses", "demand buses")


class Graph(NamedTuple):
    """The problem as compiled code reads it. Bus i's lines are starts[i] … starts[i + 1] − 1."""

    starts: Ints
    neighbours: Ints
    weights: Ints
    resources: Ints
    """Shape (buses, 3): 1 where the bus counts as a bus, a generator and a demand."""
    minima: Ints
    anchors: Labels


@dataclass(frozen=True, eq=False)
class Problem:
    """Split the network into connected islands, island k holding group k, at the least cut."""

    network: Network
    groups: tuple[tuple[int, ...], ...]
    """In the case's own bus numbers."""
    min_buses: int = 2
    min_generators: int = 1
    min_demands: int = 1

    def __post_init__(self) -> None:
        require(
            2 <= self.islands <= MAX_ISLANDS,
            f"There are {self.islands} groups; give between 2 and {MAX_ISLANDS}.",
        )
        require(
            self.network.line_weight_mw.sum() * UNITS_PER_MW < 2**61,
            "The line flows add up to more than 2e9 MW. Check that they are in MW.",
        )

    @property
    def islands(self) -> int:
        return len(self.groups)

    @cached_property
    def anchors(self) -> Labels:
        """The fixed island of each bus of a group, and FREE elsewhere."""
        anchors = np.full(len(self.network.bus_ids), FREE, np.int8)
        for island, group in enumerate(self.groups):
            anchors[np.searchsorted(self.network.bus_ids, group)] = island
        return anchors

    @cached_property
    def free_buses(self) -> Ints:
        return np.flatnonzero(self.anchors == FREE)

    @property
    def monolithic_qubits(self) -> int:
        return len(self.free_buses) * (self.islands - 1)

    @cached_property
    def typical_weight_mw(self) -> float:
        """The median weight of the lines that carry power."""
        loaded = self.network.line_weight_mw[self.network.line_weight_mw > 1 / UNITS_PER_MW]
        return float(np.median(loaded)) if len(loaded) else 1.0

    @cached_property
    def line_units(self) -> Ints:
        return np.rint(self.network.line_weight_mw * UNITS_PER_MW).astype(np.int64)

    @cached_property
    def graph(self) -> Graph:
        network = self.network
        ends = np.vstack([network.line_ends, network.line_ends[:, ::-1]]).astype(np.int64)
        order = np.lexsort((ends[:, 1], ends[:, 0]))
        kinds = [np.ones_like(network.is_demand), network.is_generator, network.is_demand]
        return Graph(
            starts=np.searchsorted(ends[order, 0], np.arange(len(network.bus_ids) + 1)),
            neighbours=ends[order, 1],
            weights=np.tile(self.line_units, 2)[order],
            resources=np.column_stack(kinds).astype(np.int64),
            minima=np.array([self.min_buses, self.min_generators, self.min_demands], np.int64),
            anchors=self.anchors,
        )

    @cached_property
    def fingerprint(self) -> str:
        content = (self.network.fingerprint, self.anchors.tolist(), self.graph.minima.tolist())
        return hashlib.sha256(repr(content).encode()).hexdigest()[:16]

    def neighbours(self, bus: int) -> Ints:
        return self.graph.neighbours[self.graph.starts[bus] : self.graph.starts[bus + 1]]

    def cut_lines(self, labels: Labels) -> Flags:
        return labels[self.network.line_ends[:, 0]] != labels[self.network.line_ends[:, 1]]

    def objective_mw(self, labels: Labels) -> float:
        weights: Floats = self.network.line_weight_mw
        return float(weights[self.cut_lines(labels)].sum())
