"""The backends on Amazon Braket: the SV1 simulator, and the QPUs of IQM, Rigetti and IonQ."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar

from qmap_bench.backends.cloud.amazon import account
from qmap_bench.backends.cloud.amazon.device import live_limits, live_price
from qmap_bench.backends.cloud.backend import CloudBackend
from qmap_bench.backends.cloud.batching import JobLimits
from qmap_bench.backends.cloud.qpu import QpuBackend
from qmap_bench.backends.cloud.service import Service
from qmap_bench.backends.cloud.tariffs import PerMinute, PerShot
from qmap_bench.backends.devices.catalog import cepheus, emerald, forte
from qmap_bench.backends.devices.device import Device
from qmap_bench.backends.protocol import BackendInfo
from qmap_bench.errors import require

_SV1 = "arn:aws:braket:::device/quantum-simulator/amazon/sv1"
_EMERALD = "arn:aws:braket:eu-north-1::device/qpu/iqm/Emerald"
_CEPHEUS = "arn:aws:braket:us-west-1::device/qpu/rigetti/Cepheus-1-108Q"
_FORTE = "arn:aws:braket:us-east-1::device/qpu/ionq/Forte-Enterprise-1"
_PACKAGED: dict[str, tuple[int, Callable[[], Device]]] = {
    _EMERALD: (54, emerald),
    _CEPHEUS: (107, cepheus),
    _FORTE: (36, forte),
}
_TASK = JobLimits(max_shots=50_000, max_job_bytes=4_800_000)  # An action may take 5 MB.
_PROGRAM_SET = replace(_TASK, max_executables=100, max_job_shots=200_000)


@dataclass(frozen=True, kw_only=True)
class _OnBraket(CloudBackend):
    _TWIN: ClassVar[str]

    bucket: str | None = field(default=None, compare=False)
    instance_role: bool = field(default=False, compare=False)

    def __post_init__(self) -> None:
        super().__post_init__()
        require(
            self.bucket is None or re.fullmatch(r"[a-z0-9][a-z0-9.-]{2,62}", str(self.bucket)),
            f"backend.bucket is {self.bucket}; give the bare name of an S3 bucket, or null.",
        )

    def lacks_account(self) -> bool:
        return not self.instance_role and account.is_missing()

    def _setup_steps(self) -> str:
        return account.setup_steps(self._TWIN)

    def _closure(self, service: Any) -> str | None:
        status = service.device_status
        remedy = account.CLOSURES.get(status)
        return remedy and f"{service.device_id} is {status.lower()}. {remedy}"

    def _open(self, arn: str, region: str, listed: PerShot | PerMinute) -> Service:
        connection = account.connect(arn, region, self.bucket, self.instance_role)
        from qmap_bench.backends.cloud.amazon.service import BraketService

        properties = connection.device.properties
        tariff = replace(listed, limits=live_limits(listed.limits, properties))
        if isinstance(tariff, PerShot):
            price = live_price(tariff.usd_per_shot, "shot", properties)
            return BraketService(connection, replace(tariff, usd_per_shot=price))
        price = live_price(tariff.usd_per_minute, "minute", properties)
        return BraketService(connection, replace(tariff, usd_per_minute=price))


@dataclass(frozen=True, kw_only=True)
class BraketSv1(_OnBraket):
    _TWIN = "braket_local"

    region: str = field(default="us-east-1", compare=False)
    usd_per_minute: float = field(default=0.075, compare=False)

    def __post_init__(self) -> None:
        super().__post_init__()
        self._require_not_negative("usd_per_minute")
        require(
            re.fullmatch(r"[a-z]+(-[a-z]+)+-\d+", str(self.region)),
            f"backend.region is {self.region}; name an AWS region, such as us-east-1.",
        )

    @property
    def info(self) -> BackendInfo:
        return BackendInfo("braket_sv1", "simulator", max_qubits=34)

    def _connect(self) -> Service:
        return self._open(_SV1, self.region, self._list_tariff())

    def _list_tariff(self) -> PerMinute:
        return PerMinute(_TASK, self.usd_per_minute)

    def _engine(self) -> str:
        return "sv1"


@dataclass(frozen=True, kw_only=True)
class _BraketQpu(_OnBraket, QpuBackend):
    _VENDOR: ClassVar[str]
    _LIMITS: ClassVar[JobLimits]

    arn: str
    usd_per_shot: float = field(compare=False)
    usd_per_task: float = field(default=0.3, compare=False)

    def __post_init__(self) -> None:
        super().__post_init__()
        self._require_not_negative("usd_per_shot", "usd_per_task")
        require(
            re.fullmatch(
                rf"arn:aws:braket:[\w-]+::device/qpu/{self._VENDOR}/[\w-]+", str(self.arn)
            ),
            f"backend.arn is {self.arn}; it must have the form "
            f"arn:aws:braket:REGION::device/qpu/{self._VENDOR}/NAME.",
        )

    @property
    def info(self) -> BackendInfo:
        qubits = _PACKAGED[self.arn][0] if self.arn in _PACKAGED else None
        return self._info(f"{self._VENDOR}_qpu", qubits, self._device_name)

    @property
    def _device_name(self) -> str:
        return self.arn.rsplit("/", 1)[1]

    @property
    def caveat(self) -> str | None:
        if self.arn in _PACKAGED:
            return None
        return (
            f"{self._device_name} is an unknown device: check backend.arn. Its estimate takes "
            f"backend.usd_per_shot={self.usd_per_shot:g} and the limits of the default device."
        )

    def _connect(self) -> Service:
        return self._open(self.arn, self.arn.split(":")[3], self._list_tariff())

    def _list_tariff(self) -> PerShot:
        return PerShot(self._LIMITS, self.usd_per_task, self.usd_per_shot)

    def _packaged_device(self) -> Device | None:
        return _PACKAGED[self.arn][1]() if self.arn in _PACKAGED else None

    def _engine(self) -> str:
        return f"{self._VENDOR}_{self._device_name.lower()}"


@dataclass(frozen=True, kw_only=True)
class IqmQpu(_BraketQpu):
    _VENDOR, _TWIN = "iqm", "iqm_emulated"
    _LIMITS = replace(_PROGRAM_SET, max_shots=20_000)

    arn: str = _EMERALD
    usd_per_shot: float = field(default=0.0016, compare=False)


@dataclass(frozen=True, kw_only=True)
class RigettiQpu(_BraketQpu):
    _VENDOR, _TWIN = "rigetti", "rigetti_emulated"
    _LIMITS = replace(_PROGRAM_SET, min_shots=10)

    arn: str = _CEPHEUS
    usd_per_shot: float = field(default=0.000425, compare=False)


@dataclass(frozen=True, kw_only=True)
class IonqQpu(_BraketQpu):
    _VENDOR, _TWIN = "ionq", "ionq_emulated"
    _LIMITS = replace(_TASK, min_shots=100, max_shots=5_000, max_gate_shots=1_000_000)

    arn: str = _FORTE
    usd_per_shot: float = field(default=0.08, compare=False)
