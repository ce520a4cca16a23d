"""What the QPU backends share: sizing circuits, sharing the chip, and readout mitigation."""

import contextlib
import math
from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace

from qmap_bench.backends.cloud.backend import CloudBackend
from qmap_bench.backends.cloud.batching import Demand
from qmap_bench.backends.cloud.counts import Delivery, to_counts, to_samples
from qmap_bench.backends.cloud.demands import demand_of
from qmap_bench.backends.cloud.ledger import Entry, Program
from qmap_bench.backends.cloud.readout import flip_rates, unfold
from qmap_bench.backends.cloud.service import Order, Service, SharesChip, angles_of
from qmap_bench.backends.devices.compile import bind_request
from qmap_bench.backends.devices.device import Device
from qmap_bench.backends.devices.sharing import plan_loads, require_sharing, share_chip
from qmap_bench.backends.protocol import BackendInfo, Request, Resources, Samples
from qmap_bench.errors import BackendUnavailableError, require
from qmap_bench.fields import added


@dataclass(frozen=True, kw_only=True)
class QpuBackend(CloudBackend):
    readout_mitigation: bool = False
    calibration_shots: int = 500
    share_chip: bool = added(False)
    share_gap: int = added(0)

    def __post_init__(self) -> None:
        super().__post_init__()
        require_sharing(self.share_chip, self.share_gap)
        require(
            self.calibration_shots >= 1,
            f"backend.calibration_shots is {self.calibration_shots}; it must be 1 or more.",
        )

    def resources(self, request: Request) -> Resources:
        """On the packaged description of the device. A run records the live device's figures."""
        device = self._packaged_device()
        return bind_request(request, device).resources if device else Resources()

    @abstractmethod
    def _packaged_device(self) -> Device | None: ...

    def _info(self, name: str, qubits: int | None, device: str) -> BackendInfo:
        """Once signed in, it also gives the widest circuit that today's chip can hold."""
        service, usable = self.__dict__.get("_service"), None
        with contextlib.suppress(BackendUnavailableError):  # `run` gives the reason.
            usable = getattr(getattr(service, "device", None), "usable_qubits", None)
        return BackendInfo(name, "qpu", qubits, qubits, sparse_qubits=usable, device=device)

    def _engine_options(self) -> str:
        return "+shared_chip" * self.share_chip + "+readout_mitigation" * self.readout_mitigation

    def _expected_demands(self, requests: Sequence[Request]) -> list[Demand]:
        demands = super()._expected_demands(requests)
        if not self.share_chip:
            return demands
        service = self.__dict__.get("_service")
        device = service.device if isinstance(service, SharesChip) else self._packaged_device()
        if device is None:
            return demands
        loads = plan_loads(requests, device, self.share_gap)
        return [_together([demands[index] for index in members]) for members in loads]

    def _arrange(
        self, missing: Sequence[Order], requests: Sequence[Request], service: Service
    ) -> Sequence[Order]:
        if not self.share_chip:
            return missing
        assert isinstance(service, SharesChip)
        asked = {demand_of(request).id: request for request in requests}
        demands = [order.demand for order in missing if order.demand.id in asked]
        wanted = [replace(asked[demand.id], shots=demand.shots) for demand in demands]
        orders = []
        for load in share_chip(wanted, service.device, self.share_gap):
            whole = Program(service.source(load.to_qiskit(), load.qubits), load.qubits)
            parts = {
                demands[index].id: Program(
                    "", part.qubits, angles_of(wanted[index].circuit), part.resources
                )
                for index, part in zip(load.members, load.parts, strict=True)
            }
            order = Order.of(_together([demands[index] for index in load.members]), whole)
            orders.append(replace(order, parts=parts))
        return orders + [order for order in missing if order.demand.id not in asked]

    def _extra_demands(self, requests: Sequence[Request]) -> list[Demand]:
        if not self.readout_mitigation or not requests:
            return []
        # A multiple of a circuit's shots can share its job, and so its fee.
        unit = max(request.shots for request in requests)
        shots = unit * math.ceil(self.calibration_shots / unit)
        width = max(request.circuit.qubo.width for request in requests)
        first = requests[0].tag
        return [
            Demand(f"round{first.round}-job{first.job}-readout{bit}", shots, width, zz_gates=0)
            for bit in (0, 1)
        ]

    def _orders(
        self, requests: Sequence[Request], service: Service, known: Sequence[Entry]
    ) -> list[Order]:
        orders = super()._orders(requests, service, known)
        extras = self._extra_demands(requests)
        if not extras:
            return orders
        anywhere: list[int] = []
        if self.share_chip and isinstance(service, SharesChip):
            anywhere = [service.device.qubit_labels[qubit.site] for qubit in service.device.qubits]
        read = [self._read_qubits(one, known, anywhere or one.program.qubits) for one in orders]
        qubits = sorted(set().union(*read))
        return orders + [
            Order.of(demand, service.calibration(bit, qubits)) for bit, demand in enumerate(extras)
        ]

    def _read_qubits(self, order: Order, known: Sequence[Entry], today: Sequence[int]) -> set[int]:
        """Where its earlier shots were measured, and today's layout only if more are needed."""
        key, missing = order.demand.id, order.demand.shots
        qubits: set[int] = set()
        for entry in known:
            sent = entry.programs.get(key)
            if sent and (self.changed_angles == "reuse" or sent.has_angles(order.program.angles)):
                shots = entry.shots * entry.live_executables().count(key)
                missing -= shots
                qubits.update(sent.qubits if shots else ())
        return qubits.union(today if missing > 0 else ())

    def _samples(self, own: Sequence[Delivery], extras: Sequence[Sequence[Delivery]]) -> Samples:
        if not extras:
            return super()._samples(own, extras)
        zeros, ones = (flip_rates(bit, _by_qubits(items)) for bit, items in enumerate(extras))
        return to_samples(
            to_counts(unfold(samples, [zeros[q] for q in qubits], [ones[q] for q in qubits]))
            for qubits, samples in _by_qubits(own).items()
        )


def _together(demands: Sequence[Demand]) -> Demand:
    """Of circuits that run at the same time. It is named after the first."""
    return Demand(
        f"{demands[0].id}-shared",
        max(demand.shots for demand in demands),
        sum(demand.width for demand in demands),
        max(demand.zz_gates for demand in demands),
        sum(demand.size_bytes for demand in demands),
        sum(demand.gates for demand in demands),
    )


def _by_qubits(items: Sequence[Delivery]) -> dict[tuple[int, ...], Samples]:
    layouts = dict.fromkeys(item.program.qubits for item in items if item.counts)
    return {
        qubits: to_samples(item.counts for item in items if item.program.qubits == qubits)
        for qubits in layouts
    }
