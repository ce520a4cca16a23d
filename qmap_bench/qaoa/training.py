"""Training, which is always local and noiseless: a start, an objective and an optimiser."""

from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

import numpy as np

from qmap_bench.arrays import Floats
from qmap_bench.errors import BackendUnavailableError
from qmap_bench.qaoa.ansatz import Ansatz, Family, QubitRegion
from qmap_bench.qaoa.circuit import Circuit
from qmap_bench.qaoa.custom import MAX_SIMULATED_QUBITS
from qmap_bench.qaoa.objectives import FastObjective, GeneralObjective, Objective, SampledObjective
from qmap_bench.qaoa.optimizers import OPTIMIZERS, EvaluationsSpent, Landscape, Optimizer
from qmap_bench.qaoa.qubo import Qubo

RAMP_HEIGHTS = (0.4, 0.8, 1.6, 3.2)
MIXER_HEIGHT = 0.7
NEAR_STEP, RANDOM_STEP = 0.25, 1.0


class Trained(NamedTuple):
    circuit: Circuit
    evaluations: int | None = None
    """Of the objective, those that chose the ramp included."""


class Previous(NamedTuple):
    """The same job in an earlier round."""

    qubo: Qubo
    parameters: Floats


@dataclass(frozen=True, kw_only=True)
class Trainer:
    depth: int
    max_evaluations: int
    ansatz: Ansatz = "standard"
    optimizer: str | Optimizer = "cobyla"
    start: Literal["random", "ramp"] = "random"
    from_previous: bool = False
    """Leaves `start` to the jobs that have no earlier angles."""
    alpha: float = 1.0
    exact_qubits: int = 20
    mps_bond_dimension: int = 64
    when_wider: Literal["sample", "exact", "transfer"] = "sample"
    """Above `exact_qubits`: use shots, stay exact, or train on the region's strongest parts."""

    def __call__(
        self, region: QubitRegion, rng: np.random.Generator, previous: Previous | None = None
    ) -> Trained:
        family = Family(self.ansatz, region)
        objective, trials = self._objective(family, rng), 0
        start = _carried_over(previous, family) if self.from_previous and previous else None
        if start is not None:
            unit, step = 1 / region.qubo.field_scale, NEAR_STEP
            start[: self.depth] /= unit
        elif self.start == "ramp":
            (start, unit), step, trials = _ramp(family, objective), NEAR_STEP, len(RAMP_HEIGHTS)
        else:
            start, unit, step = _random(family, rng), 1.0, RANDOM_STEP
        landscape = Landscape(family, objective, start, unit, step, self.max_evaluations)
        optimizer = (
            OPTIMIZERS[self.optimizer] if isinstance(self.optimizer, str) else self.optimizer
        )
        try:
            point = optimizer(landscape, rng)
        except EvaluationsSpent:
            point = landscape.best
        return Trained(family.circuit(landscape.parameters(point)), trials + landscape.evaluations)

    def untrained(self, region: QubitRegion) -> Circuit:
        """A circuit of the right shape, for controls and for sizing."""
        family = Family(self.ansatz, region)
        # A compiler would drop a user's gates at angle zero, but not ours.
        return family.circuit(np.full(family.size, 0.0 if family.built_in else 0.1))

    def _objective(self, family: Family, rng: np.random.Generator) -> Objective:
        region = family.region
        wider = region.qubo.width > self.exact_qubits
        if wider and self.when_wider == "sample":
            return SampledObjective(family, self.alpha, self.mps_bond_dimension, rng)
        if not family.built_in:
            if region.qubo.width > max(MAX_SIMULATED_QUBITS, self.exact_qubits):
                raise BackendUnavailableError(
                    f"The ansatz {family.name} is trained on a state vector, which cannot hold "
                    f"{region.qubo.width} qubits. Lower coordination.max_qubits."
                )
            return GeneralObjective(family, self.alpha)
        if wider and self.when_wider == "transfer":
            from qmap_bench.qaoa.stand_in import stand_in

            patches = replace(region, qubo=stand_in(region.qubo))
            return FastObjective(Family(self.ansatz, patches), self.alpha, by_parts=True)
        return FastObjective(family, self.alpha)


def _random(family: Family, rng: np.random.Generator) -> Floats:
    """The paper's: γ in (0, 2π), in the QUBO's own units, and the others in (0, π)."""
    depth = family.region.depth
    return np.append(rng.uniform(0, 2 * np.pi, depth), rng.uniform(0, np.pi, family.size - depth))


def _ramp(family: Family, objective: Objective) -> tuple[Floats, float]:
    """The best of a few annealing schedules, γ rising and β falling, and its unit of γ."""
    depth, scale = family.region.depth, family.region.qubo.field_scale
    progress = (np.arange(depth) + 0.5) / depth
    # |+⟩ is the ground state of −ΣX, so the mixer's angles are negative.
    others = np.append(-MIXER_HEIGHT * (1 - progress), np.zeros(family.size - 2 * depth))
    top = min(RAMP_HEIGHTS, key=lambda t: objective.value(np.append(t * progress / scale, others)))
    return np.append(progress, others), top / scale


def _carried_over(previous: Previous, family: Family) -> Floats | None:
    """The same angles for the same couplings; for another region, γ is put into its units."""
    if len(previous.parameters) != family.size:
        return None
    start, old, new = np.array(previous.parameters, float), previous.qubo, family.region.qubo
    if not np.array_equal(old.pairs, new.pairs) or old.width != new.width:
        start[: family.region.depth] *= old.field_scale / new.field_scale
    return start
