"""Training that does not depend on the QUBO's units and starts from an annealing schedule."""

from dataclasses import dataclass

import numpy as np

from qmap_bench.qaoa.circuit import QaoaCircuit
from qmap_bench.qaoa.qubo import Qubo
from qmap_bench.qaoa.simulator import Expectation
from qmap_bench.qaoa.training import cobyla

RAMP_HEIGHTS = (0.4, 0.8, 1.6, 3.2)
MIXER_HEIGHT = 0.7
FIRST_STEP = 0.25


@dataclass(frozen=True)
class RampStart:
    """Try a few linear ramps, γ rising and β falling, and refine the best with COBYLA."""

    depth: int
    max_evaluations: int

    def __call__(self, qubo: Qubo, rng: np.random.Generator) -> QaoaCircuit:
        fields, couplings = qubo.ising()
        # The typical size of the field that one qubit feels.
        scale = np.sqrt(((fields**2).sum() + 2 * (couplings**2).sum()) / qubo.width) or 1.0
        progress = (np.arange(self.depth) + 0.5) / self.depth
        # |+⟩ is the ground state of −ΣX, so the mixer's angles are negative.
        betas = -MIXER_HEIGHT * (1 - progress)
        energy = Expectation(qubo)
        unit = min(RAMP_HEIGHTS, key=lambda top: energy(top * progress / scale, betas)) / scale
        gammas, betas = cobyla(
            lambda gammas, betas: energy(gammas * unit, betas),
            progress,
            betas,
            FIRST_STEP,
            self.max_evaluations,
        )
        return QaoaCircuit(qubo, gammas * unit, betas)
