"""Looks after a journal's jobs while no run does: collects them, or calls them back."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from qmap_bench.backends.cloud import ledger
from qmap_bench.backends.cloud.collection import Collector
from qmap_bench.backends.cloud.faults import Fault
from qmap_bench.backends.cloud.ledger import Entry
from qmap_bench.errors import BackendError, StillWaitingError


def is_pending(entry: Entry) -> bool:
    """Whether there is anything left to learn of it, or to release."""
    return entry.is_unsettled or entry.state == "reserved" or _is_in_doubt(entry)


def cancel_entries(entries: Sequence[Entry], collector: Collector) -> None:
    """Ask for every job to be stopped, and wait for none."""

    def cancel(entry: Entry) -> None:
        if (entry := _located(entry, collector)).state == "sent":
            collector.cancel(entry)

    _for_each(entries, cancel)


def update_entries(entries: Sequence[Entry], collector: Collector, give_up: bool) -> None:
    """Journal the results and bills that have arrived. `give_up` ends what has not."""

    def update(entry: Entry) -> None:
        entry = _located(entry, collector)
        if entry.state == "sent":
            entry = collector.give_up(entry) if give_up else collector.collect(entry, 0.0)
        elif give_up and entry.state in ("reserved", "sending"):
            failure = "it was withdrawn" if entry.state == "sending" else None
            ledger.write(collector.journal, replace(entry, state="void", failure=failure))
        collector.settle(entry)

    _for_each(entries, update)


def _for_each(entries: Sequence[Entry], action: Callable[[Entry], None]) -> None:
    """A job that is out of reach does not keep the others waiting, unless all of them are."""
    errors = []
    for entry in entries:
        try:
            action(entry)
        except (BackendError, StillWaitingError) as error:
            errors.append(error)
            if isinstance(error, StillWaitingError) or (
                isinstance(error, Fault) and error.is_outage
            ):
                break
    if errors:
        raise errors[0]


def _located(entry: Entry, collector: Collector) -> Entry:
    return collector.locate(entry) if _is_in_doubt(entry) else entry


def _is_in_doubt(entry: Entry) -> bool:
    """Unanswered, or given up as unsent though the provider may list it yet."""
    return entry.state == "sending" or (entry.state == "void" and entry.failure is not None)
