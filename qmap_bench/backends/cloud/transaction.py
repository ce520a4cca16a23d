"""Brings every job of a round to its end, and says what is missing if one did not deliver."""

import contextlib
import math
import time
from collections.abc import Sequence

from qmap_bench.backends.cloud.collection import Collector
from qmap_bench.backends.cloud.faults import WOULD_FAIL_AGAIN, Fault
from qmap_bench.backends.cloud.ledger import Entry
from qmap_bench.backends.cloud.submission import INVALID_JOB, Submission
from qmap_bench.backends.protocol import Context
from qmap_bench.errors import BackendError, StillWaitingError


def transact(
    known: Sequence[Entry],
    submission: Submission,
    collector: Collector,
    context: Context,
    usage_wait_seconds: float,
) -> list[Entry]:
    """Takes the device's entries so far, and returns all that have finished."""
    try:
        known = [collector.settle(submission.reconcile(entry, collector)) for entry in known]
    except Fault as fault:
        raise BackendError(
            f"Could not learn whether {submission.name} accepted an interrupted job: {fault}. "
            f"Nothing more was sent. {fault.remedy or 'Run the same command again.'}"
        ) from None
    sent, refusal = submission.send_all(submission.reserve(known, context.budget))
    waiting = [entry for entry in known if entry.state == "sent"] + sent
    collected = _collect(waiting, collector, refusal, context.wait)
    deadline = time.monotonic() + usage_wait_seconds * context.wait
    collected = [collector.settle(entry, deadline) for entry in collected]
    problems = [f"a job could not be sent: {refusal}"] if refusal else []
    problems += [f"job {e.job_ids[0]}: {e.failure}" for e in collected if e.failure]
    if problems:
        more = f"; and {len(problems) - 3} more" if len(problems) > 3 else ""
        remedy = (refusal and refusal.remedy) or next(iter(collector.remedies), None)
        raise BackendError(
            f"Round {submission.round} on {submission.name} is incomplete: "
            f"{'; '.join(problems[:3])}{more}. What was delivered is in the journal. "
            + (remedy or "The same command will send only what is missing.")
        )
    if any(entry.is_open for entry in collected):
        raise StillWaitingError(f"Its jobs are with {submission.name}.")
    return [entry for entry in known if entry.state == "finished"] + collected


def _collect(
    waiting: Sequence[Entry], collector: Collector, refusal: Fault | None, wait: bool
) -> list[Entry]:
    """Once the round can never be completed, its remaining jobs are cancelled."""
    invalid, cancelled = bool(refusal and refusal.remedy == INVALID_JOB), False
    collected = []
    for index, entry in enumerate(waiting):
        if not cancelled and (invalid or WOULD_FAIL_AGAIN in collector.remedies):
            cancelled = True
            for rest in waiting[index:]:
                with contextlib.suppress(BackendError):
                    collector.cancel(rest)
        collected.append(collector.collect(entry, math.inf if wait else 0.0))
    return collected
