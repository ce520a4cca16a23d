"""What a backend receives and returns.

A backend is a frozen dataclass whose fields are the keys of its YAML file. Fields enter the run's
id unless declared with `field(compare=False)`. Credentials are never fields.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, field
from typing import Any, Literal, Protocol, runtime_checkable

import numpy as np

from qmap_bench.arrays import Bits, Ints
from qmap_bench.errors import require
from qmap_bench.qaoa.circuit import Circuit

Kind = Literal["simulator", "emulator", "qpu", "control", "mixed"]
Routing = Literal["standard", "commuting"]
Mapper = Callable[[Callable[[Any], Any], Sequence[Any]], Iterable[Any]]


@dataclass(frozen=True)
class BackendInfo:
    name: str
    kind: Kind
    """An emulator imitates a real device's noise. A control ignores the angles."""
    max_qubits: int | None = None
    """The widest circuit that it can sample; None for no limit."""
    device_qubits: int | None = None
    """The widest circuit that it can compile, if it stands for a device."""
    sparse_qubits: int | None = None
    """The widest circuit with few couplings that it can sample, if that is above `max_qubits`."""
    device: str | None = None
    """The device that it is or imitates."""

    def widest(self, sparse: bool) -> int | None:
        return (self.sparse_qubits if sparse else None) or self.max_qubits


@dataclass(frozen=True)
class Tag:
    """Which job of which frozen snapshot a piece of work belongs to."""

    round: int
    job: int
    snapshot: str


@dataclass(frozen=True, eq=False)
class Request:
    tag: Tag
    circuit: Circuit
    shots: int
    seed: int
    """A hashed 63-bit seed for whatever is random in this request."""
    routing: Routing = "standard"
    independent_shots: bool = False
    """Asks an emulator not to share the errors that it draws among shots."""


@dataclass(frozen=True, eq=False)
class Samples:
    """Distinct outcomes and how often each was seen. Column i of `bits` is qubit i of the QUBO."""

    bits: Bits
    counts: Ints

    @classmethod
    def from_shots(cls, shots: Bits) -> Samples:
        """Tally an array with one row for each shot."""
        packed = np.ascontiguousarray(np.packbits(shots, axis=1))
        keys = packed.view(f"V{packed.shape[1]}").ravel()
        _, first, counts = np.unique(keys, return_index=True, return_counts=True)
        return cls(shots[first].astype(np.uint8), counts)


@dataclass(frozen=True)
class Resources:
    """The size of a circuit beyond its logical form. What is not known stays None."""

    submitted_depth: int | None = None
    """Of the circuit as handed to the simulator or the service."""
    submitted_two_qubit_gates: int | None = None
    routed_depth: int | None = None
    """Of the circuit on the device's lattice, in its native gates."""
    routed_two_qubit_gates: int | None = None
    physical_qubits: int | None = None


@dataclass(frozen=True, eq=False)
class Execution:
    """The outcome of one request."""

    tag: Tag
    samples: Samples
    engine: str
    """What really produced the samples."""
    resources: Resources = Resources()
    trajectories: int | None = None
    provider_job_id: str | None = None
    qpu_seconds: float | None = None
    """This circuit's share of the QPU time that the provider billed."""
    cost_usd: float | None = None
    backend: str | None = None
    """The member that ran it, when a round is spread over several backends."""
    qubits: tuple[int, ...] | None = None
    """The device's label for the qubit on which each logical qubit was read."""
    truncation_error: float | None = None
    """The weight that a matrix product state discarded."""
    resource_units: float | None = None
    """This circuit's share of the usage that IBM billed."""


@dataclass(frozen=True)
class Budget:
    """The most that one run may spend, counting what it spent before an interruption."""

    usd: float = 10.0
    qpu_seconds: float = 60.0
    sweep_usd: float | None = None
    """Like the next, the most that all of a command's cells may spend together."""
    sweep_qpu_seconds: float | None = None

    def __post_init__(self) -> None:
        for key, limit in vars(self).items():
            require(
                (limit is None and key.startswith("sweep")) or limit >= 0,
                f"budget.{key} is {limit}; it must be 0 or more.",
            )


@dataclass(frozen=True)
class Estimate:
    """Low and high estimates of what some requests would be billed."""

    usd: tuple[float, float] = (0.0, 0.0)
    qpu_seconds: tuple[float, float] = (0.0, 0.0)


class Journal(Protocol):
    """One run's durable record of paid submissions: JSON entries by key."""

    @property
    def attempt_id(self) -> str:
        """Unique to this attempt at the run, and the same after an interruption."""

    def entries(self) -> Mapping[str, Mapping[str, Any]]: ...

    def write(self, key: str, entry: Mapping[str, Any]) -> None:
        """Store or replace an entry. It is on disk when this returns."""


@dataclass(frozen=True)
class Context:
    """What a run lends to its backend."""

    map: Mapper = map
    """Applies a picklable function to picklable items on the run's workers, in order."""
    journal: Journal | None = None
    """None when the run has no results directory; paid backends then refuse to submit."""
    budget: Budget = Budget()
    notify: Callable[[str], None] = field(default=lambda message: None)
    """Shows the user a line of status, such as a job's place in the queue."""
    wait: bool = True
    """If not, a backend whose jobs are queued raises StillWaitingError."""
    idle: Callable[[], AbstractContextManager[object]] = nullcontext
    """Entered while the backend only waits, so that a sweep's other cells can work."""


class Backend(Protocol):
    @property
    def info(self) -> BackendInfo: ...

    def run(self, requests: Sequence[Request], context: Context) -> Sequence[Execution]:
        """Sample a whole round's circuits. The order of the results does not matter."""


@runtime_checkable
class Connects(Protocol):
    """Optional: a backend that needs an account."""

    def check(self) -> None:
        """Raise BackendUnavailableError, with the set-up steps, unless it can run."""


@runtime_checkable
class Compiles(Protocol):
    """Optional: a backend that can size a circuit without running it."""

    def resources(self, request: Request) -> Resources: ...


@runtime_checkable
class Bills(Protocol):
    """Optional: a backend that costs money."""

    def estimate(self, requests: Sequence[Request]) -> Estimate:
        """What one round of these requests would cost. Needs no account and sends nothing."""
