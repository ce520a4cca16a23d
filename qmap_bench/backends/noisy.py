"""Backends that compile for a real device and simulate its noise on this machine."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, field, fields, replace
from functools import cache, partial
from typing import ClassVar

from qmap_bench.backends.devices import catalog
from qmap_bench.backends.devices.compile import bind_request
from qmap_bench.backends.devices.device import Device, twin_from_target
from qmap_bench.backends.devices.engines import Engines, execute
from qmap_bench.backends.devices.excess import FITTED, LIMITS, Excess
from qmap_bench.backends.devices.sharing import plan_patches, require_sharing
from qmap_bench.backends.protocol import BackendInfo, Context, Execution, Request, Resources
from qmap_bench.errors import require
from qmap_bench.fields import added


@dataclass(frozen=True)
class Emulator(ABC):
    """A subclass names the device. The keys are explained in the YAML files."""

    name: ClassVar[str]

    engine: str = "auto"
    aer_max_qubits: int = 4
    trajectories: int | str = "auto"
    max_qubits: int = field(default=26, compare=False)
    _: KW_ONLY
    noise: str = added("rated")
    gate_scale: float | None = added(None)
    idle_error: float | None = added(None)
    readout_scale: float | None = added(None)
    share_chip: bool = added(False)
    share_gap: int = added(0)

    def __post_init__(self) -> None:
        require(
            self.engine in ("auto", "aer", "trajectory"),
            f"backend.engine is {self.engine!r}; it must be auto, aer or trajectory.",
        )
        require(
            self.trajectories in ("auto", "per_shot") or _is_whole(self.trajectories, least=2),
            f"backend.trajectories is {self.trajectories!r}; it must be auto, per_shot or a "
            "whole number of 2 or more.",
        )
        for key, least in (("aer_max_qubits", 0), ("max_qubits", 1)):
            value = getattr(self, key)
            require(
                _is_whole(value, least),
                f"backend.{key} is {value!r}; it must be a whole number of {least} or more.",
            )
        require_sharing(self.share_chip, self.share_gap)
        self._check_noise()

    @property
    def info(self) -> BackendInfo:
        device = self.load_device()
        return self._info(device.name, device.usable_qubits)

    @abstractmethod
    def load_device(self) -> Device: ...

    def resources(self, request: Request) -> Resources:
        return bind_request(request, self.load_device()).resources

    def run(self, requests: Sequence[Request], context: Context) -> list[Execution]:
        device = self.load_device()
        patches: dict[int, list[int]] = {}
        for plan in plan_patches(requests, device, self.share_gap) if self.share_chip else ():
            patches |= plan
        engines = Engines(self.engine, self.aer_max_qubits, self.trajectories, self.max_qubits)
        work = [(request, patches.get(index, [])) for index, request in enumerate(requests)]
        return list(context.map(partial(execute, engines, device, self._excess()), work))

    def _info(self, device: str, qubits: int | None) -> BackendInfo:
        # Aer's noise model needs a state vector.
        sparse_qubits = None if self.engine == "aer" else qubits
        return BackendInfo(
            self.name,
            "emulator",
            self.max_qubits,
            qubits,
            device=device,
            sparse_qubits=sparse_qubits,
        )

    def _device_name(self) -> str:
        return self.load_device().name

    def _own_numbers(self) -> dict[str, float]:
        numbers = {known.name: getattr(self, known.name) for known in fields(Excess)}
        return {key: value for key, value in numbers.items() if value is not None}

    def _check_noise(self) -> None:
        require(
            self.noise in ("rated", "fitted"),
            f"backend.noise is {self.noise!r}; it must be rated or fitted.",
        )
        for key, value in self._own_numbers().items():
            require(
                isinstance(value, int | float) and 0 <= value <= getattr(LIMITS, key),
                f"backend.{key} is {value!r}; it must be null or from 0 to {getattr(LIMITS, key)}.",
            )
            require(self.noise == "fitted", f"backend.{key} needs backend.noise=fitted.")
        if self.noise == "fitted" and not self._own_numbers():
            require(
                self._device_name() in FITTED,
                f"backend.noise is 'fitted', but only {', '.join(FITTED)} come with a fit. For "
                f"{self._device_name()}, set backend.gate_scale, backend.idle_error and "
                "backend.readout_scale, which `qmap-store fit` finds from your own results.",
            )

    def _excess(self) -> Excess | None:
        if self.noise == "rated":
            return None
        return replace(FITTED.get(self._device_name(), Excess()), **self._own_numbers())


@dataclass(frozen=True)
class AerNoise(Emulator):
    """An IBM device, with the gate, relaxation and readout errors of one calibration."""

    name: ClassVar[str] = "aer_noise"

    calibration: str = "packaged"
    device: str = added(catalog.MARRAKESH)

    def __post_init__(self) -> None:
        require(
            self.calibration in ("packaged", "live"),
            f"backend.calibration is {self.calibration!r}; it must be packaged or live.",
        )
        if self.calibration == "packaged":
            object.__setattr__(self, "device", catalog.packaged_ibm_name(self.device))
        require(self.device, f"backend.device is empty; name one, such as {catalog.MARRAKESH}.")
        super().__post_init__()

    @property
    def info(self) -> BackendInfo:
        if self.calibration == "packaged":
            return super().info
        # Which qubits work today is not known without an account.
        return self._info(self.device, catalog.ibm_qubits(self.device))

    def check(self) -> None:
        self.load_device()

    def load_device(self) -> Device:
        return (_live_device if self.calibration == "live" else catalog.ibm_device)(self.device)

    def _device_name(self) -> str:
        return self.device


@dataclass(frozen=True)
class IqmEmulated(Emulator):
    """IQM Emerald's lattice and gates, with its median errors."""

    name: ClassVar[str] = "iqm_emulated"

    def load_device(self) -> Device:
        return catalog.emerald()


@dataclass(frozen=True)
class RigettiEmulated(Emulator):
    """Rigetti Cepheus's lattice and gates, with its median errors."""

    name: ClassVar[str] = "rigetti_emulated"

    def load_device(self) -> Device:
        return catalog.cepheus()


@dataclass(frozen=True)
class IonqEmulated(Emulator):
    """IonQ Forte's ions and gates, with its mean errors."""

    name: ClassVar[str] = "ionq_emulated"

    def load_device(self) -> Device:
        return catalog.forte()


def _is_whole(value: object, least: int) -> bool:
    return type(value) is int and value >= least


@cache
def _live_device(name: str) -> Device:
    """Fetched once, so that every round meets the same noise."""
    from qmap_bench.backends.cloud.ibm import account as ibm_account

    return twin_from_target(name, ibm_account.live_target(name))
