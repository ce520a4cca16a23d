"""Coherent groups as the user gives them."""

from collections.abc import Sequence

from qmap_bench.errors import require
from qmap_bench.grid.network import Network


def read_groups(groups: Sequence[Sequence[int]], network: Network) -> tuple[tuple[int, ...], ...]:
    """The groups in the case's bus numbers, in the given order, each sorted."""
    generators = set(network.bus_ids[network.is_generator].tolist())
    buses = [bus for group in groups for bus in group]
    require(len(groups) >= 2 and all(groups), "Give at least two groups, none of them empty.")
    require(set(buses) <= generators, "A group may list generator buses only.")
    require(len(set(buses)) == len(buses), "List each bus in one group only.")
    return tuple(tuple(sorted(group)) for group in groups)
