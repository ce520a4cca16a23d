"""Backends that compile for a real device and simulate its noise on this machine."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cache, partial
from typing import ClassVar

import numpy as np

from qmap_bench.backends.devices import catalog
from qmap_bench.backends.devices.aer import sample_aer
from qmap_bench.backends.devices.compile import compile_request, compile_shape
from qmap_bench.backends.devices.device import Device, device_from_target
from qmap_bench.backends.devices.trajectories import affordable_trajectories, sample_trajectories
from qmap_bench.backends.protocol import (
    BackendInfo,
    Context,
    Execution,
    Request,
    Resources,
    Samples,
)
from qmap_bench.errors import BackendUnavailableError, require

_MARRAKESH_QUBITS = 156


@dataclass(frozen=True)
class Emulator(ABC):
    """A subclass names the device. The keys are explained in the YAML files."""

    name: ClassVar[str]

    engine: str = "auto"
    aer_max_qubits: int = 4
    trajectories: int | str = "auto"
    max_qubits: int = field(default=26, compare=False)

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

    @property
    def info(self) -> BackendInfo:
        return BackendInfo(self.name, "emulator", self.max_qubits, self.load_device().usable_qubits)

    @abstractmethod
    def load_device(self) -> Device: ...

    def resources(self, request: Request) -> Resources:
        return compile_request(request, self.load_device()).resources

    def run(self, requests: Sequence[Request], context: Context) -> list[Execution]:
        widest = max((request.circuit.qubo.width for request in requests), default=0)
        if widest > self.max_qubits:
            raise BackendUnavailableError(
                f"{self.name} simulates up to backend.max_qubits={self.max_qubits} qubits, "
                f"not {widest}. Lower coordination.max_qubits, or raise the limit: time and "
                "memory double with each qubit."
            )
        return list(context.map(partial(_execute, self, self.load_device()), requests))


@dataclass(frozen=True)
class AerNoise(Emulator):
    """ibm_marrakesh, with the gate, relaxation and readout errors of one calibration."""

    name: ClassVar[str] = "aer_noise"

    calibration: str = "packaged"

    def __post_init__(self) -> None:
        super().__post_init__()
        require(
            self.calibration in ("packaged", "live"),
            f"backend.calibration is {self.calibration!r}; it must be packaged or live.",
        )

    @property
    def info(self) -> BackendInfo:
        if self.calibration == "packaged":
            return super().info
        # Which qubits work today is not known without an account.
        return BackendInfo(self.name, "emulator", self.max_qubits, _MARRAKESH_QUBITS)

    def check(self) -> None:
        self.load_device()

    def load_device(self) -> Device:
        return _live_marrakesh() if self.calibration == "live" else catalog.marrakesh()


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


def _is_whole(value: object, least: int) -> bool:
    return type(value) is int and value >= least


@cache
def _live_marrakesh() -> Device:
    """Fetched once, so that every round meets the same noise."""
    from qmap_bench.backends.cloud.ibm import account as ibm_account

    return device_from_target("ibm_marrakesh", ibm_account.live_target("ibm_marrakesh"))


def _execute(backend: Emulator, device: Device, request: Request) -> Execution:
    rotations, shots = request.circuit.rotations(), request.shots
    compiled = compile_shape(rotations.shape, device, request.routing)
    rng = np.random.default_rng(request.seed)
    is_narrow = len(compiled.program.sites) <= backend.aer_max_qubits
    if backend.engine == "aer" or (backend.engine == "auto" and is_narrow):
        bits, method = sample_aer(compiled, rotations, shots, rng)
        engine, trajectories = f"aer_{method}", shots if method == "statevector" else None
    else:
        if isinstance(backend.trajectories, int):
            most = backend.trajectories
        else:
            most = affordable_trajectories(rotations) if backend.trajectories == "auto" else shots
        bits, trajectories = sample_trajectories(compiled, rotations, shots, most, rng)
        engine = "pauli_trajectory"
    samples = Samples.from_shots(bits)
    return Execution(request.tag, samples, engine, compiled.resources, trajectories)
