"""What was spent. The journals are the only record of it, and the stored costs are copies."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from qmap_bench.backends.cloud import ledger
from qmap_bench.backends.cloud.backend import CloudBackend
from qmap_bench.backends.cloud.counts import circuit_charges, deliveries
from qmap_bench.backends.cloud.faults import Fault
from qmap_bench.backends.cloud.ledger import Charge, Entry
from qmap_bench.backends.mixed import Mixed
from qmap_bench.errors import QmapError, StoreError
from qmap_bench.store.journal import OPEN, FileJournal
from qmap_bench.store.schema import OPTIONAL_TABLES
from qmap_bench.store.writer import Row, Rows, write_run
from qmap_bench.study.result import Result


@dataclass(frozen=True)
class Spending:
    """Some jobs' bills, as far as they are known."""

    jobs: int = 0
    usd: float = 0.0
    qpu_seconds: float | None = None
    resource_units: float | None = None
    unbilled_jobs: int = 0
    """Still open, or waiting for their bill."""
    unbilled_usd: float = 0.0
    """The high estimate of those."""
    unpriced_jobs: int = 0
    """Billed in resource units without a rate, and so missing from `usd`."""

    @classmethod
    def of(cls, entries: Iterable[Entry]) -> "Spending":
        sent = [entry for entry in entries if entry.state not in ("reserved", "void")]
        bills = [entry.billed for entry in sent if entry.billed]
        unbilled, billed = [entry for entry in sent if not entry.billed], ledger.total(bills)
        return cls(
            len(sent),
            math.fsum(bill.usd or 0 for bill in bills),
            billed.qpu_seconds,
            billed.resource_units,
            len(unbilled),
            ledger.committed(unbilled).usd or 0.0,
            sum(bill.usd is None for bill in bills),
        )


def outlined(journals: Iterable[FileJournal]) -> list[Entry]:
    """Their entries, without the circuits and counts."""
    return ledger.parse(item for journal in journals for item in journal.outlines())


def cloud_members(backend: object) -> list[CloudBackend]:
    members = backend.members if isinstance(backend, Mixed) else (backend,)
    return [member for member in members if isinstance(member, CloudBackend)]


def collect(
    backends: Sequence[CloudBackend], journals: Iterable[Any], cancel: bool = False
) -> Iterator[str]:
    """Journal the results and bills that have arrived. Yields whatever stood in the way."""
    for journal in journals:
        for backend in backends:
            yield from _problems(backend, partial(backend.collect, journal, cancel))


def cancel_open(backends: Sequence[CloudBackend], journal: FileJournal) -> Iterator[str]:
    """Ask for the open jobs to be stopped. Yields whatever stood in the way."""
    for backend in backends:
        yield from _problems(backend, partial(backend.cancel, journal))


def _problems(backend: CloudBackend, action: Callable[[], None]) -> Iterator[str]:
    try:
        action()
    except StoreError:
        raise
    except Fault as fault:
        yield f"{backend.info.name}: {fault}. {fault.remedy or 'Try again later.'}"
    except QmapError as error:
        yield str(error)


def billed(result: Result, journal: FileJournal) -> Result:
    """With the journal's costs, which include those of failed jobs and unfinished rounds."""
    if not (entries := ledger.read(journal)):
        return result
    charges: dict[tuple[int, int], Charge] = {}
    for device in {entry.device for entry in entries}:
        own = (entry for entry in entries if entry.device == device)
        charges |= circuit_charges(deliveries(own, lambda entry, key: False))
    rows: dict[str, Sequence[Row]] = {
        "runs": [result._rows["runs"][0] | _columns(ledger.bill(entries))]
    }
    if "circuits" in result._rows:
        rows["circuits"] = [
            row | _columns(charges[key]) if (key := (row["round"], row["job"])) in charges else row
            for row in result._rows["circuits"]
        ]
    return replace(result, _rows={**result._rows, **rows})


def source_of(stored: Result, journal: FileJournal) -> FileJournal | None:
    """The attempt that a stored run came from."""
    if stored.status != "ok":
        return FileJournal(journal.results_dir, journal.run_id, OPEN)
    ids = (row["provider_job_id"] or "" for row in stored._rows["circuits"])
    delivering = {job_id for joined in ids for job_id in joined.split(",")}
    for attempt in journal.attempts():
        if any(delivering.intersection(entry.job_ids) for entry in outlined([attempt])):
            return attempt
    return None


def restate(stored: Result, journal: FileJournal) -> Result:
    """Write into a stored run the bills that came after it. The caller holds the run's lock."""
    source = source_of(stored, journal)
    current = billed(stored, source) if source else stored
    if not _same_costs(stored._rows, current._rows):
        # An optional table that is left out would be emptied.
        tables = {name: current._rows[name] for name in (*OPTIONAL_TABLES, "circuits", "runs")}
        write_run(journal.results_dir, tables)
    return current


def _columns(charge: Charge) -> Row:
    return {
        "cost_usd": charge.usd,
        "qpu_seconds": charge.qpu_seconds,
        "resource_units": charge.resource_units,
    }


def _same_costs(old: Rows, new: Rows) -> bool:
    return all(
        a[key] == b[key] or (None not in (a[key], b[key]) and math.isclose(a[key], b[key]))
        for table in ("runs", "circuits")
        for a, b in zip(old[table], new[table], strict=True)
        for key in _columns(Charge(None))
    )
