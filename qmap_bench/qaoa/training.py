"""The paper's training: COBYLA from random angles, on a local simulator."""

import contextlib
from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import nlopt
import numpy as np

from qmap_bench.arrays import Floats
from qmap_bench.qaoa.aer import sample_on_aer
from qmap_bench.qaoa.circuit import QaoaCircuit
from qmap_bench.qaoa.qubo import Qubo
from qmap_bench.qaoa.simulator import Expectation

Objective = Callable[[Floats, Floats], float]


class Trainer(Protocol):
    @property
    def depth(self) -> int: ...

    def __call__(self, qubo: Qubo, rng: np.random.Generator) -> QaoaCircuit: ...


@dataclass(frozen=True)
class RandomStart:
    """Minimise ⟨E⟩, in the QUBO's own units, from γ in (0, 2π) and β in (0, π)."""

    depth: int
    max_evaluations: int
    exact_qubits: int
    mps_bond_dimension: int

    def __call__(self, qubo: Qubo, rng: np.random.Generator) -> QaoaCircuit:
        gammas, betas = rng.uniform(0, 2 * np.pi, self.depth), rng.uniform(0, np.pi, self.depth)
        exact = qubo.width <= self.exact_qubits
        objective = Expectation(qubo) if exact else mps_estimate(qubo, self.mps_bond_dimension, rng)
        return QaoaCircuit(qubo, *cobyla(objective, gammas, betas, 1.0, self.max_evaluations))


def mps_estimate(qubo: Qubo, bond_dimension: int, rng: np.random.Generator) -> Objective:
    """⟨E⟩ from a finite number of shots of a matrix product state."""
    shots = min(1024, max(128, 2 ** min(12, qubo.width)))

    def estimate(gammas: Floats, betas: Floats) -> float:
        rotations = QaoaCircuit(qubo, gammas, betas).rotations()
        return float(qubo.energies(sample_on_aer(rotations, shots, rng, bond_dimension)).mean())

    return estimate


def cobyla(
    objective: Objective, gammas: Floats, betas: Floats, step: float, max_evaluations: int
) -> tuple[Floats, Floats]:
    """The best angles that COBYLA evaluates. NLopt's is in C; SciPy's takes 1 ms a step."""
    depth = len(gammas)
    best_value, best_angles = np.inf, np.concatenate([gammas, betas])

    def evaluate(angles: Floats, gradient: Floats) -> float:
        nonlocal best_value, best_angles
        value = objective(angles[:depth], angles[depth:])
        if value < best_value:
            best_value, best_angles = value, angles.copy()
        return value

    if max_evaluations:
        optimiser = nlopt.opt(nlopt.LN_COBYLA, 2 * depth)
        optimiser.set_min_objective(evaluate)
        optimiser.set_initial_step(step)
        optimiser.set_maxeval(max_evaluations)
        with contextlib.suppress(nlopt.RoundoffLimited):
            optimiser.optimize(best_angles)
    return best_angles[:depth], best_angles[depth:]
