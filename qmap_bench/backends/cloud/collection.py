"""Waits for jobs, and journals their raw counts and their bills."""

import contextlib
import math
import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace

from qmap_bench.backends.cloud import ledger
from qmap_bench.backends.cloud.faults import Fault, Retries, polling
from qmap_bench.backends.cloud.ledger import Charge, Entry
from qmap_bench.backends.cloud.service import Cancels, Finished, Service, Waiting
from qmap_bench.backends.protocol import Journal
from qmap_bench.errors import BackendError, StillWaitingError

_CANCELLING_SECONDS = 20.0


@dataclass(frozen=True)
class Collector:
    name: str
    service: Service
    journal: Journal
    retries: Retries
    poll_seconds: float
    price: Callable[[Charge], Charge] = lambda charge: charge
    remedies: list[str] = field(default_factory=list)
    """Of the collected jobs whose failure a rerun would not cure."""

    def locate(self, entry: Entry) -> Entry:
        """Look for a job whose submission got no answer."""
        found = self.retries.call(lambda: self.service.find(entry))
        if not found:
            return entry
        return ledger.write(self.journal, replace(entry, state="sent", job_ids=found, failure=None))

    def collect(self, entry: Entry, deadline: float = math.inf) -> Entry:
        """Wait for the job until the monotonic deadline. Interrupting this loses nothing."""
        try:
            return self._await(entry, deadline)
        except Fault as fault:
            kind = StillWaitingError if fault.is_outage and deadline < math.inf else BackendError
            raise kind(self._out_of_reach(entry, fault)) from None

    def settle(self, entry: Entry, deadline: float = 0.0) -> Entry:
        """Ask for a finished job's bill until the monotonic deadline. It may stay unknown."""
        if entry.state != "finished" or entry.billed:
            return entry
        for _ in polling(self.poll_seconds, self.retries.idle):
            with contextlib.suppress(Fault):  # The samples are safe, and the estimate is held.
                if billed := self.service.bill(entry):
                    return self._record(entry, billed)
            if time.monotonic() >= deadline:
                break
        self.retries.notify(f"{self.name} job {entry.job_ids[0]}: its usage is not reported yet")
        return entry

    def cancel(self, entry: Entry) -> None:
        service = self.service
        if not isinstance(service, Cancels):
            raise BackendError(f"{self.name} cannot cancel jobs. Use the provider's console.")
        self.retries.call(lambda: service.cancel(entry))

    def give_up(self, entry: Entry) -> Entry:
        """End the entry of a job that was just cancelled, keeping whatever it had delivered."""
        try:
            return self._await(entry, time.monotonic() + _CANCELLING_SECONDS)
        except Fault as fault:
            if fault.status != 204:
                raise
            nothing = (None,) * len(entry.executables)
            return self._finish(entry, Finished(entry.job_ids, nothing, str(fault)))

    def _await(self, entry: Entry, deadline: float) -> Entry:
        shown = None
        for _ in polling(self.poll_seconds, self.retries.idle):
            report = self.retries.call(lambda: self.service.poll(entry))
            if not isinstance(report, Waiting):
                return self._finish(entry, report)
            if report.status != shown:
                shown = report.status
                self.retries.notify(f"{self.name} job {entry.job_ids[0]}: {shown}")
            if time.monotonic() >= deadline:
                break
        return entry

    def _finish(self, entry: Entry, report: Finished) -> Entry:
        failure = None if all(report.counts) else report.failure or "it returned no samples"
        if failure and report.remedy:
            self.remedies.append(report.remedy)
        finished = replace(
            entry,
            state="finished",
            job_ids=report.job_ids,
            counts=report.counts,
            failure=failure,
            billed=report.billed,
        )
        return ledger.write(self.journal, finished)

    def _record(self, entry: Entry, billed: Charge) -> Entry:
        billed = self.price(billed)
        if billed.usd is None:
            self.retries.notify(
                f"{self.name} job {entry.job_ids[0]} was billed {billed.resource_units:g} resource "
                "units. For dollars, give your plan's rate as backend.usd_per_resource_unit."
            )
        return ledger.write(self.journal, replace(entry, billed=billed))

    def _out_of_reach(self, entry: Entry, fault: Fault) -> str:
        message = (
            f"Could not collect {self.name} job {entry.job_ids[0]}: {fault}. It is in the journal, "
            "and the same command will collect it without paying again."
        )
        if fault.status == 404:
            message += (
                " Use the account that sent it. If the job is gone for good, delete "
                f"{entry.token}.json under the results directory's journal to send it anew."
            )
        return f"{message} {fault.remedy}" if fault.remedy else message
