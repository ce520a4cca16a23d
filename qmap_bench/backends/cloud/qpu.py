"""What the QPU backends share: sizing circuits without an account, and readout mitigation."""

import math
from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass

from qmap_bench.backends.cloud.backend import CloudBackend
from qmap_bench.backends.cloud.batching import Demand
from qmap_bench.backends.cloud.counts import Delivery, to_counts, to_samples
from qmap_bench.backends.cloud.ledger import Entry
from qmap_bench.backends.cloud.readout import flip_rates, unfold
from qmap_bench.backends.cloud.service import Order, Service
from qmap_bench.backends.devices.compile import compile_request
from qmap_bench.backends.devices.device import Device
from qmap_bench.backends.protocol import Request, Resources, Samples
from qmap_bench.errors import require


@dataclass(frozen=True, kw_only=True)
class QpuBackend(CloudBackend):
    readout_mitigation: bool = False
    calibration_shots: int = 500

    def __post_init__(self) -> None:
        super().__post_init__()
        require(
            self.calibration_shots >= 1,
            f"backend.calibration_shots is {self.calibration_shots}; it must be 1 or more.",
        )

    def resources(self, request: Request) -> Resources:
        """On the packaged description of the device. A run records the live device's figures."""
        device = self._packaged_device()
        return compile_request(request, device).resources if device else Resources()

    @abstractmethod
    def _packaged_device(self) -> Device | None: ...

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
        qubits = sorted({qubit for order in orders for qubit in self._read_qubits(order, known)})
        return orders + [
            Order.of(demand, service.calibration(bit, qubits)) for bit, demand in enumerate(extras)
        ]

    def _read_qubits(self, order: Order, known: Sequence[Entry]) -> set[int]:
        """Where its earlier shots were measured, and today's layout only if more are needed."""
        key, missing = order.demand.id, order.demand.shots
        qubits: set[int] = set()
        for entry in known:
            sent = entry.programs.get(key)
            if sent and (self.changed_angles == "reuse" or sent.has_angles(order.program.angles)):
                shots = entry.shots * entry.live_executables().count(key)
                missing -= shots
                qubits.update(sent.qubits if shots else ())
        return qubits.union(order.program.qubits if missing > 0 else ())

    def _samples(self, own: Sequence[Delivery], extras: Sequence[Sequence[Delivery]]) -> Samples:
        if not extras:
            return super()._samples(own, extras)
        zeros, ones = (flip_rates(bit, _by_qubits(items)) for bit, items in enumerate(extras))
        return to_samples(
            to_counts(unfold(samples, [zeros[q] for q in qubits], [ones[q] for q in qubits]))
            for qubits, samples in _by_qubits(own).items()
        )


def _by_qubits(items: Sequence[Delivery]) -> dict[tuple[int, ...], Samples]:
    layouts = dict.fromkeys(item.program.qubits for item in items if item.counts)
    return {
        qubits: to_samples(item.counts for item in items if item.program.qubits == qubits)
        for qubits in layouts
    }
