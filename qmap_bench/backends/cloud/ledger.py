"""The journal's entry for each paid job, and the budget that the entries add up against."""

import math
import threading
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Any, Literal

from qmap_bench.backends.protocol import Budget, Context, Estimate, Journal, Resources
from qmap_bench.errors import BudgetExceededError, StoreError

Counts = dict[str, int]
"""How often each outcome was seen. The first character is qubit 0 of the circuit."""
State = Literal["reserved", "sending", "sent", "finished", "void"]
"""`reserved` and `void` jobs are taken not to be with the provider. A `sending` job may be."""

_SAME_ANGLE_RADIANS = 1e-4  # Far below the error of any gate.
KEY_PREFIX = "qmap-"
BUDGET_LOCK = threading.Lock()
"""Held from reading the journal to reserving, since several backends may share one budget."""
_DEVICE_LOCKS: dict[tuple[str, str], threading.Lock] = {}


@dataclass(frozen=True)
class Charge:
    usd: float
    qpu_seconds: float | None = None
    """None where the provider does not bill by QPU time."""

    def share(self, fraction: float) -> "Charge":
        seconds = None if self.qpu_seconds is None else self.qpu_seconds * fraction
        return Charge(self.usd * fraction, seconds)


@dataclass(frozen=True)
class Program:
    """A circuit in the form in which it is sent."""

    source: str
    """Kept in the journal only until the provider is known to have the job."""
    qubits: tuple[int, ...]
    """The device's label for the qubit that is measured into each bit."""
    angles: tuple[float, ...] = ()
    resources: Resources = field(default_factory=Resources)

    def has_angles(self, angles: Sequence[float]) -> bool:
        """Whether these differ from its own by no more than rounding."""
        return all(
            abs(math.remainder(own - other, math.tau)) < _SAME_ANGLE_RADIANS
            for own, other in zip(self.angles, angles, strict=True)
        )


@dataclass(frozen=True)
class Entry:
    token: str
    """The entry's key, the job's tag and, on Braket, its idempotency token."""
    device: str
    round: int
    created_at: str
    shots: int
    executables: tuple[str, ...]
    """The key in `programs` of each circuit that runs for `shots`. A key may repeat."""
    programs: dict[str, Program]
    reserved: Charge
    """The high estimate, which counts against the budget until the bill is known."""
    max_qpu_seconds: int | None = None
    state: State = "reserved"
    job_ids: tuple[str, ...] = ()
    counts: tuple[Counts | None, ...] = ()
    """Raw counts of each executable of a finished job; None where it delivered none."""
    failure: str | None = None
    billed: Charge | None = None

    def live_executables(self) -> list[str]:
        """Those that have delivered samples, or are on their way to the device."""
        if self.state == "finished":
            return [key for key, got in zip(self.executables, self.counts, strict=True) if got]
        return list(self.executables) if self.state in ("sending", "sent") else []


def read(journal: Journal) -> list[Entry]:
    """Every backend's entries, oldest first."""
    entries = []
    for key, stored in journal.entries().items():
        if key.startswith(KEY_PREFIX):
            try:
                entries.append(_codec().validate_python(stored))
            except ValueError:
                raise StoreError(
                    f"The journal entry {key} cannot be read, so what was paid for is unknown. "
                    "Check the provider's console, then restore its file or delete it."
                ) from None
    return sorted(entries, key=lambda entry: (entry.created_at, entry.token))


def write(journal: Journal, entry: Entry) -> Entry:
    if entry.state != "sending":
        programs = {key: replace(program, source="") for key, program in entry.programs.items()}
        entry = replace(entry, programs=programs)
    journal.write(entry.token, _codec().dump_python(entry, mode="json"))
    return entry


def device_lock(journal: Journal, device: str) -> threading.Lock:
    """Without it, a thread would take another's jobs for those of an interrupted run."""
    with BUDGET_LOCK:
        return _DEVICE_LOCKS.setdefault((journal.attempt_id, device), threading.Lock())


def total(charges: Iterable[Charge]) -> Charge:
    listed = list(charges)
    seconds = [charge.qpu_seconds for charge in listed if charge.qpu_seconds is not None]
    return Charge(
        math.fsum(charge.usd for charge in listed), math.fsum(seconds) if seconds else None
    )


def spent(journal: Journal) -> tuple[float | None, float | None]:
    """The dollars and QPU seconds billed, failed jobs included.

    Either is None if nothing of the kind was sent, or if the bill of a job is still unknown.
    """
    sent = [entry for entry in read(journal) if entry.state not in ("reserved", "void")]
    billed = total(entry.billed for entry in sent if entry.billed)
    unknown = [entry.reserved for entry in sent if entry.billed is None]
    return (
        billed.usd if sent and not unknown else None,
        billed.qpu_seconds if total(unknown).qpu_seconds is None else None,
    )


def committed(entries: Iterable[Entry]) -> Charge:
    """What is billed, plus the high estimate of whatever is not billed yet."""
    return total(entry.billed or entry.reserved for entry in entries if entry.state != "void")


def require_affordable(wanted: Charge, used: Charge, budget: Budget, what: str) -> None:
    amounts: Sequence[tuple[str, str, float, float, float]] = (
        ("usd", "${:,.2f}", wanted.usd, used.usd, budget.usd),
        (
            "qpu_seconds",
            "{:,.0f} QPU seconds",
            wanted.qpu_seconds or 0,
            used.qpu_seconds or 0,
            budget.qpu_seconds,
        ),
    )
    reasons, overrides = [], []
    for key, unit, more, so_far, limit in amounts:
        if more > 0 and so_far + more > limit + 1e-9:
            reasons.append(
                f"up to {unit.format(more)} on top of {unit.format(so_far)} spent or committed, "
                f"against budget.{key}={limit:g}"
            )
            overrides.append(f"budget.{key}={math.ceil(so_far + more)}")
    if reasons:
        raise BudgetExceededError(
            f"{what} was not sent: it needs {', and '.join(reasons)}. To pay for this round, run "
            f"the same command with {' '.join(overrides)}. dry_run=true estimates the whole run."
        )


def require_room(context: Context, round: int, estimate: Estimate) -> None:
    """Refuse a round that is shared among backends before any of them pays for its share."""
    entries = read(context.journal) if context.journal else []
    # Of a round already begun, only the backends themselves know what is left to pay.
    if not any(entry.round == round and entry.state != "void" for entry in entries):
        wanted = Charge(estimate.usd[1], estimate.qpu_seconds[1])
        require_affordable(wanted, committed(entries), context.budget, f"Round {round}")


@cache
def _codec() -> Any:
    from pydantic import TypeAdapter

    return TypeAdapter(Entry)
