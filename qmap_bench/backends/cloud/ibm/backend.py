"""The backend for IBM's QPUs."""

from dataclasses import dataclass, field, replace

from qmap_bench.backends.cloud.ibm import account
from qmap_bench.backends.cloud.ledger import Charge
from qmap_bench.backends.cloud.qpu import QpuBackend
from qmap_bench.backends.cloud.service import Service
from qmap_bench.backends.cloud.tariffs import PerSecond
from qmap_bench.backends.devices.catalog import (
    MARRAKESH,
    ibm_device,
    ibm_qubits,
    ibm_rep_delay_seconds,
)
from qmap_bench.backends.devices.device import Device
from qmap_bench.backends.protocol import BackendInfo
from qmap_bench.errors import require

_KNOWN_DELAY_SECONDS = (250e-6, 4000e-6)


@dataclass(frozen=True, kw_only=True)
class IbmQpu(QpuBackend):
    device: str = MARRAKESH
    dynamical_decoupling: bool = False
    decoupling_sequence: str = "XY4"
    twirling: bool = False
    account: str | None = field(default=None, compare=False)
    usd_per_second: float = field(default=1.6, compare=False)
    usage_wait_seconds: float = field(default=60.0, compare=False)
    usd_per_resource_unit: float | None = field(default=None, compare=False)
    batch_mode: bool = field(default=True, compare=False)

    def __post_init__(self) -> None:
        super().__post_init__()
        self._require_not_negative("usd_per_second", "usage_wait_seconds")
        if self.usd_per_resource_unit is not None:
            self._require_not_negative("usd_per_resource_unit")
        require(
            self.usd_per_second or not self.usd_per_resource_unit,
            "backend.usd_per_second is 0, which stands for a free plan, so "
            "backend.usd_per_resource_unit would price nothing. Budgets go by estimated seconds: "
            "set it to about what a second costs on your plan.",
        )
        require(self.device, f"backend.device is empty; name a QPU, such as {MARRAKESH}.")
        require(
            self.decoupling_sequence in ("XX", "XpXm", "XY4"),
            f"backend.decoupling_sequence is {self.decoupling_sequence}; use XX, XpXm or XY4.",
        )

    @property
    def info(self) -> BackendInfo:
        return self._info("ibm_qpu", ibm_qubits(self.device), self.device)

    @property
    def caveat(self) -> str | None:
        if ibm_rep_delay_seconds(self.device) is not None:
            return None
        least, most = (f"{1e6 * seconds:,.0f}" for seconds in _KNOWN_DELAY_SECONDS)
        return (
            f"{self.device} is an unknown device: check its name. Its estimate allows for "
            f"{least} to {most} µs between shots, the range of IBM's other devices."
        )

    def lacks_account(self) -> bool:
        return account.is_missing()

    def _connect(self) -> Service:
        connection = account.connect(self.device, self.account)
        from qmap_bench.backends.cloud.ibm.service import IbmService

        tariff = self._list_tariff()
        if delay := getattr(connection.backend.configuration(), "default_rep_delay", None):
            tariff = replace(tariff, delay_seconds=(delay, delay))
        return IbmService(
            connection,
            replace(tariff, usd_per_second=0.0) if connection.free_plan else tariff,
            self.decoupling_sequence if self.dynamical_decoupling else None,
            self.batch_mode,
        )

    def _setup_steps(self) -> str:
        return account.SETUP_STEPS

    def _list_tariff(self) -> PerSecond:
        delay = ibm_rep_delay_seconds(self.device)
        delays = _KNOWN_DELAY_SECONDS if delay is None else (delay, delay)
        return PerSecond(self.usd_per_second, self.twirling, delays)

    def _price(self, charge: Charge) -> Charge:
        units, rate = charge.resource_units, self.usd_per_resource_unit
        if units is None or rate is None or charge.usd == 0:  # A free plan stays free.
            return charge
        return replace(charge, usd=units * rate)

    def _packaged_device(self) -> Device | None:
        return ibm_device(self.device) if ibm_qubits(self.device) else None

    def _usage_wait_seconds(self) -> float:
        return self.usage_wait_seconds

    def _engine(self) -> str:
        return (
            self.device
            + ("+decoupling" if self.dynamical_decoupling else "")
            + ("+twirling" if self.twirling else "")
        )
