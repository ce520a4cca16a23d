"""What the journalled submission needs from a provider. Its calls raise Fault when they fail."""

import json
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Protocol, runtime_checkable

from qmap_bench.backends.cloud.batching import Demand
from qmap_bench.backends.cloud.ledger import Charge, Counts, Entry, Program
from qmap_bench.backends.cloud.tariffs import Tariff
from qmap_bench.backends.devices.device import Device
from qmap_bench.backends.protocol import Request
from qmap_bench.qaoa.circuit import Circuit

if TYPE_CHECKING:
    from qiskit import QuantumCircuit


def angles_of(circuit: Circuit) -> tuple[float, ...]:
    """What the journal compares when a round is resumed. No compiler has a say in it."""
    angles = circuit.rotations().flat() if circuit.has_rotations else circuit.parameters
    return tuple(angles.tolist())


@dataclass(frozen=True)
class Order:
    demand: Demand
    program: Program
    parts: dict[str, Program] = field(default_factory=dict)
    """The circuits of a program that holds several, by key, in the order of its bits."""

    @classmethod
    def of(cls, demand: Demand, program: Program) -> "Order":
        envelope_bytes = 200
        size_bytes = len(json.dumps(program.source)) + envelope_bytes
        gates = program.source.count(";")  # Only OpenQASM devices limit them.
        return cls(replace(demand, size_bytes=size_bytes, gates=gates), program)


@dataclass(frozen=True)
class Waiting:
    status: str


@dataclass(frozen=True)
class Finished:
    job_ids: tuple[str, ...]
    """The job that delivered, then any copy of it that the provider also accepted."""
    counts: tuple[Counts | None, ...]
    failure: str | None = None
    billed: Charge | None = None
    remedy: str | None = None
    """What to do about the failure, where sending the job again is not it."""


class Service(Protocol):
    @property
    def device_id(self) -> str: ...

    @property
    def tariff(self) -> Tariff: ...

    def program(self, request: Request) -> Program:
        """Raise BackendUnavailableError if the device cannot take the circuit."""

    def calibration(self, bit: int, qubits: Sequence[int]) -> Program:
        """A circuit that sets all these qubits to `bit` and measures them."""

    def send(self, entry: Entry) -> str:
        """Submit once, tagged with the entry's token, and return the job's id."""

    def find(self, entry: Entry) -> tuple[str, ...]:
        """The jobs that carry the entry's token."""

    def poll(self, entry: Entry) -> Waiting | Finished: ...

    def bill(self, entry: Entry) -> Charge | None:
        """The charge for a job that finished without one; None while it is still unknown."""


@runtime_checkable
class SharesChip(Protocol):
    """Optional: a service that can run several circuits as one."""

    @property
    def device(self) -> Device: ...

    def source(self, circuit: "QuantumCircuit", qubits: Sequence[int]) -> str:
        """A circuit of native gates as it is sent. Its bits are read from these labels."""


@runtime_checkable
class Cancels(Protocol):
    """Optional: a service whose jobs can be called back."""

    def cancel(self, entry: Entry) -> None:
        """Ask for the entry's jobs to be stopped. One that has ended is left alone."""
