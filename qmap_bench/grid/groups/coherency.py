"""Coherent groups by slow coherency.

The method is that of Chow, "Time-Scale Modeling of Dynamic Networks with Applications to Power
Systems": machines that move together in the K slowest swing modes form a group.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import combinations
from numbers import Integral
from pathlib import Path

import numpy as np
from scipy.linalg import eigh, qr
from scipy.sparse import csr_array, diags_array
from scipy.sparse.csgraph import laplacian
from scipy.sparse.linalg import LinearOperator, eigsh, splu

from qmap_bench.arrays import Floats, Labels
from qmap_bench.errors import require
from qmap_bench.grid.groups.given import Groups
from qmap_bench.grid.groups.inertia import given_inertia, proxy_inertia
from qmap_bench.grid.groups.witness import witness_partition
from qmap_bench.grid.limits import MAX_ISLANDS
from qmap_bench.grid.network import Network
from qmap_bench.grid.topology import adjacency

_MAX_DENSE_MACHINES = 300
_DECIMALS = 9  # ties are then broken by bus order, not by rounding noise


@dataclass(frozen=True, eq=False)
class ComputedGroups:
    """Groups for which a feasible split is known to exist."""

    groups: Groups
    origin: str
    witness: Labels = field(repr=False)
    """One such split; it makes no attempt at a light cut."""


def coherent_groups(
    network: Network,
    islands: int,
    inertia: Mapping[int, float] | str | Path | None = None,
    min_buses: int = 2,
) -> ComputedGroups:
    """K groups of generator buses, ordered by their lowest bus.

    `inertia` gives each machine's constant on a common base; generators that it leaves out join no
    group. Without it, inertia is taken in proportion to capacity.
    """
    require(
        isinstance(islands, Integral) and 2 <= islands <= MAX_ISLANDS,
        f"system.islands is {islands}. Use a whole number from 2 to {MAX_ISLANDS}.",
    )
    if inertia is None:
        mass, basis = proxy_inertia(network, islands)
    else:
        mass = given_inertia(inertia, network)
        basis = (
            f"inertia given for {np.count_nonzero(mass)} of {network.is_generator.sum()} "
            "generator buses"
        )
    is_machine = mass > 0
    for count, what in (
        (is_machine.sum(), "generator buses with inertia"),
        (network.is_demand.sum(), "demand buses"),
    ):
        require(
            count >= islands,
            f"{islands} islands need as many {what}, and {network.name} has {count}. "
            "Ask for fewer islands, or add the missing data.",
        )
    coupling = _coupling(network)
    affinity = _affinity(_slow_modes(coupling, mass, islands), np.flatnonzero(is_machine))
    labels, anchors = witness_partition(network, coupling, affinity, is_machine, min_buses)

    coherent = is_machine & (affinity.argmax(axis=1) == labels)
    moved = np.count_nonzero(~coherent[anchors])
    coherent[anchors] = True
    groups = [tuple(network.bus_ids[coherent & (labels == k)].tolist()) for k in range(islands)]
    order = sorted(range(islands), key=groups.__getitem__)
    origin = f"slow coherency, {basis}"
    if (left_out := np.count_nonzero(is_machine & ~coherent)) or moved:
        origin += f"; {left_out} left out and {moved} reassigned so that a connected split exists"
    witness = np.argsort(order).astype(np.int8)[labels]
    return ComputedGroups(tuple(groups[k] for k in order), origin, witness)


def _coupling(network: Network) -> csr_array:
    """Synchronising coefficients 1/x between bus positions, relative to their median."""
    spans = [
        (a, b, branch.stiffness_mw)
        for branch in network.branches
        if branch.synchronises
        for a, b in combinations(branch.buses, 2)
        if a != b
    ]
    stiffness = np.array([span[2] for span in spans])
    known = np.isfinite(stiffness) & (stiffness > 0)
    if not known.any():
        return adjacency(len(network.bus_ids), network.line_ends)
    relative = np.nan_to_num(stiffness / np.median(stiffness[known]), nan=1).clip(1e-5, 1e5)
    ends = np.searchsorted(network.bus_ids, [span[:2] for span in spans])
    return adjacency(len(network.bus_ids), ends, relative)


def _slow_modes(coupling: csr_array, mass: Floats, count: int) -> Floats:
    """The slowest solutions of L v = λ M v, at every bus.

    Solving with the sparse L + σM eliminates the buses without inertia, so the dense reduced
    matrix is never formed. Its largest eigenvalues 1 / (λ + σ) belong to the slowest modes.
    """
    mass = mass / mass.sum()
    machines = np.flatnonzero(mass)
    factors = splu((laplacian(coupling) + diags_array(1e-3 * mass)).tocsc())
    root = np.sqrt(mass[machines])[:, None]

    def angles(forces: Floats) -> Floats:
        injection = np.zeros((len(mass), forces.size // len(machines)))
        injection[machines] = root * forces.reshape(len(machines), -1)
        return factors.solve(injection)

    def response(forces: Floats) -> Floats:
        return root * angles(forces)[machines]

    size = len(machines)
    if size <= _MAX_DENSE_MACHINES:
        values, vectors = eigh(response(np.eye(size)), subset_by_index=(size - count, size - 1))
    else:
        operator = LinearOperator((size, size), matvec=response, dtype=float)
        values, vectors = eigsh(operator, count, v0=np.random.default_rng(0).random(size))
    return angles(vectors) / values


def _affinity(modes: Floats, machines: np.ndarray) -> Floats:
    """Each bus's motion as a mix of the K reference machines whose motions differ the most."""
    scaled = modes[machines] / np.abs(modes[machines]).max()
    # The tilt decides between machines that the network's symmetry makes equal.
    tilt = 1 - 10.0**-_DECIMALS * np.arange(len(machines))
    pivots = qr(scaled.T * tilt, mode="r", pivoting=True)[1]
    references = np.sort(machines[pivots[: modes.shape[1]]])
    return np.round(modes @ np.linalg.pinv(modes[references]), _DECIMALS)
