"""Sends a round's circuits so that, whatever interrupts it, nothing is paid for twice.

The whole round is reserved against the budget, each job is journalled before it is sent, and a
job whose fate is unknown is looked for by its token before it is sent again.
"""

import hashlib
import math
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from typing import Literal

from qmap_bench.backends.cloud import ledger
from qmap_bench.backends.cloud.batching import Batch, Demand, pack
from qmap_bench.backends.cloud.collection import Collector
from qmap_bench.backends.cloud.faults import FEW_RETRIES, SMALLER_CIRCUITS, Fault, Retries
from qmap_bench.backends.cloud.ledger import Charge, Entry, Room
from qmap_bench.backends.cloud.service import Order, Service
from qmap_bench.backends.cloud.tariffs import LONGEST_JOB_SECONDS
from qmap_bench.backends.protocol import Budget, Journal
from qmap_bench.errors import BackendError, BackendUnavailableError

ChangedAngles = Literal["stop", "reuse", "resubmit"]

_SWEEP_HEADROOM = 2.0
INVALID_JOB = f"It would be refused again. If its size is the reason: {SMALLER_CIRCUITS}"


@dataclass(frozen=True)
class Submission:
    """One round's orders for one device."""

    name: str
    round: int
    orders: Mapping[str, Order]
    service: Service
    journal: Journal
    retries: Retries
    changed_angles: ChangedAngles
    arrange: Callable[[Sequence[Order]], Sequence[Order]] = list
    """Turns the orders that are still missing into executables, or refuses them."""

    def answers(self, entry: Entry, key: str) -> bool:
        """Whether the entry's samples of this program serve the present order for it."""
        if key not in self.orders:
            return False
        sent, wanted = entry.programs[key], self.orders[key].program
        if ledger.is_calibration(key):  # It serves if it read all the qubits now in use.
            return set(wanted.qubits) <= set(sent.qubits)
        if sent.has_angles(wanted.angles):
            return True
        if self.changed_angles == "stop":
            raise BackendError(
                f"Round {self.round} was already sent to {self.name} with other angles; training "
                "can differ between machines and library versions. Nothing more was sent. Resume "
                "where the run began, or add backend.changed_angles=reuse to use the samples that "
                "were paid for, or backend.changed_angles=resubmit to pay for new ones."
            )
        return self.changed_angles == "reuse"

    def reconcile(self, entry: Entry, collector: Collector) -> Entry:
        """Settle what an interrupted run left undecided. A job to send again stays `sending`."""
        # A repeat can be refused because the provider has the first try, with another bucket.
        refused = entry.state == "void" and entry.failure and entry.round == self.round
        if entry.state == "sending" or refused:
            if (entry := collector.locate(entry)).state == "sent":
                return entry
            # Without checkpoints, the rounds before the interrupted one are replayed first.
            if entry.round > self.round or any(self.answers(entry, key) for key in entry.programs):
                return entry
        if entry.state in ("reserved", "sending"):
            return ledger.write(self.journal, replace(entry, state="void"))
        return entry

    def reserve(self, known: Sequence[Entry], budget: Budget) -> list[Entry]:
        """Journal every job that the round still needs, or refuse them all."""
        resend = [e for e in known if e.state == "sending" and e.round == self.round]
        missing = self._missing(known)
        if not resend and not missing:
            return []
        orders = {order.demand.id: order for order in self.arrange(missing)}
        batches = self._batches([order.demand for order in orders.values()])
        with ledger.reserving(self.journal, budget, resend) as rooms:
            taken = {entry.token for entry in ledger.read(self.journal) if entry.state != "void"}
            entries = resend + [self._entry(batch, orders, taken) for batch in batches]
            wanted = ledger.total(entry.reserved for entry in entries)
            ledger.require_affordable(wanted, rooms, f"Round {self.round} on {self.name}")
            entries = [_with_time_limit(entry, wanted, rooms) for entry in entries]
            for entry in entries:
                ledger.write(self.journal, entry)
        return entries

    def send_all(self, entries: Sequence[Entry]) -> tuple[list[Entry], Fault | None]:
        """The jobs that were sent and, if one could not be, why. The rest are then released."""
        sent: list[Entry] = []
        for index, entry in enumerate(entries):
            try:
                sent.append(self._send(entry))
            except Fault as fault:
                for unsent in entries[index + 1 :]:
                    if unsent.state == "reserved":
                        ledger.write(self.journal, replace(unsent, state="void"))
                return sent, fault
        return sent, None

    def _send(self, entry: Entry) -> Entry:
        in_doubt = resumed = entry.state == "sending"
        entry = ledger.write(self.journal, replace(entry, state="sending"))
        unanswered = 0

        def attempt() -> tuple[str, ...]:
            nonlocal in_doubt, unanswered
            if in_doubt and (found := self.service.find(entry)):
                return found
            try:
                return (self.service.send(entry),)
            except Fault as fault:
                if not fault.refused:
                    in_doubt, unanswered = True, unanswered + 1
                    if unanswered > FEW_RETRIES:  # Each of them might have been accepted.
                        fault.most_retries = 0
                elif fault.status in (400, 422):
                    in_doubt = False  # An invalid job was just as invalid on an earlier try.
                    fault.remedy = None if resumed else INVALID_JOB
                raise

        try:
            job_ids = self.retries.call(attempt)
        except Fault as fault:
            if not in_doubt:
                failure = str(fault) if resumed else None  # Has `reconcile` look for it again.
                ledger.write(self.journal, replace(entry, state="void", failure=failure))
            raise
        return ledger.write(self.journal, replace(entry, state="sent", job_ids=job_ids))

    def _missing(self, known: Sequence[Entry]) -> list[Order]:
        covered: Counter[str] = Counter()
        for entry in known:
            for key in entry.live_executables():
                if self.answers(entry, key):
                    covered[key] += entry.shots
        return [
            replace(order, demand=replace(order.demand, shots=order.demand.shots - covered[key]))
            for key, order in self.orders.items()
            if order.demand.shots > covered[key]
        ]

    def _batches(self, demands: Sequence[Demand]) -> list[Batch]:
        limits = self.service.tariff.limits
        for unit, largest, most in (
            ("bytes", max((d.size_bytes for d in demands), default=0), limits.max_job_bytes),
            (
                "gates",
                max((d.gates for d in demands), default=0),
                limits.max_gate_shots // limits.min_shots,
            ),
        ):
            if largest > most:
                raise BackendUnavailableError(
                    f"A compiled circuit takes {largest:,} {unit} and {self.name} accepts "
                    f"{most:,}. {SMALLER_CIRCUITS}"
                )
        # Devices do not report every limit. If one refuses the largest, nothing else was sent.
        return sorted(
            pack(demands, limits),
            key=lambda batch: -max(demand.size_bytes for demand in batch.executables),
        )

    def _entry(self, batch: Batch, orders: Mapping[str, Order], taken: set[str]) -> Entry:
        keys = tuple(demand.id for demand in batch.executables)
        programs = {key: orders[key].program for key in keys}
        programs |= {part: program for key in keys for part, program in orders[key].parts.items()}
        content = (self.journal.attempt_id, self.service.device_id, batch.shots, keys, programs)
        # Derived from the content, so a job wrongly thought unsent gets its old token again.
        digest = hashlib.sha256(repr(content).encode()).hexdigest()[:32]
        copy = 0
        while (token := f"{ledger.KEY_PREFIX}r{self.round}-{digest}-{copy}") in taken:
            copy += 1
        taken.add(token)
        estimate = self.service.tariff.estimate(batch)
        return Entry(
            token,
            self.service.device_id,
            self.round,
            datetime.now(UTC).isoformat(),
            batch.shots,
            keys,
            programs,
            reserved=Charge(estimate.usd[1], estimate.qpu_seconds[1] or None),
            backend=self.name,
            shared={key: tuple(orders[key].parts) for key in keys if orders[key].parts},
        )


def _with_time_limit(entry: Entry, wanted: Charge, rooms: Sequence[Room]) -> Entry:
    """Have the provider stop a job at its share of the budget, should the estimate be wrong."""
    if not entry.reserved.qpu_seconds:
        return entry
    factors = [(room.limit - room.used) / room.of(wanted) for room in rooms if room.of(wanted)]
    if any(room.key.startswith("sweep_") for room in rooms):
        factors.append(_SWEEP_HEADROOM)  # The sweep's other cells need the rest.
    seconds = min(entry.reserved.qpu_seconds * max(min(factors), 1.0), LONGEST_JOB_SECONDS)
    return replace(entry, max_qpu_seconds=math.floor(seconds + 1e-6))
