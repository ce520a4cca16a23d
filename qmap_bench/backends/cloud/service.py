"""What the journalled submission needs from a provider. Its calls raise Fault when they fail."""

import json
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Protocol

from qmap_bench.backends.cloud.batching import Demand
from qmap_bench.backends.cloud.ledger import Charge, Counts, Entry, Program
from qmap_bench.backends.cloud.tariffs import Tariff
from qmap_bench.backends.protocol import Request


@dataclass(frozen=True)
class Order:
    demand: Demand
    program: Program

    @classmethod
    def of(cls, demand: Demand, program: Program) -> "Order":
        envelope_bytes = 200
        size_bytes = len(json.dumps(program.source)) + envelope_bytes
        return cls(replace(demand, size_bytes=size_bytes), program)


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
