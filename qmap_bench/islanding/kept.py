"""From `system.keep_closed` to the lines that may not be cut."""

from collections.abc import Sequence
from itertools import combinations
from typing import Any

import numpy as np

from qmap_bench.errors import require
from qmap_bench.grid.branches import Branch
from qmap_bench.grid.network import Network
from qmap_bench.grid.outages import find_branches
from qmap_bench.grid.topology import components

KEY = "system.keep_closed"
TRANSFORMERS = "transformers"


def kept_lines(network: Network, names: Sequence[Any]) -> tuple[int, ...]:
    """A line stands for all parallel branches, so keeping one of them closed keeps them all."""
    branches = _named(network, [names] if isinstance(names, str) else names)
    if not branches:
        return ()
    line_of = {(a, b): n for n, (a, b) in enumerate(network.bus_ids[network.line_ends].tolist())}
    lines = {
        line_of[pair]
        for branch in branches
        if branch.synchronises
        for pair in combinations(sorted(set(branch.buses)), 2)
    }
    part = components(len(network.bus_ids), network.line_ends[list(lines)])
    for branch in branches:
        require(
            np.ptp(part[np.searchsorted(network.bus_ids, branch.buses)]) == 0,
            f"{KEY} names {branch.kind} {branch.identity}, but a DC line cannot hold its ends in "
            "one island. Take it out, or also name AC branches that join its ends.",
        )
    return tuple(sorted(lines))


def _named(network: Network, names: Sequence[Any]) -> list[Branch]:
    others = [name for name in names if not (isinstance(name, str) and name == TRANSFORMERS)]
    branches = []
    if len(others) < len(names):
        branches = [branch for branch in network.branches if branch.is_transformer]
        require(
            branches,
            f"{KEY} asks for all transformers, but {network.name} marks no branch in service as "
            "one. Name the branches, or remove the key.",
        )
    for index, winding in find_branches(network.branches, others, KEY):
        branch = network.branches[index]
        require(
            not winding,
            f"{KEY} keeps all windings of a transformer or none. Name "
            f'"{branch.kind} {branch.identity}" without /{winding}.',
        )
        branches.append(branch)
    return branches
