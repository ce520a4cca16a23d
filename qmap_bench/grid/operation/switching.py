"""From a partition to the physical branches to open."""

import numpy as np

from qmap_bench.arrays import Labels
from qmap_bench.errors import require
from qmap_bench.grid.branches import Branch, Opening
from qmap_bench.grid.network import Network

__all__ = ["Opening", "switching_plan"]


def switching_plan(network: Network, labels: Labels) -> list[Opening]:
    """Every element between two islands, in the case's order.

    The flows sum to the cut weight, apart from DC lines, which are listed but carry no weight.
    """
    return [
        opening
        for branch, islands in crossing_branches(network, labels)
        for opening in _openings(branch, islands)
    ]


def crossing_branches(network: Network, labels: Labels) -> list[tuple[Branch, list[int]]]:
    """The branches that touch several islands, with the island of each terminal."""
    require(
        np.shape(labels) == network.bus_ids.shape and np.min(labels) >= 0,
        f"Give one island, counted from 0, for each of the {len(network.bus_ids)} buses.",
    )
    island_of = dict(zip(network.bus_ids.tolist(), np.asarray(labels).tolist(), strict=True))
    branches = network.branches or _lines_as_branches(network)
    placed = ((branch, [island_of[bus] for bus in branch.buses]) for branch in branches)
    return [(branch, islands) for branch, islands in placed if len(set(islands)) > 1]


def _lines_as_branches(network: Network) -> tuple[Branch, ...]:
    """A network made by hand has lines only, and no direction of flow."""
    ends = network.bus_ids[network.line_ends].tolist()
    return tuple(
        Branch("line", f"{a}-{b}", "", (a, b), (flow_mw, -flow_mw))
        for (a, b), flow_mw in zip(ends, network.line_weight_mw.tolist(), strict=True)
    )


def _openings(branch: Branch, islands: list[int]) -> list[Opening]:
    spans = branch.spans()
    if not branch.windings:
        first, second = branch.buses
        return [Opening(branch.kind, branch.identity, branch.name, first, second, spans[0][2])]
    # Two windings in one island may be all that joins it, so they must stay closed.
    closed = max(range(len(islands)), key=lambda e: (islands.count(islands[e]), e == branch.hub))
    return [
        Opening(
            branch.kind,
            f"{branch.identity}/{winding}",
            branch.name,
            branch.buses[end],
            branch.buses[closed],
            sum(flow_mw for a, b, flow_mw in spans if end in (a, b)),
        )
        for end, winding in enumerate(branch.windings)
        if islands[end] != islands[closed]
    ]
