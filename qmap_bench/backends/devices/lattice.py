"""A device as the tables that the commuting router reads.

Costs are counted in typical CZs. Half of a CZ's cost is fixed and half follows its error, so the
router keeps circuits short and still walks round bad couplers.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from qmap_bench.arrays import Floats, Ints
from qmap_bench.backends.devices.channels import pauli_noise
from qmap_bench.backends.devices.device import Device

EMPTY = -1
# A CZ comes with about one pulse on each of its qubits.
_PULSES_PER_CZ = 1


class Lattice(NamedTuple):
    """Indexed by site. A tuple, so that kernels can take it."""

    neighbours: Ints
    """Shape (sites, largest degree). Only the first `degrees[site]` count."""
    degrees: Ints
    distance: Floats
    """The cost of one CZ on each coupler of the cheapest path between two sites."""
    cz_cost: Floats
    """Infinite where there is no coupler."""
    readout_cost: Floats
    centres: Ints
    """The working sites, those with the best surroundings first."""


@lru_cache(maxsize=16)
def lattice_of(device: Device) -> Lattice:
    from scipy.sparse.csgraph import shortest_path

    noise, size = pauli_noise(device), len(device.qubit_labels)
    hazards = -np.log(noise.chances[:, 0])
    first, second = np.array([coupler.sites for coupler in device.couplers], int).reshape(-1, 2).T
    pulses = hazards[noise.channel_at.diagonal()]
    errors = hazards[noise.channel_at[first, second]]
    errors = errors + _PULSES_PER_CZ * (pulses[first] + pulses[second])
    typical = max(float(np.median(errors)) if len(errors) else 0.0, 1e-6)

    cz_cost = np.full((size, size), np.inf)
    cz_cost[first, second] = cz_cost[second, first] = (1 + errors / typical) / 2
    coupled = np.isfinite(cz_cost)
    degrees = coupled.sum(axis=1)
    neighbours = np.argsort(~coupled, axis=1, kind="stable")[:, : degrees.max()]
    distance = np.ascontiguousarray(shortest_path(np.where(coupled, cz_cost, 0.0)))
    readout_cost = noise.readout_errors / typical / 2

    working = np.array([qubit.site for qubit in device.qubits])
    nearest = np.sort(distance + readout_cost, axis=1)[working, :12]
    centres = working[np.argsort(nearest[:, : len(working)].sum(axis=1), kind="stable")]
    return Lattice(neighbours.copy(), degrees, distance, cz_cost, readout_cost, centres)
