"""SWAPs that bring every coupled pair of qubits together at some time, in any order.

A SWAP costs three CZs, but only two with an empty site, and only one more than their ZZ rotation
when it exchanges coupled qubits.
"""

import numpy as np

from qmap_bench.arrays import Flags, Floats, Ints
from qmap_bench.backends.devices.lattice import EMPTY, Lattice
from qmap_bench.backends.devices.placement import Couplings, exchange, occupants
from qmap_bench.jit import kernel

_JITTER = 0.3
_MEETING_BONUS = 0.5


@kernel
def route(
    graph: Couplings, lattice: Lattice, starts: Ints, bound: float, rng: np.random.Generator
) -> tuple[Ints, Ints, float]:
    """A randomised greedy list of SWAPs, the sites after it, and the cost of the whole layer.

    It gives up, with an infinite cost, once the cost passes `bound`.
    """
    sites = starts.copy()
    occupant = occupants(sites, len(lattice.degrees))
    # What each ZZ rotation costs where it stands now; zero until its qubits have met.
    zz_cost = np.zeros(len(graph.pairs))
    merged = np.zeros(len(graph.pairs), np.bool_)
    waiting = graph.degrees.copy()
    for qubit in range(len(sites)):
        _meet(graph, lattice, sites, occupant, qubit, zz_cost, waiting)
    swaps = np.empty((len(graph.pairs) * 4 + 16, 2), np.int64)
    count, swap_cost, stalled = 0, 0.0, 0
    while waiting.sum() > 0:
        here, there = _best_swap(graph, lattice, sites, occupant, zz_cost, merged, waiting, rng)
        if here == EMPTY or stalled > len(sites):
            here, there = _step_closer(graph, lattice, sites, zz_cost)
            stalled = len(sites)
        extra = _extra_gates(graph.edge_at, merged, occupant[here], occupant[there])
        swap_cost += extra * lattice.cz_cost[here, there]
        if extra == 1:
            edge = graph.edge_at[occupant[here], occupant[there]]
            merged[edge], zz_cost[edge] = True, 2 * lattice.cz_cost[here, there]
        if swap_cost + zz_cost.sum() > bound:
            return swaps[:0], sites, np.inf
        if count == len(swaps):
            swaps = np.concatenate((swaps, swaps))
        swaps[count, 0], swaps[count, 1] = here, there
        count, stalled = count + 1, stalled + 1
        exchange(sites, occupant, here, there)
        for site in (here, there):
            qubit = occupant[site]
            if qubit != EMPTY and _meet(graph, lattice, sites, occupant, qubit, zz_cost, waiting):
                stalled = 0
    return swaps[:count], sites, swap_cost + zz_cost.sum()


@kernel
def _meet(
    graph: Couplings,
    lattice: Lattice,
    sites: Ints,
    occupant: Ints,
    qubit: int,
    zz_cost: Floats,
    waiting: Ints,
) -> bool:
    """Tick off the qubit's rotations with its present neighbours. Whether there were any."""
    here, found = sites[qubit], False
    for index in range(lattice.degrees[here]):
        there = lattice.neighbours[here, index]
        other = occupant[there]
        edge = EMPTY if other == EMPTY else graph.edge_at[qubit, other]
        if edge != EMPTY and zz_cost[edge] == 0:
            zz_cost[edge], found = 2 * lattice.cz_cost[here, there], True
            waiting[qubit] -= 1
            waiting[other] -= 1
    return found


@kernel
def _extra_gates(edge_at: Ints, merged: Flags, qubit: int, other: int) -> int:
    if other == EMPTY:
        return 2
    edge = edge_at[qubit, other]
    return 1 if edge != EMPTY and not merged[edge] else 3


@kernel
def _best_swap(
    graph: Couplings,
    lattice: Lattice,
    sites: Ints,
    occupant: Ints,
    zz_cost: Floats,
    merged: Flags,
    waiting: Ints,
    rng: np.random.Generator,
) -> tuple[int, int]:
    """The SWAP that shortens the open distances most for its cost, or EMPTY if none does."""
    distance, cz_cost, edge_at = lattice.distance, lattice.cz_cost, graph.edge_at
    best, best_score = (EMPTY, EMPTY), 0.0
    for qubit in range(len(sites)):
        here = sites[qubit]
        for index in range(lattice.degrees[here] if waiting[qubit] else 0):
            there = lattice.neighbours[here, index]
            other, gain = occupant[there], 0.0
            if other != EMPTY and other < qubit and waiting[other]:
                continue
            for mover, old, new in ((qubit, here, there), (other, there, here)):
                for slot in range(0 if mover == EMPTY else graph.degrees[mover]):
                    partner = graph.partners[mover, slot]
                    if zz_cost[edge_at[mover, partner]] == 0:
                        gain += distance[old, sites[partner]] - distance[new, sites[partner]]
                        gain += _MEETING_BONUS * (cz_cost[new, sites[partner]] < np.inf)
            if gain > 1e-9:
                cost = _extra_gates(edge_at, merged, qubit, other) * cz_cost[here, there]
                score = gain / cost * (1 + _JITTER * rng.random())
                if score > best_score:
                    best, best_score = (here, there), score
    return best


@kernel
def _step_closer(
    graph: Couplings, lattice: Lattice, sites: Ints, zz_cost: Floats
) -> tuple[int, int]:
    """One step along the cheapest path of the closest open pair, which must end in a meeting."""
    here, goal, least = EMPTY, EMPTY, np.inf
    for edge in range(len(zz_cost)):
        first, second = sites[graph.pairs[edge, 0]], sites[graph.pairs[edge, 1]]
        if zz_cost[edge] == 0 and lattice.distance[first, second] < least:
            here, goal, least = first, second, lattice.distance[first, second]
    return here, int(np.argmin(lattice.cz_cost[here] + lattice.distance[goal]))
