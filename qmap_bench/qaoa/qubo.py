"""Quadratic unconstrained binary optimisation problems."""

import hashlib
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from qmap_bench.arrays import Bits, Floats, Ints


@dataclass(frozen=True, eq=False)
class Qubo:
    """The energy offset + Σ linear[i] q[i] + Σ couplings[e] q[pairs[e, 0]] q[pairs[e, 1]]."""

    linear: Floats
    pairs: Ints
    """Shape (couplings, 2): distinct pairs of qubits, the lower first."""
    couplings: Floats
    offset: float = 0.0

    @property
    def width(self) -> int:
        return len(self.linear)

    @cached_property
    def fingerprint(self) -> str:
        """The `qubo_id` of the store."""
        return digest_numbers(
            np.r_[self.width, self.offset, self.linear, self.pairs.ravel(), self.couplings]
        )

    @property
    def uniform_energy(self) -> float:
        """The mean energy of coin flips."""
        return float(self.offset + self.linear.sum() / 2 + self.couplings.sum() / 4)

    @property
    def field_scale(self) -> float:
        """The typical size of the field that one qubit feels, which sets the scale of γ."""
        fields, couplings = self.ising()
        return np.sqrt(((fields**2).sum() + 2 * (couplings**2).sum()) / self.width) or 1.0

    def energies(self, bits: Bits) -> Floats:
        """The energy of each row of bits."""
        both = bits[:, self.pairs[:, 0]] & bits[:, self.pairs[:, 1]]
        return self.offset + (bits * self.linear).sum(axis=1) + (both * self.couplings).sum(axis=1)

    def ising(self) -> tuple[Floats, Floats]:
        """Coefficients of Z and of ZZ under q = (1 − Z) / 2, without the constant."""
        touching = np.bincount(self.pairs.ravel(), np.repeat(self.couplings, 2), self.width)
        return -self.linear / 2 - touching / 4, self.couplings / 4

    @cached_property
    def parts(self) -> list[tuple[Ints, "Qubo"]]:
        """The qubits and the QUBO of each connected component. The offset is left out."""
        return [
            (part.qubits, Qubo(self.linear[part.qubits], part.pairs, self.couplings[part.edges]))
            for part in components(self.width, self.pairs)
        ]


@dataclass(frozen=True, eq=False)
class Component:
    """Qubits that are coupled to no others, so that their state is a factor of the whole."""

    qubits: Ints
    edges: Ints
    """Rows of the whole problem's pairs."""
    pairs: Ints
    """The same rows, in positions within `qubits`."""

    @classmethod
    def of(cls, qubits: Ints, pairs: Ints) -> "Component":
        edges = np.flatnonzero((pairs[:, :1] == qubits).any(axis=1))
        return cls(qubits, edges, np.searchsorted(qubits, pairs[edges]))


def components(width: int, pairs: Ints) -> list[Component]:
    """Connected components, ordered by their lowest qubit."""
    # SciPy's set-up alone costs more than this loop at the widths of a region.
    lowest = np.arange(width)
    for first, second in pairs.tolist():
        low, high = sorted((lowest[first], lowest[second]))
        if low != high:
            lowest[lowest == high] = low
    return [Component.of(np.flatnonzero(lowest == root), pairs) for root in np.unique(lowest)]


def digest_numbers(numbers: Floats, label: str = "") -> str:
    content = (np.asarray(numbers, "<f8") + 0.0).tobytes()  # the sum turns −0 into 0
    return hashlib.sha256(label.encode() + content).hexdigest()[:16]


def unpack_bits(indices: Ints, width: int) -> Bits:
    """Basis-state indices to rows of bits. Qubit 0 is the least significant bit."""
    return ((np.asarray(indices)[:, None] >> np.arange(width)) & 1).astype(np.uint8)
