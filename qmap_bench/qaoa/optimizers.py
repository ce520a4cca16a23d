"""The landscape that an optimiser explores, and the built-in optimisers."""

import contextlib
from collections.abc import Callable

import numpy as np

from qmap_bench.arrays import Floats
from qmap_bench.errors import require
from qmap_bench.qaoa.ansatz import Family
from qmap_bench.qaoa.objectives import Objective


class EvaluationsSpent(Exception):
    """Ends an optimiser that asks for more than `max_evaluations`. The best point seen is kept."""


class Landscape:
    """A region's objective as a function of the circuit's parameters.

    Attributes
    ----------
    region
        The QUBO, the incumbent's bits, the registers and the depth.
    start, step
        Where `training.start` begins, and a first step that suits it. Unless that start is random,
        γ is in units that make its good values of order 1.
    max_evaluations, evaluations
        How many calls are allowed, and how many were made. A call for both the value and the
        gradient counts once.
    best
        The point of the lowest value so far.
    """

    def __init__(
        self,
        family: Family,
        objective: Objective,
        start: Floats,
        gamma_unit: float,
        step: float,
        max_evaluations: int,
    ) -> None:
        self._objective, self._used, self._all = objective, family.used, start
        self._units = np.where(np.arange(len(start)) < family.region.depth, gamma_unit, 1.0)
        self._lowest = np.inf
        self.region, self.step, self.max_evaluations = family.region, step, max_evaluations
        self.start, self.best = start[self._used], start[self._used]
        self.evaluations = 0

    def value(self, point: Floats) -> float:
        self._count()
        return self._noted(point, self._objective.value(self.parameters(point)))

    def value_and_gradient(self, point: Floats) -> tuple[float, Floats]:
        self._count()
        value, gradient = self._objective.value_and_gradient(self.parameters(point))
        return self._noted(point, value), (gradient * self._units)[self._used]

    def parameters(self, point: Floats) -> Floats:
        """The circuit's own parameters at a point."""
        if np.shape(point) != self._used.shape:
            require(False, f"The trainer gave {point!r} for {len(self._used)} parameters.")
        whole = self._all.copy()
        whole[self._used] = point
        return whole * self._units

    def _count(self) -> None:
        if self.evaluations >= self.max_evaluations:
            raise EvaluationsSpent
        self.evaluations += 1

    def _noted(self, point: Floats, value: float) -> float:
        if value < self._lowest:
            self._lowest, self.best = value, np.array(point, float)
        return value


Optimizer = Callable[[Landscape, np.random.Generator], Floats]
"""Returns the point that it chooses."""


def cobyla(landscape: Landscape, rng: np.random.Generator) -> Floats:
    """NLopt's is in C; SciPy's takes 1 ms a step."""
    import nlopt

    if landscape.max_evaluations and len(landscape.start):
        optimiser = nlopt.opt(nlopt.LN_COBYLA, len(landscape.start))
        optimiser.set_min_objective(lambda point, gradient: landscape.value(point))
        optimiser.set_initial_step(landscape.step)
        optimiser.set_maxeval(landscape.max_evaluations)
        with contextlib.suppress(nlopt.RoundoffLimited):
            optimiser.optimize(landscape.start)
    return landscape.best


def lbfgs(landscape: Landscape, rng: np.random.Generator) -> Floats:
    """SciPy's L-BFGS-B, in units that make its first step the landscape's."""
    from scipy.optimize import minimize

    step, qubo = landscape.step, landscape.region.qubo
    # Without an offset or a unit, its stopping rule means the same for every QUBO.
    offset, scale = qubo.uniform_energy, qubo.field_scale

    def scaled(point: Floats) -> tuple[float, Floats]:
        value, gradient = landscape.value_and_gradient(point * step)
        return (value - offset) / scale, gradient * step / scale

    if len(landscape.start):
        options = {"ftol": 1e-7, "gtol": 0}  # amplitudes have seven digits
        minimize(scaled, landscape.start / step, jac=True, method="L-BFGS-B", options=options)
    return landscape.best


def spsa(landscape: Landscape, rng: np.random.Generator) -> Floats:
    """Spall's simultaneous perturbation, with his exponents. Neither SciPy nor NLopt has it.

    The gain is divided by the slopes seen so far, so no evaluation is spent on calibrating it.
    """
    point, steps, squares = landscape.start, (landscape.max_evaluations - 1) // 2, 0.0
    for count in range(1, steps + 1):
        direction = rng.choice([-1.0, 1.0], len(point))
        reach = landscape.step / 2 / count**0.101
        rise = landscape.value(point + reach * direction) - landscape.value(
            point - reach * direction
        )
        squares += (rise / reach) ** 2
        gain = landscape.step / 2 * ((1 + steps / 10) / (count + steps / 10)) ** 0.602
        point = point - gain * direction * rise / reach / (np.sqrt(squares / count) or 1.0)
    landscape.value(point)
    return landscape.best


def none(landscape: Landscape, rng: np.random.Generator) -> Floats:
    return landscape.start


OPTIMIZERS: dict[str, Optimizer] = {"cobyla": cobyla, "lbfgs": lbfgs, "spsa": spsa, "none": none}
