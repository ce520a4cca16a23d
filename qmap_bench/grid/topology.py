"""Which buses hang together."""

from collections.abc import Iterable, Sequence
from itertools import pairwise

import numpy as np
from scipy.sparse import coo_array, csr_array
from scipy.sparse.csgraph import connected_components

from qmap_bench.arrays import Flags, Floats, Ints
from qmap_bench.errors import InputError, require
from qmap_bench.grid.branches import Branch


def adjacency(n_buses: int, ends: Ints, weight: Floats | None = None) -> csr_array:
    """The symmetric matrix of edges between bus positions, parallel edges summed."""
    values = np.ones(len(ends)) if weight is None else weight
    half = coo_array((values, tuple(ends.T.astype(np.int32))), shape=(n_buses, n_buses))
    return (half + half.T).tocsr()


def components(n_buses: int, ends: Ints) -> Ints:
    """The number of each bus's connected component."""
    return connected_components(adjacency(n_buses, ends), directed=False)[1]


def listing(items: Iterable[object], most: int = 8) -> str:
    """The first few items, for a message."""
    words = [str(item) for item in items]
    rest = f" and {len(words) - most:,} more" if len(words) > most else ""
    return ", ".join(words[:most]) + rest


def energised(
    name: str, bus_ids: Ints, branches: Sequence[Branch], is_source: Flags, load_mw: Floats
) -> tuple[Flags, list[str]]:
    """The buses of the one live part of the grid, and a note on the others.

    Lone buses and parts without a source are dropped. Two live parts are refused.
    """
    pairs = [pair for branch in branches if branch.synchronises for pair in pairwise(branch.buses)]
    part = components(len(bus_ids), np.searchsorted(bus_ids, np.reshape(pairs, (-1, 2))))
    size = np.bincount(part)
    live = np.flatnonzero((size > 1) & (np.bincount(part, is_source) > 0))
    require(
        len(live),
        f"{name} has no generator in service that is connected to another bus. "
        "Check the status of its generators and branches.",
    )
    if len(live) > 1:
        live = live[np.argsort(-size[live], kind="stable")]
        dc_hint = "" if all(b.synchronises for b in branches) else " (DC lines do not join parts)"
        raise InputError(
            f"{name} is disconnected: it falls into {len(live)} parts with generators, of "
            f"{listing(size[live])} buses{dc_hint}. The smallest holds buses "
            f"{listing(bus_ids[part == live[-1]])}. Close a branch between the parts, take fewer "
            "outages, or put all parts but one out of service."
        )
    kept = part == live[0]
    if kept.all():
        return kept, []
    note = f"Dropped as isolated or without a source: bus {listing(bus_ids[~kept])}."
    if lost_mw := np.nansum(load_mw[~kept]):
        note += f" Their load of {lost_mw:.6g} MW is not served."
    if (is_source & ~kept).any():
        note += f" The generation at bus {listing(bus_ids[is_source & ~kept])} is lost."
    return kept, [note]


def within(branches: Iterable[Branch], bus_ids: Ints) -> list[Branch]:
    """The branches that have all their ends among these buses."""
    buses = set(bus_ids.tolist())
    return [branch for branch in branches if buses.issuperset(branch.buses)]
