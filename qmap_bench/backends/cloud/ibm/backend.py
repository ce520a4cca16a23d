"""The backend for IBM's QPUs."""

from dataclasses import dataclass, field, replace

from qmap_bench.backends.cloud.ibm import account
from qmap_bench.backends.cloud.qpu import QpuBackend
from qmap_bench.backends.cloud.service import Service
from qmap_bench.backends.cloud.tariffs import PerSecond
from qmap_bench.backends.devices.catalog import marrakesh
from qmap_bench.backends.devices.device import Device
from qmap_bench.backends.protocol import BackendInfo
from qmap_bench.errors import require

_MARRAKESH = "ibm_marrakesh"


@dataclass(frozen=True, kw_only=True)
class IbmQpu(QpuBackend):
    device: str = _MARRAKESH
    dynamical_decoupling: bool = False
    decoupling_sequence: str = "XY4"
    twirling: bool = False
    account: str | None = field(default=None, compare=False)
    usd_per_second: float = field(default=1.6, compare=False)
    usage_wait_seconds: float = field(default=60.0, compare=False)

    def __post_init__(self) -> None:
        super().__post_init__()
        self._require_not_negative("usd_per_second", "usage_wait_seconds")
        require(self.device, f"backend.device is empty; name a QPU, such as {_MARRAKESH}.")
        require(
            self.decoupling_sequence in ("XX", "XpXm", "XY4"),
            f"backend.decoupling_sequence is {self.decoupling_sequence}; use XX, XpXm or XY4.",
        )

    @property
    def info(self) -> BackendInfo:
        qubits = 156 if self.device == _MARRAKESH else None
        return BackendInfo("ibm_qpu", "qpu", qubits, qubits)

    def _connect(self) -> Service:
        connection = account.connect(self.device, self.account)
        from qmap_bench.backends.cloud.ibm.service import IbmService

        tariff = self._list_tariff()
        return IbmService(
            connection,
            replace(tariff, usd_per_second=0.0) if connection.free_plan else tariff,
            self.decoupling_sequence if self.dynamical_decoupling else None,
        )

    def _setup_steps(self) -> str:
        return account.SETUP_STEPS

    def _list_tariff(self) -> PerSecond:
        return PerSecond(self.usd_per_second, self.twirling)

    def _packaged_device(self) -> Device | None:
        return marrakesh() if self.device == _MARRAKESH else None

    def _usage_wait_seconds(self) -> float:
        return self.usage_wait_seconds

    def _engine(self) -> str:
        return (
            self.device
            + ("+decoupling" if self.dynamical_decoupling else "")
            + ("+twirling" if self.twirling else "")
        )
