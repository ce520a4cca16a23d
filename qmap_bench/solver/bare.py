"""A QUBO that stands for no buses: a suite's, or a user's own encoding."""

from dataclasses import dataclass

import numpy as np

from qmap_bench.arrays import Bits, Flags, Ints, Labels
from qmap_bench.errors import require
from qmap_bench.qaoa.qubo import Qubo


@dataclass(frozen=True, eq=False)
class BareRegion:
    """Every outcome is valid, and all zeros is the incumbent."""

    qubo: Qubo

    @classmethod
    def of(cls, qubo: Qubo) -> "BareRegion":
        """The kernels check no index, so a QUBO from outside is checked here."""
        linear, couplings = np.array(qubo.linear, float), np.array(qubo.couplings, float)
        pairs = np.sort(np.array(qubo.pairs, np.int64).reshape(-1, 2), axis=1)
        require(
            linear.ndim == couplings.ndim == 1
            and len(linear)
            and np.isfinite([*linear, *couplings, qubo.offset]).all(),
            "A QUBO needs a finite `linear` term for each qubit, and finite `couplings`.",
        )
        require(
            len(np.unique(pairs, axis=0)) == len(pairs) == len(couplings)
            and (
                (pairs[:, 0] >= 0) & (pairs[:, 0] < pairs[:, 1]) & (pairs[:, 1] < len(linear))
            ).all(),
            "A QUBO needs one coupling for each of its `pairs`: distinct pairs of its qubits.",
        )
        return cls(Qubo(linear, pairs, couplings, float(qubo.offset)))

    @property
    def buses(self) -> Ints:
        return np.empty(0, np.int64)

    @property
    def incumbent(self) -> Bits:
        return np.zeros(self.qubo.width, np.uint8)

    @property
    def registers(self) -> Ints:
        return np.arange(self.qubo.width)[:, None]

    def decode(self, bits: Bits) -> tuple[Flags, Labels]:
        return np.ones(len(bits), bool), np.empty((len(bits), 0), np.int8)
