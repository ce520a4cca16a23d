"""The warm start of Egger, Mareček and Woerner, "Warm-starting quantum optimization" (2021).

Each qubit starts tilted towards the incumbent's bit, and its mixer turns about that same axis. Such
a mixer is RZ(a) RX(x) RZ(a), whose RZs merge with the cost layers', so the circuit has the form of
the standard one after an opening layer of one-qubit gates.
"""

from dataclasses import dataclass
from typing import ClassVar, NoReturn

import numpy as np

from qmap_bench.arrays import Bits, Floats
from qmap_bench.errors import BackendUnavailableError
from qmap_bench.qaoa.circuit import QuantumCircuit, Rotations, to_qiskit, wrap_angles
from qmap_bench.qaoa.qubo import Qubo

EPSILON = 0.25
"""The chance that a qubit starts against the incumbent: the paper's regularisation."""
_ALONG_Z = 1 - 2 * EPSILON
_ALONG_X = np.sqrt(1 - _ALONG_Z**2)


@dataclass(frozen=True, eq=False)
class WarmStartCircuit:
    """Π exp(−iβ Σ n·σ) exp(−iγE) on the product state whose Bloch vectors are n."""

    ansatz: ClassVar[str] = "warm_start"
    has_rotations: ClassVar[bool] = True

    qubo: Qubo
    parameters: Floats
    incumbent: Bits

    def rotations(self) -> Rotations:
        gammas, betas = np.split(self.parameters, 2)
        fields, couplings = self.qubo.ising()
        spins, ones = 1.0 - 2 * self.incumbent, np.ones(self.qubo.width)
        around = np.arctan2(_ALONG_Z * np.sin(betas), np.cos(betas))
        z = 2 * np.outer(gammas, fields) + np.outer(around + np.append(0, around[:-1]), spins)
        z[0] -= np.pi / 2
        x = np.outer(2 * np.arcsin(_ALONG_X * np.sin(betas)), ones)
        return Rotations(
            self.qubo.pairs,
            z=wrap_angles(np.vstack([np.pi / 2 * ones, z])),
            zz=wrap_angles(2 * np.outer(np.append(0, gammas), couplings)),
            x=np.vstack([np.arcsin(_ALONG_Z) * spins, x]),
            opening=1,
        )

    def to_qiskit(self, measure: bool = True) -> QuantumCircuit:
        return to_qiskit(self.rotations(), measure)

    @property
    def gammas(self) -> NoReturn:
        """A backend that asks for this would build the standard circuit in this one's name."""
        raise BackendUnavailableError(
            "This backend builds the standard circuit from `gammas` and `betas`, so it cannot run "
            "qaoa.ansatz=warm_start. Have it use `request.circuit.to_qiskit()`."
        )

    betas = gammas


def beta_slopes(betas: Floats, by_mixer: Floats, by_spins: Floats) -> Floats:
    """The chain rule, from each layer's slopes along its RX angle and along Σ spin·Z ÷ 2."""
    squared_cosine = 1 - (_ALONG_X * np.sin(betas)) ** 2
    turning = 2 * _ALONG_X * np.cos(betas) / np.sqrt(squared_cosine)
    return by_mixer * turning + (by_spins + np.append(by_spins[1:], 0)) * _ALONG_Z / squared_cosine
