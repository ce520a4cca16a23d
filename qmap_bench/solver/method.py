"""What a method is, and what a run lends to it. docs/extending.md has an example.

Like a backend, a method is a frozen dataclass whose fields are the keys of its YAML file.
"""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, Protocol, runtime_checkable

from qmap_bench.arrays import Ints, Labels
from qmap_bench.backends.protocol import Backend, Request, Samples
from qmap_bench.islanding.problem import Problem
from qmap_bench.qaoa.qubo import Qubo
from qmap_bench.solver.settings import Coordination, Limits, Qaoa
from qmap_bench.solver.strategy import Region, Strategy


class Bench(Protocol):
    """It times, scores and stores whatever passes through it, and it never shows the optimum."""

    @property
    def problem(self) -> Problem: ...

    @property
    def limits(self) -> Limits: ...

    @property
    def seed(self) -> int: ...

    @property
    def backend(self) -> Backend: ...

    @property
    def best(self) -> Labels:
        """The best partition offered so far, and before that the shortest-path start."""

    def offer(self, labels: Labels) -> bool:
        """Keep a partition if it is the best so far, and say whether it is."""

    def repair(self, labels: Labels) -> Labels: ...

    def region(self, buses: Ints, labels: Labels) -> Region:
        """The paper's QUBO for these buses, with all others as `labels` has them."""

    def sample(self, regions: Sequence[Region | Qubo], shots: int | None = None) -> list[Samples]:
        """Train a circuit for each, and run them on the backend as one round."""

    def execute(
        self, requests: Sequence[Request], columns: Sequence[Mapping[str, Any]] = ()
    ) -> list[Samples]:
        """Run ready circuits as one round. `columns` go into their rows of `circuits`."""

    def decline(self, request: Request, reason: str, columns: Mapping[str, Any]) -> None:
        """Record a circuit that was not run."""

    def search(self, strategy: Strategy) -> str:
        """Run the shared round loop, with checkpoints, and return why it stopped."""

    def note(self, text: str) -> None:
        """Tell the user something."""


class Method(Protocol):
    """Optional attributes, with their defaults:

    `name`, in results: the class's name. `samples`, whether it uses the backend: True. `sparse`,
    whether its wide circuits have few couplings: False. `own_start`, of training: "random".
    """

    def run(self, bench: Bench) -> str | None:
        """Offer partitions to the bench. It may return the run's `stop_reason`."""


class Plan(NamedTuple):
    requests: Sequence[Request]
    """A round's circuits, whose angles do not matter."""
    fewest_rounds: int
    most_rounds: int


@runtime_checkable
class Plans(Protocol):
    """Optional: a method that can tell a dry run what it would send."""

    def plan(self, bench: Bench) -> Plan: ...


@runtime_checkable
class HasDefaults(Protocol):
    """Optional: a method with its own defaults, which win over the system's."""

    def defaults(self, balanced: bool) -> tuple[Qaoa, Coordination]: ...


@runtime_checkable
class KnowsWidth(Protocol):
    """Optional: a method whose circuits can be refused before any is built."""

    def check_budget(self, islands: int, max_qubits: int) -> None: ...

    def widest(self, problem: Problem, limits: Limits) -> int: ...


@runtime_checkable
class WarmsUp(Protocol):
    """Optional: a method with code to compile or load before its clock starts."""

    def warm_up(self, bench: Bench) -> None: ...
