"""What the cloud backends share. A provider fills in its sign-in, its prices and its `Service`."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, get_args

from qmap_bench.backends.cloud import ledger
from qmap_bench.backends.cloud.batching import Demand, pack
from qmap_bench.backends.cloud.collection import Collector
from qmap_bench.backends.cloud.counts import Delivery, circuit_charges, deliveries, to_samples
from qmap_bench.backends.cloud.demands import demand_of
from qmap_bench.backends.cloud.faults import DeviceClosedError, Fault, NoConnectionError, Retries
from qmap_bench.backends.cloud.ledger import Charge, Entry
from qmap_bench.backends.cloud.service import Order, Service
from qmap_bench.backends.cloud.submission import ChangedAngles, Submission
from qmap_bench.backends.cloud.tariffs import Tariff
from qmap_bench.backends.cloud.transaction import transact
from qmap_bench.backends.cloud.updating import cancel_entries, is_pending, update_entries
from qmap_bench.backends.protocol import (
    BackendInfo,
    Context,
    Estimate,
    Execution,
    Journal,
    Request,
    Samples,
)
from qmap_bench.errors import BackendError, BackendUnavailableError, require

_HURRIED_RETRIES = 3


@dataclass(frozen=True, kw_only=True)
class CloudBackend(ABC):
    poll_seconds: float = field(default=10.0, compare=False)
    retries: int = field(default=1440, compare=False)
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

    @property
    def caveat(self) -> str | None:
        """What a reader of its estimates must know."""
        return None

    def lacks_account(self) -> bool:
        """Whether it is certain, without contacting the provider, that `check` would fail."""
        return False

    def check(self) -> None:
        """Sign in afresh, so that each run compiles for the latest calibration."""
        self.close()
        self._require_open(self._signed_in(self._hurried()))

    def close(self) -> None:
        """The run has sent its last job."""
        service = self.__dict__.pop("_service", None)
        if hasattr(service, "close"):
            service.close()

    def estimate(self, requests: Sequence[Request]) -> Estimate:
        """At the account's own prices once `check` has signed in, and at list prices before."""
        service = self.__dict__.get("_service")
        tariff = service.tariff if service else self._list_tariff()
        large = self._expected_demands(requests) + self._extra_demands(requests)
        small = [replace(demand, size_bytes=0, gates=0) for demand in large]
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
        retries = Retries(self.retries, self.backoff_seconds, context.notify, context.idle)
        if not context.wait:
            retries = self._hurried(context.notify)
        service = self._signed_in(self._hurried())
        collector = Collector(name, service, journal, retries, self.poll_seconds, self._price)

        def arrange(missing: Sequence[Order]) -> Sequence[Order]:
            self._require_open(service)
            return self._arrange(missing, requests, service)

        with ledger.device_lock(journal, service.device_id):
            known = [entry for entry in self._priced(journal) if entry.device == service.device_id]
            orders = {order.demand.id: order for order in self._orders(requests, service, known)}
            round = requests[0].tag.round
            submission = Submission(
                name, round, orders, service, journal, retries, self.changed_angles, arrange
            )
            entries = transact(known, submission, collector, context, self._usage_wait_seconds())
        delivered = deliveries((e for e in entries if e.round == round), submission.answers)
        return self._executions(requests, orders, delivered)

    def collect(self, journal: Journal, cancel: bool = False) -> None:
        """Journal the results and bills that have arrived, or first cancel what is open.

        It sends no job, and signs in only if there is something to learn.
        """
        if cancel:
            self.cancel(journal)
        if pending := self._pending(journal):
            update_entries(*pending, give_up=cancel)

    def cancel(self, journal: Journal) -> None:
        """Ask for the open jobs to be stopped, without waiting to see how they end."""
        if pending := self._pending(journal):
            cancel_entries(*pending)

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

    def _closure(self, service: Service) -> str | None:
        """Why the device takes no new jobs, and what to do about it."""
        return None

    def _price(self, charge: Charge) -> Charge:
        """The charge at the user's own rate, if there is one."""
        return charge

    def _expected_demands(self, requests: Sequence[Request]) -> list[Demand]:
        """The executables that these requests would become, as large as they might be."""
        return [demand_of(request) for request in requests]

    def _extra_demands(self, requests: Sequence[Request]) -> list[Demand]:
        """Circuits that the backend adds to a round."""
        return []

    def _orders(
        self, requests: Sequence[Request], service: Service, known: Sequence[Entry]
    ) -> list[Order]:
        return [Order.of(demand_of(request), service.program(request)) for request in requests]

    def _arrange(
        self, missing: Sequence[Order], requests: Sequence[Request], service: Service
    ) -> Sequence[Order]:
        return missing

    def _samples(self, own: Sequence[Delivery], extras: Sequence[Sequence[Delivery]]) -> Samples:
        return to_samples(item.counts for item in own)

    def _engine_options(self) -> str:
        return ""

    def _hurried(self, notify: Callable[[str], None] = lambda message: None) -> Retries:
        return Retries(min(self.retries, _HURRIED_RETRIES), self.backoff_seconds, notify)

    def _signed_in(self, retries: Retries) -> Service:
        if "_service" not in self.__dict__:
            try:
                self.__dict__["_service"] = retries.call(self._connect)
            except Fault as fault:
                if fault.is_outage:
                    raise NoConnectionError(self.info.name, fault) from None
                remedy = fault.remedy or self._setup_steps()
                raise BackendUnavailableError(
                    f"{self.info.name} is not available: {fault}. {remedy}"
                ) from None
        return self.__dict__["_service"]

    def _require_open(self, service: Service) -> None:
        if closure := self._closure(service):
            raise DeviceClosedError(f"{self.info.name} is not available: {closure}")

    def _pending(self, journal: Journal) -> tuple[list[Entry], Collector] | None:
        entries = list(filter(is_pending, self._priced(journal)))
        if not entries:
            return None
        name, service = self.info.name, self._signed_in(retries := self._hurried())
        collector = Collector(name, service, journal, retries, self.poll_seconds, self._price)
        return [entry for entry in entries if entry.device == service.device_id], collector

    def _priced(self, journal: Journal) -> list[Entry]:
        """The journal's entries, with a rate that the user gave later applied to them."""
        entries = ledger.read(journal)
        for index, entry in enumerate(entries):
            unpriced = entry.billed if entry.billed and entry.billed.usd is None else None
            if unpriced and (billed := self._price(unpriced)).usd is not None:
                entries[index] = ledger.write(journal, replace(entry, billed=billed))
        return entries

    def _executions(
        self,
        requests: Sequence[Request],
        orders: dict[str, Order],
        delivered: dict[str, list[Delivery]],
    ) -> list[Execution]:
        extras = [delivered[demand.id] for demand in self._extra_demands(requests)]
        charges = circuit_charges({key: delivered[key] for key in orders})
        executions = []
        for request in requests:
            key, charge = demand_of(request).id, charges[request.tag.round, request.tag.job]
            usable = [item for item in delivered[key] if item.counts]
            reused = not all(item.program.has_angles(orders[key].program.angles) for item in usable)
            executions.append(
                Execution(
                    request.tag,
                    self._samples(usable, extras),
                    self._engine() + self._engine_options() + "+earlier_angles" * reused,
                    usable[0].program.resources,
                    provider_job_id=",".join(dict.fromkeys(item.job_id for item in usable)),
                    qpu_seconds=charge.qpu_seconds,
                    cost_usd=charge.usd,
                    qubits=usable[0].program.qubits if self.info.kind == "qpu" else None,
                    resource_units=charge.resource_units,
                )
            )
        return executions

    def _require_not_negative(self, *keys: str) -> None:
        for key in keys:
            value = getattr(self, key)
            require(0 <= value < math.inf, f"backend.{key} is {value}; it must be 0 or more.")
