"""The journal's entry for each paid job, and the budget that the entries add up against."""

import contextlib
import math
import threading
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import astuple, dataclass, field, replace
from functools import cache
from typing import Any, Literal, NamedTuple, Protocol, runtime_checkable

from qmap_bench.backends.protocol import Budget, Context, Estimate, Journal, Resources
from qmap_bench.errors import BudgetExceededError, StoreError

Counts = dict[str, int]
"""How often each outcome was seen. The first character is qubit 0 of the circuit."""
State = Literal["reserved", "sending", "sent", "finished", "void"]
"""`reserved` and `void` jobs are taken not to be with the provider. A `sending` job may be."""

_SAME_ANGLE_RADIANS = 1e-4  # Far below the error of any gate.
KEY_PREFIX = "qmap-"
_LOCK = threading.Lock()
_DEVICE_LOCKS: dict[tuple[str, str], threading.Lock] = {}


@dataclass(frozen=True)
class Charge:
    usd: float | None
    """None where the provider billed in units that the user has not priced."""
    qpu_seconds: float | None = None
    """None where the provider does not bill by QPU time."""
    resource_units: float | None = None

    def share(self, fraction: float) -> "Charge":
        usd, seconds, units = (None if x is None else x * fraction for x in astuple(self))
        return Charge(usd, seconds, units)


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
        return len(angles) == len(self.angles) and all(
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
    backend: str = ""
    """Empty in the journals of release 0.1."""
    shared: dict[str, tuple[str, ...]] = field(default_factory=dict)
    """For an executable that holds several circuits, their keys in the order of its bits."""

    @property
    def is_open(self) -> bool:
        """Whether the provider has, or may have, a job that was not collected."""
        return self.state in ("sending", "sent")

    @property
    def is_unsettled(self) -> bool:
        """Whether the provider has anything more to tell."""
        return self.is_open or (self.state == "finished" and self.billed is None)

    def circuits(self, executable: str) -> tuple[str, ...]:
        return self.shared.get(executable, (executable,))

    def live_executables(self) -> list[str]:
        """The circuits that have delivered samples, or are on their way to the device."""
        live = list(self.executables) if self.is_open else []
        if self.state == "finished":
            live = [key for key, got in zip(self.executables, self.counts, strict=True) if got]
        return [key for executable in live for key in self.circuits(executable)]


@runtime_checkable
class InSweep(Protocol):
    """Optional: a journal whose run shares a budget with the other cells of its command."""

    def sweep_lock(self) -> contextlib.AbstractContextManager[object]:
        """While it is held, no other cell can reserve money, in this process or any other."""

    def sweep_entries(self) -> Iterable[tuple[str, Mapping[str, Any]]]:
        """The keys and entries of all those cells, its own included. Counts may be left out."""


def is_calibration(key: str) -> bool:
    return "-readout" in key


def read(journal: Journal) -> list[Entry]:
    """Every backend's entries, oldest first."""
    return parse(journal.entries().items())


def parse(stored: Iterable[tuple[str, Mapping[str, Any]]]) -> list[Entry]:
    entries = []
    for key, content in stored:
        if key.startswith(KEY_PREFIX):
            try:
                entries.append(_codec().validate_python(content))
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
    with _LOCK:
        return _DEVICE_LOCKS.setdefault((journal.attempt_id, device), threading.Lock())


def total(charges: Iterable[Charge]) -> Charge:
    """The dollars are unknown if any are. Seconds and units add up where they were billed."""
    rows = [astuple(charge) for charge in charges]
    usd, seconds, units = ([row[i] for row in rows if row[i] is not None] for i in range(3))
    return Charge(
        math.fsum(usd) if len(usd) == len(rows) else None,
        math.fsum(seconds) if seconds else None,
        math.fsum(units) if units else None,
    )


def bill(entries: Iterable[Entry]) -> Charge:
    """What was billed, failed jobs included.

    A figure is None if nothing of its kind was sent, or if a job's is still unknown.
    """
    sent = [entry for entry in entries if entry.state not in ("reserved", "void")]
    billed = total(entry.billed or Charge(None) for entry in sent)
    timed = [entry.billed or Charge(None) for entry in sent if entry.reserved.qpu_seconds]
    return Charge(
        billed.usd if sent else None,
        None if any(part.qpu_seconds is None for part in timed) else billed.qpu_seconds,
        None if any(part.resource_units is None for part in timed) else billed.resource_units,
    )


def spent(journal: Journal) -> tuple[float | None, float | None]:
    """The dollars and QPU seconds of a journal's `bill`."""
    billed = bill(read(journal))
    return billed.usd, billed.qpu_seconds


def committed(entries: Iterable[Entry], at_time_limit: bool = False) -> Charge:
    """What is billed, and for the rest the high estimate, or all that its time limit allows."""

    def held(entry: Entry) -> Charge:
        billed, guess = entry.billed or Charge(None), entry.reserved
        seconds = billed.qpu_seconds
        if seconds is None and at_time_limit:
            seconds = entry.max_qpu_seconds
        if seconds is not None and guess.qpu_seconds:
            guess = guess.share(seconds / guess.qpu_seconds)
        usd = guess.usd if billed.usd is None else billed.usd
        return Charge(usd, guess.qpu_seconds if seconds is None else seconds)

    return total(held(entry) for entry in entries if entry.state != "void")


class Room(NamedTuple):
    """One limit of the budget, and how much of it is taken."""

    key: str
    limit: float
    used: float

    def of(self, charge: Charge) -> float:
        return (charge.usd if self.key.endswith("usd") else charge.qpu_seconds) or 0.0


@contextlib.contextmanager
def reserving(
    journal: Journal, budget: Budget, resend: Sequence[Entry] = ()
) -> Iterator[list[Room]]:
    """Every limit that is set. No other backend or cell can take from them meanwhile."""
    again = {entry.token for entry in resend}
    in_sweep = journal if isinstance(journal, InSweep) else None
    with _LOCK, in_sweep.sweep_lock() if in_sweep else contextlib.nullcontext():
        entries = read(journal)
        used = committed(entry for entry in entries if entry.token not in again)
        rooms = [
            Room("usd", budget.usd, used.usd or 0),
            Room("qpu_seconds", budget.qpu_seconds, used.qpu_seconds or 0),
        ]
        if budget.sweep_usd is not None or budget.sweep_qpu_seconds is not None:
            entries = parse(in_sweep.sweep_entries()) if in_sweep else entries
            # Many cells' jobs are under way at once, and each might run to its time limit.
            used = committed((e for e in entries if e.token not in again), at_time_limit=True)
            if budget.sweep_usd is not None:
                rooms.append(Room("sweep_usd", budget.sweep_usd, used.usd or 0))
            if budget.sweep_qpu_seconds is not None:
                limit = budget.sweep_qpu_seconds
                rooms.append(Room("sweep_qpu_seconds", limit, used.qpu_seconds or 0))
        yield rooms


def require_affordable(wanted: Charge, rooms: Sequence[Room], what: str) -> None:
    reasons, overrides = [], []
    for room in rooms:
        more, unit = room.of(wanted), "${:,.2f}" if "usd" in room.key else "{:,.0f} QPU seconds"
        if more > 0 and room.used + more > room.limit + 1e-9:
            reasons.append(
                f"up to {unit.format(more)} on top of {unit.format(room.used)} spent or committed, "
                f"against budget.{room.key}={room.limit:g}"
            )
            overrides.append(f"budget.{room.key}={math.ceil(room.used + more)}")
    if reasons:
        raise BudgetExceededError(
            f"{what} was not sent: it needs {', and '.join(reasons)}. To pay for this round, run "
            f"the same command with {' '.join(overrides)}. dry_run=true estimates the whole run."
        )


def require_room(context: Context, round: int, estimate: Estimate) -> None:
    """Refuse a round that is shared among backends before any of them pays for its share."""
    journal = context.journal
    # Of a round already begun, only the backends themselves know what is left to pay.
    if journal and not any(e.round == round and e.state != "void" for e in read(journal)):
        with reserving(journal, context.budget) as rooms:
            wanted = Charge(estimate.usd[1], estimate.qpu_seconds[1])
            require_affordable(wanted, rooms, f"Round {round}")


@cache
def _codec() -> Any:
    from pydantic import TypeAdapter

    return TypeAdapter(Entry)
