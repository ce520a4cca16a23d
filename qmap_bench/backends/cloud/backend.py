"""What every cloud backend does with a round: resume, reserve, send, collect and account."""

import hashlib
import math
import time
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, get_args

from qmap_bench.backends.cloud import ledger
from qmap_bench.backends.cloud.batching import Demand, pack
from qmap_bench.backends.cloud.collection import Collector
from qmap_bench.backends.cloud.counts import Delivery, deliveries, to_samples, total_charge
from qmap_bench.backends.cloud.faults import Fault, Retries
from qmap_bench.backends.cloud.ledger import Entry
from qmap_bench.backends.cloud.service import Order, Service
from qmap_bench.backends.cloud.submission import ChangedAngles, Submission
from qmap_bench.backends.cloud.tariffs import Tariff
from qmap_bench.backends.protocol import (
    BackendInfo,
    Context,
    Estimate,
    Execution,
    Request,
    Samples,
)
from qmap_bench.errors import BackendError, BackendUnavailableError, require

# For estimates, which must not compile. Routed regions of ieee145 take up to 460 as OpenQASM.
_MOST_BYTES_A_GATE = 800


@dataclass(frozen=True, kw_only=True)
class CloudBackend(ABC):
    poll_seconds: float = field(default=10.0, compare=False)
    retries: int = field(default=8, compare=False)
    backoff_seconds: float = field(default=1.0, compare=False)
    changed_angles: ChangedAngles = field(default="stop", compare=False)

    def __post_init__(self) -> None:
        self._require_not_negative("retries", "backoff_seconds")
        require(
            0 < self.poll_seconds < math.inf,
            f"backend.poll_seconds is {self.poll_seconds}; it must be above 0.",
        )
        require(
            self.changed_angles in get_args(ChangedAngles),
            f"backend.changed_angles is {self.changed_angles}; use stop, reuse or resubmit.",
        )

    @property
    @abstractmethod
    def info(self) -> BackendInfo: ...

    def check(self) -> None:
        """Sign in afresh, so that each run compiles for the latest calibration."""
        try:
            service = Retries(min(self.retries, 3), self.backoff_seconds).call(self._connect)
        except Fault as fault:
            raise BackendUnavailableError(
                f"{self.info.name} is not available: {fault}. {self._setup_steps()}"
            ) from None
        self.__dict__["_service"] = service

    def estimate(self, requests: Sequence[Request]) -> Estimate:
        """At the account's own prices once `check` has signed in, and at list prices before."""
        service = self.__dict__.get("_service")
        tariff = service.tariff if service else self._list_tariff()
        small = [_demand(request) for request in requests] + self._extra_demands(requests)
        large = [
            replace(demand, size_bytes=_MOST_BYTES_A_GATE * (demand.zz_gates + demand.width))
            for demand in small
        ]
        jobs = [
            [tariff.estimate(batch) for batch in pack(demands, tariff.limits)]
            for demands in (small, large)
        ]
        usd = [math.fsum(job.usd[end] for job in jobs[end]) for end in (0, 1)]
        seconds = [math.fsum(job.qpu_seconds[end] for job in jobs[end]) for end in (0, 1)]
        return Estimate((min(usd), max(usd)), (min(seconds), max(seconds)))

    def run(self, requests: Sequence[Request], context: Context) -> list[Execution]:
        if not requests:
            return []
        name, journal = self.info.name, context.journal
        if journal is None:
            raise BackendError(
                f"{name} journals each job before paying for it, and this run has nowhere to "
                "keep a journal. Set results_dir."
            )
        if "_service" not in self.__dict__:
            self.check()
        service: Service = self.__dict__["_service"]
        retries = Retries(self.retries, self.backoff_seconds, context.notify)
        collector = Collector(name, service, journal, retries, self.poll_seconds)
        with ledger.device_lock(journal, service.device_id):
            known = [entry for entry in ledger.read(journal) if entry.device == service.device_id]
            orders = {order.demand.id: order for order in self._orders(requests, service, known)}
            dispatch = Submission(
                name, requests[0].tag.round, orders, service, journal, retries, self.changed_angles
            )
            entries = self._transact(known, dispatch, collector, context)
        return self._executions(requests, deliveries(entries, dispatch.answers))

    def __getstate__(self) -> dict[str, Any]:
        # The connection holds credentials and sockets.
        return {key: value for key, value in self.__dict__.items() if key != "_service"}

    @abstractmethod
    def _connect(self) -> Service: ...

    @abstractmethod
    def _setup_steps(self) -> str: ...

    @abstractmethod
    def _list_tariff(self) -> Tariff:
        """The prices and limits known without an account."""

    @abstractmethod
    def _engine(self) -> str: ...

    def _usage_wait_seconds(self) -> float:
        return 0.0

    def _extra_demands(self, requests: Sequence[Request]) -> list[Demand]:
        """Circuits that the backend adds to a round."""
        return []

    def _orders(
        self, requests: Sequence[Request], service: Service, known: Sequence[Entry]
    ) -> list[Order]:
        return [Order.of(_demand(request), service.program(request)) for request in requests]

    def _samples(self, own: Sequence[Delivery], extras: Sequence[Sequence[Delivery]]) -> Samples:
        return to_samples(item.counts for item in own)

    def _transact(
        self, known: Sequence[Entry], dispatch: Submission, collector: Collector, context: Context
    ) -> list[Entry]:
        """Bring every job of the round to its end. Returns the device's entries."""
        try:
            known = [collector.settle(dispatch.reconcile(entry)) for entry in known]
        except Fault as fault:
            raise BackendError(
                f"Could not learn whether {dispatch.name} accepted an interrupted job: {fault}. "
                "Nothing more was sent. Run the same command again."
            ) from None
        sent, send_problem = dispatch.send_all(dispatch.reserve(known, context.budget))
        waiting = [entry for entry in known if entry.state == "sent"] + sent
        collected = [collector.collect(entry) for entry in waiting]
        deadline = time.monotonic() + self._usage_wait_seconds()
        collected = [collector.settle(entry, deadline) for entry in collected]
        failures = [f"job {e.job_ids[0]}: {e.failure}" for e in collected if e.failure]
        problems = [send_problem] if send_problem else []
        if problems := problems + failures:
            more = f"; and {len(problems) - 3} more" if len(problems) > 3 else ""
            raise BackendError(
                f"Round {dispatch.round} on {dispatch.name} is incomplete: "
                f"{'; '.join(problems[:3])}{more}. What was delivered is in the journal, and the "
                "same command will send only what is missing."
            )
        return [entry for entry in known if entry.state == "finished"] + collected

    def _executions(
        self, requests: Sequence[Request], delivered: dict[str, list[Delivery]]
    ) -> list[Execution]:
        extras = [delivered[demand.id] for demand in self._extra_demands(requests)]
        shared = total_charge([item for items in extras for item in items])
        engine = self._engine() + ("+readout_mitigation" if extras else "")
        executions = []
        for request in requests:
            own = delivered[_demand(request).id]
            usable = [item for item in own if item.counts]
            charge = total_charge(own)
            if charge and shared:
                charge = ledger.total([charge, shared.share(1 / len(requests))])
            else:
                charge = None
            angles = tuple(request.circuit.rotations().flat())
            reused = not all(item.program.has_angles(angles) for item in usable)
            executions.append(
                Execution(
                    request.tag,
                    self._samples(usable, extras),
                    engine + ("+earlier_angles" if reused else ""),
                    usable[0].program.resources,
                    provider_job_id=",".join(dict.fromkeys(item.job_id for item in usable)),
                    qpu_seconds=charge.qpu_seconds if charge else None,
                    cost_usd=charge.usd if charge else None,
                )
            )
        return executions

    def _require_not_negative(self, *keys: str) -> None:
        for key in keys:
            value = getattr(self, key)
            require(0 <= value < math.inf, f"backend.{key} is {value}; it must be 0 or more.")


def _demand(request: Request) -> Demand:
    """Named by all that is exact in the request. Its angles are compared with a tolerance."""
    qubo, depth = request.circuit.qubo, request.circuit.rotations().shape.depth
    require(request.shots >= 1, f"qaoa.shots is {request.shots}; it must be 1 or more.")
    exact = (int(request.seed), int(request.shots), qubo.width, qubo.pairs.tolist(), depth)
    digest = hashlib.sha256(repr(exact).encode()).hexdigest()[:12]
    name = f"round{request.tag.round}-job{request.tag.job}-{digest}"
    return Demand(name, request.shots, qubo.width, depth * len(qubo.pairs))
