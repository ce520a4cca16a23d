"""A controlled-islanding problem: a network, its coherent groups and each island's minima."""

import hashlib
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from qmap_bench.arrays import Flags, Floats, Ints, Labels
from qmap_bench.errors import require
from qmap_bench.grid.limits import MAX_ISLANDS
from qmap_bench.grid.network import Network
from qmap_bench.grid.topology import components
from qmap_bench.islanding.exchange import bus_surplus_mw, why_undirected

FREE = -1
UNITS_PER_MW = 1e9
"""Objectives are ranked in whole milliwatts, so that sums taken in any order agree exactly."""
RESOURCES = ("buses", "generator buses", "demand buses")


class Graph(NamedTuple):
    """The problem as compiled code reads it. Bus i's lines are starts[i] … starts[i + 1] − 1."""

    starts: Ints
    neighbours: Ints
    weights: Ints
    resources: Ints
    """Shape (buses, 3): what the bus counts for as a bus, a generator and a demand."""
    minima: Ints
    anchors: Labels
    surplus: Ints
    """What each bus sends out, times the balance weight."""


class Contents(NamedTuple):
    """What each bus of a merged problem stands for."""

    resources: Ints
    surplus_mw: Floats


@dataclass(frozen=True, eq=False)
class Problem:
    """Split the network into connected islands, island k holding group k.

    The objective is the cut, plus `balance_weight` times the islands' net exchange.
    """

    network: Network
    groups: tuple[tuple[int, ...], ...]
    """In the case's own bus numbers."""
    min_buses: int = 2
    min_generators: int = 1
    min_demands: int = 1
    balance_weight: float = 0.0
    kept_lines: tuple[int, ...] = ()
    """Rows of the network's lines that may not be cut. Methods honour them by solving `merged`."""
    contents: Contents | None = None

    def __post_init__(self) -> None:
        require(
            2 <= self.islands <= MAX_ISLANDS,
            f"There are {self.islands} groups; give between 2 and {MAX_ISLANDS}.",
        )
        require(
            self.network.line_weight_mw.sum() * UNITS_PER_MW < 2**61,
            "The line flows add up to more than 2e9 MW. Check that they are in MW.",
        )
        if self.balance_weight:
            cause = None if self.contents else why_undirected(self.network)
            require(
                cause is None,
                f"The flows of {self.network.name} have no direction: {cause}, or leave "
                "system.balance_weight at 0.",
            )
            require(
                0 <= self.balance_weight * np.abs(self.surplus_mw).sum() * UNITS_PER_MW < 2**61,
                f"system.balance_weight is {self.balance_weight:g}. It must be 0 or more, and keep "
                "the weighted exchange below 2e9 MW.",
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
    def surplus_mw(self) -> Floats:
        return self.contents.surplus_mw if self.contents else bus_surplus_mw(self.network)

    @cached_property
    def graph(self) -> Graph:
        network = self.network
        ends = np.vstack([network.line_ends, network.line_ends[:, ::-1]]).astype(np.int64)
        order = np.lexsort((ends[:, 1], ends[:, 0]))
        kinds = [np.ones_like(network.is_demand), network.is_generator, network.is_demand]
        resources = self.contents.resources if self.contents else np.column_stack(kinds)
        surplus_mw = self.surplus_mw if self.balance_weight else np.zeros(len(resources))
        return Graph(
            starts=np.searchsorted(ends[order, 0], np.arange(len(network.bus_ids) + 1)),
            neighbours=ends[order, 1],
            weights=np.tile(self.line_units, 2)[order],
            resources=resources.astype(np.int64),
            minima=np.array([self.min_buses, self.min_generators, self.min_demands], np.int64),
            anchors=self.anchors,
            surplus=np.rint(self.balance_weight * surplus_mw * UNITS_PER_MW).astype(np.int64),
        )

    @cached_property
    def fingerprint(self) -> str:
        content: list[object] = [self.network.fingerprint]
        content += [self.anchors.tolist(), self.graph.minima.tolist()]
        if self.balance_weight:
            watts = np.rint(self.surplus_mw * 1e6).astype(np.int64)
            content += [float(self.balance_weight), watts.tolist()]
        if self.kept_lines:
            content += ["kept", sorted(set(self.kept_lines))]
        return hashlib.sha256(repr(tuple(content)).encode()).hexdigest()[:16]

    @cached_property
    def merged_bus(self) -> Ints:
        """The bus of `merged` that each bus belongs to."""
        part = components(len(self.anchors), self.network.line_ends[list(self.kept_lines)])
        lowest = np.unique(part, return_index=True)[1]
        return np.unique(lowest[part], return_inverse=True)[1]

    @cached_property
    def merged(self) -> "Problem":
        """The same problem with the ends of each kept line as one bus, under the lowest number."""
        if not self.kept_lines:
            return self
        network, into = self.network, self.merged_bus
        bus_ids = network.bus_ids[np.unique(into, return_index=True)[1]]
        ends = np.sort(into[network.line_ends], axis=1)
        outer = ends[:, 0] != ends[:, 1]
        line_ends, line = np.unique(ends[outer], axis=0, return_inverse=True)
        weight_mw = np.bincount(line.ravel(), network.line_weight_mw[outer]).astype(float)
        resources = np.zeros((len(bus_ids), len(RESOURCES)), np.int64)
        np.add.at(resources, into, self.graph.resources)
        groups = (np.unique(bus_ids[into[self.anchors == k]]) for k in range(self.islands))
        return replace(
            self,
            network=Network(network.name, bus_ids, line_ends, weight_mw, *(resources.T[1:] > 0)),
            groups=tuple(tuple(group.tolist()) for group in groups),
            kept_lines=(),
            contents=Contents(resources, np.bincount(into, self.surplus_mw).astype(float)),
        )

    def unmerge(self, labels: Labels) -> Labels:
        """A partition of `merged` as one of this problem, which it may be already."""
        return labels if len(labels) == len(self.anchors) else labels[self.merged_bus]

    def neighbours(self, bus: int) -> Ints:
        return self.graph.neighbours[self.graph.starts[bus] : self.graph.starts[bus + 1]]

    def cut_lines(self, labels: Labels) -> Flags:
        return labels[self.network.line_ends[:, 0]] != labels[self.network.line_ends[:, 1]]

    def cut_mw(self, labels: Labels) -> float:
        weights: Floats = self.network.line_weight_mw
        return float(weights[self.cut_lines(labels)].sum())

    def exchange_mw(self, labels: Labels) -> float:
        """The sum over the islands of the net power that each sent to the others."""
        return float(np.abs(np.bincount(labels, self.surplus_mw)).sum())

    def objective_mw(self, labels: Labels) -> float:
        if not self.balance_weight:
            return self.cut_mw(labels)
        return self.cut_mw(labels) + self.balance_weight * self.exchange_mw(labels)
