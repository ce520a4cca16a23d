"""Waits for jobs, and journals their raw counts and their bills."""

import time
from dataclasses import dataclass, replace

from qmap_bench.backends.cloud import ledger
from qmap_bench.backends.cloud.faults import Fault, Retries, polling
from qmap_bench.backends.cloud.ledger import Entry
from qmap_bench.backends.cloud.service import Finished, Service
from qmap_bench.backends.protocol import Journal
from qmap_bench.errors import BackendError


@dataclass(frozen=True)
class Collector:
    name: str
    service: Service
    journal: Journal
    retries: Retries
    poll_seconds: float

    def collect(self, entry: Entry) -> Entry:
        """Wait for as long as the job takes. Interrupting this loses nothing."""
        shown = None
        for _ in polling(self.poll_seconds):
            try:
                report = self.retries.call(lambda: self.service.poll(entry))
            except Fault as fault:
                raise BackendError(self._out_of_reach(entry, fault)) from None
            if isinstance(report, Finished):
                break
            if report.status != shown:
                shown = report.status
                self.retries.notify(f"{self.name} job {entry.job_ids[0]}: {shown}")
        assert isinstance(report, Finished)
        finished = replace(
            entry,
            state="finished",
            job_ids=report.job_ids,
            counts=report.counts,
            failure=None if all(report.counts) else report.failure or "it returned no samples",
            billed=report.billed,
        )
        return ledger.write(self.journal, finished)

    def settle(self, entry: Entry, deadline: float = 0.0) -> Entry:
        """Ask for a finished job's bill until the monotonic deadline. It may stay unknown."""
        if entry.state != "finished" or entry.billed:
            return entry
        for _ in polling(self.poll_seconds):
            try:
                billed = self.service.bill(entry)
            except Fault:
                billed = None  # The samples are safe, and the budget holds the high estimate.
            if billed:
                return ledger.write(self.journal, replace(entry, billed=billed))
            if time.monotonic() >= deadline:
                break
        self.retries.notify(f"{self.name} job {entry.job_ids[0]}: its usage is not reported yet")
        return entry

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
        return message
