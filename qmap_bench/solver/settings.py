"""The settings that every method shares. None means the system's own row of parameters."""

from dataclasses import dataclass, field
from typing import Any, Literal

from qmap_bench.errors import require
from qmap_bench.fields import added


def at_least(minimum: float, section: str, settings: object, *keys: str) -> None:
    for key in keys:
        value = getattr(settings, key)
        require(
            value is None or minimum <= value < float("inf"),
            f"{section}.{key} is {value}; it must be {minimum} or more.",
        )


@dataclass(frozen=True, kw_only=True)
class Qaoa:
    depth: int | None = None
    shots: int | None = None
    max_evaluations: int | None = None
    exact_qubits: int = 20
    mps_bond_dimension: int = 64
    ansatz: Any = added("standard")
    """Or "warm_start", or a user's: see docs/extending.md."""

    def __post_init__(self) -> None:
        at_least(1, "qaoa", self, "depth", "shots", "mps_bond_dimension")
        at_least(0, "qaoa", self, "max_evaluations", "exact_qubits")
        require(
            self.exact_qubits <= 28,
            f"qaoa.exact_qubits is {self.exact_qubits}; above 28, training needs over 10 GB.",
        )


@dataclass(frozen=True, kw_only=True)
class Training:
    """None means the method's own."""

    optimizer: Any = None
    """One of cobyla, lbfgs, spsa and none, or a user's trainer: see docs/extending.md."""
    start: Literal["random", "ramp", "previous"] | None = None
    objective: Literal["mean", "cvar"] | None = None
    alpha: float = 0.25
    """The share of the shots, lowest first, whose mean energy "cvar" minimises."""

    def __post_init__(self) -> None:
        require(
            0 < self.alpha <= 1,
            f"training.alpha is {self.alpha}; it must be above 0 and at most 1.",
        )


@dataclass(frozen=True, kw_only=True)
class Coordination:
    max_qubits: int | None = None
    workers: int | None = field(default=None, compare=False)
    min_rounds: int | None = None
    max_rounds: int | None = None
    patience: int | None = None
    beam_width: int | None = None
    pool_size: int | None = None
    max_windows: int | None = None
    """None keeps every window."""

    def __post_init__(self) -> None:
        positive = ("max_qubits", "workers", "min_rounds", "max_rounds", "patience")
        at_least(1, "coordination", self, *positive, "beam_width", "pool_size")
        at_least(0, "coordination", self, "max_windows")
        require(
            (self.min_rounds or 0) <= (self.max_rounds or float("inf")),
            f"coordination.min_rounds is {self.min_rounds}, above coordination.max_rounds "
            f"({self.max_rounds}). Lower the one or raise the other.",
        )


@dataclass(frozen=True, kw_only=True)
class Limits:
    """`Qaoa` and `Coordination` with every default filled in, and every plug-in loaded."""

    depth: int
    shots: int
    max_evaluations: int
    exact_qubits: int
    mps_bond_dimension: int
    max_qubits: int
    workers: int = field(compare=False)
    min_rounds: int
    max_rounds: int
    patience: int
    beam_width: int
    pool_size: int
    max_windows: int | None
    ansatz: Any = added("standard")
    training: Training = Training()
