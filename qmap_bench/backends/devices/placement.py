"""Where to put each logical qubit: simulated annealing on the distance between coupled ones."""

from typing import NamedTuple

import numpy as np

from qmap_bench.arrays import Ints
from qmap_bench.backends.devices.lattice import EMPTY, Lattice
from qmap_bench.jit import kernel

_HOT, _COLD = 1.5, 0.1


class Couplings(NamedTuple):
    """The couplings of a circuit, in the forms that the kernels need."""

    pairs: Ints
    partners: Ints
    """Shape (width, width). Only the first `degrees[qubit]` of a row count."""
    degrees: Ints
    edge_at: Ints
    """The row of `pairs` that joins two qubits, or EMPTY."""


def graph_of(width: int, pairs: Ints) -> Couplings:
    edge_at = np.full((width, width), EMPTY)
    edge_at[pairs[:, 0], pairs[:, 1]] = edge_at[pairs[:, 1], pairs[:, 0]] = np.arange(len(pairs))
    partners = np.argsort(edge_at == EMPTY, axis=1, kind="stable")
    return Couplings(pairs, partners, (edge_at != EMPTY).sum(axis=1), edge_at)


@kernel
def occupants(sites: Ints, size: int) -> Ints:
    """The logical qubit on each site, or EMPTY."""
    result = np.full(size, EMPTY)
    for qubit in range(len(sites)):
        result[sites[qubit]] = qubit
    return result


@kernel
def exchange(sites: Ints, occupant: Ints, here: int, there: int) -> None:
    occupant[here], occupant[there] = occupant[there], occupant[here]
    for site in (here, there):
        if occupant[site] != EMPTY:
            sites[occupant[site]] = site


@kernel
def place(
    graph: Couplings,
    lattice: Lattice,
    centre: int,
    layers: int,
    moves: int,
    rng: np.random.Generator,
) -> Ints:
    """The site of each logical qubit, starting from a cluster round `centre`."""
    width, distance = len(graph.degrees), lattice.distance
    partners, degrees, readout_cost = graph.partners, graph.degrees, lattice.readout_cost
    sites, away = np.empty(width, np.int64), distance[centre].copy()
    for qubit in range(width):
        sites[qubit] = np.argmin(away)
        away[sites[qubit]] = np.inf
    occupant = occupants(sites, len(distance))
    temperature, cooling = _HOT, (_COLD / _HOT) ** (1 / moves)
    for _ in range(moves):
        temperature *= cooling
        # Move a qubit next to one of its partners, or next to where it is.
        qubit = int(rng.random() * width)
        choice = int(rng.random() * (degrees[qubit] + 1))
        here = sites[qubit]
        anchor = here if choice == degrees[qubit] else sites[partners[qubit, choice]]
        if lattice.degrees[anchor] == 0:
            continue
        there = lattice.neighbours[anchor, int(rng.random() * lattice.degrees[anchor])]
        displaced, change = occupant[there], 0.0
        for mover, old, new in ((qubit, here, there), (displaced, there, here)):
            if mover == EMPTY:
                continue
            # A qubit is read once, while each step of distance costs about two CZs a layer.
            change += (readout_cost[new] - readout_cost[old]) / (2 * layers)
            for index in range(degrees[mover]):
                site = sites[partners[mover, index]]
                if site != new:
                    change += distance[new, site] - distance[old, site]
        if change < temperature * rng.standard_exponential():
            exchange(sites, occupant, here, there)
    return sites
