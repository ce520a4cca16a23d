"""A circuit's state as a matrix product state, with the weight that its truncations discarded.

Aer reports that weight only in a log that all its runs in a process share and that never shrinks.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import linalg

from qmap_bench.arrays import Bits, Floats, Ints
from qmap_bench.qaoa.circuit import Rotations
from qmap_bench.qaoa.qubo import Qubo

Tensor = NDArray[np.complexfloating[Any, Any]]

NEGLIGIBLE_WEIGHT = 1e-9
_SPINS = np.array([1.0, -1.0])


@dataclass(frozen=True, eq=False)
class MatrixProductState:
    tensors: list[Tensor]
    """Axes: left bond, bit, right bond. All but the first are right-orthonormal."""
    site_of: Ints
    """Each qubit's place in the chain."""
    truncation_error: float
    """1 − Π(1 − discarded weight): the usual estimate of the infidelity."""

    def sample(self, shots: int, rng: np.random.Generator) -> Bits:
        bits = np.empty((shots, len(self.tensors)), np.uint8)
        left = np.ones((shots, 1), complex)
        for site, tensor in enumerate(self.tensors):
            branches = np.tensordot(left, tensor, 1)
            weights = (np.abs(branches) ** 2).sum(axis=2)
            bits[:, site] = rng.random(shots) * weights.sum(axis=1) < weights[:, 1]
            chosen = np.arange(shots), bits[:, site]
            left = branches[chosen] / np.sqrt(weights[chosen])[:, None]
        return bits[:, self.site_of]

    def mean_energy(self, qubo: Qubo) -> float:
        singles = np.repeat(np.arange(qubo.width), 2).reshape(-1, 2)
        chances = self.chances_of_ones(np.vstack([singles, qubo.pairs]))
        return float(qubo.offset + chances @ np.concatenate([qubo.linear, qubo.couplings]))

    def chances_of_ones(self, pairs: Ints) -> Floats:
        """For each pair of qubits, the chance that both are 1. A qubit may pair with itself."""
        lefts = [np.ones((1, 1), complex)]
        for tensor in self.tensors:
            lefts.append(_transfer(lefts[-1], tensor))
        chances = np.empty(len(pairs))
        for row, (first, last) in enumerate(np.sort(self.site_of[pairs]).tolist()):
            left = lefts[first]
            for site in range(first, last + 1):
                left = _transfer(left, self.tensors[site][:, int(site in (first, last)) :])
            chances[row] = np.trace(left).real
        return chances


def evolve_mps(rotations: Rotations, bond_dimension: int) -> MatrixProductState:
    site_of = chain_order(rotations)
    ends = np.sort(site_of[rotations.pairs])
    chain = _Chain(len(site_of), bond_dimension)
    for z, zz, x in zip(rotations.z, rotations.zz, rotations.x, strict=True):
        for first in np.unique(ends[zz != 0, 0]).tolist():
            rows = (ends[:, 0] == first) & (zz != 0)
            chain.couple(first, np.bincount(ends[rows, 1] - first, zz[rows]).astype(float))
        for qubit, site in enumerate(site_of):
            cos, sin = np.cos(x[qubit] / 2), -1j * np.sin(x[qubit] / 2)
            gate = np.array([[cos, sin], [sin, cos]]) * np.exp(-0.5j * z[qubit] * _SPINS)
            chain.tensors[site] = gate @ chain.tensors[site]
    chain.move_centre(0)
    return MatrixProductState(chain.tensors, site_of, float(1 - chain.kept_weight))


def bond_updates(rotations: Rotations) -> int:
    """How many bonds `evolve_mps` enlarges and truncates, to which its time is proportional."""
    first, last = np.sort(chain_order(rotations)[rotations.pairs]).T
    reach = np.zeros(rotations.z.shape[1], int)
    np.maximum.at(reach, first, last - first)
    return len(rotations.z) * int(reach.sum())


def chain_order(rotations: Rotations) -> Ints:
    """Each qubit's site. The Fiedler vector keeps coupled qubits close together."""
    width = rotations.z.shape[1]
    ties = np.zeros((width, width))
    ties[tuple(rotations.pairs.T)] = 1
    ties += ties.T
    vectors = np.linalg.eigh(np.diag(ties.sum(axis=0)) - ties).eigenvectors
    # Rounded and signed, so that neither rounding errors nor an arbitrary sign decide the order.
    fiedler = vectors[:, min(1, width - 1)].round(9)
    fiedler *= np.sign(fiedler[np.flatnonzero(fiedler)[0]])
    return np.argsort(np.argsort(fiedler, kind="stable"))


class _Chain:
    """Tensors that are orthonormal towards a centre, where a truncation is the best possible."""

    def __init__(self, width: int, bond_dimension: int) -> None:
        self.tensors = [np.full((1, 2, 1), 0.5**0.5, complex) for _ in range(width)]
        self.kept_weight = 1.0
        self._bond_dimension = bond_dimension
        self._centre = 0

    def couple(self, first: int, angles: Floats) -> None:
        """RZZ(angles[k]) between a site and the one k places on, as an operator of bond 2."""
        last, tensors = first + len(angles) - 1, self.tensors
        self.move_centre(first)
        for site, angle in enumerate(angles, start=first):
            # Axes: the first site's bit on the left, this site's bit, the first's on the right.
            phases = np.exp(-0.5j * angle * np.outer(_SPINS, _SPINS))
            operator = phases[:, :, None] * np.eye(2)[:, None, :]
            if site == first:
                operator = np.eye(2)[None]
            if site == last:
                operator = phases[:, :, None]
            grown = operator[:, None, :, :, None] * tensors[site][None, :, :, None, :]
            tensors[site] = grown.reshape(len(operator) * len(tensors[site]), 2, -1)
        self.move_centre(last)
        self.move_centre(first)

    def move_centre(self, target: int) -> None:
        """Moving left truncates each bond that it passes."""
        tensors = self.tensors
        for site in range(self._centre, target):
            q, r = linalg.qr(tensors[site].reshape(-1, tensors[site].shape[2]), mode="economic")
            tensors[site] = q.reshape(len(tensors[site]), 2, -1)
            tensors[site + 1] = np.tensordot(r, tensors[site + 1], 1)
        for site in range(self._centre, target, -1):
            matrix = tensors[site].reshape(len(tensors[site]), -1)
            weights, vectors = np.linalg.eigh(matrix.conj().T @ matrix)
            weights = np.maximum(weights, 0) / weights.sum()
            kept = min(self._bond_dimension, int((weights > NEGLIGIBLE_WEIGHT).sum()))
            share = 1 - weights[:-kept].sum()
            self.kept_weight *= share
            tensors[site] = vectors[:, -kept:].conj().T.reshape(kept, 2, -1)
            tensors[site - 1] = tensors[site - 1] @ (matrix @ vectors[:, -kept:] / np.sqrt(share))
        self._centre = target


def _transfer(left: Tensor, tensor: Tensor) -> Tensor:
    return np.tensordot(tensor.conj(), np.tensordot(left, tensor, 1), ((0, 1), (0, 1)))
