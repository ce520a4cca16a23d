"""Any Qiskit `BackendV2`, through Qiskit's own transpiler and the backend's own `run`."""

import pkgutil
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from typing import Any, cast

import numpy as np
from qiskit import QuantumCircuit, transpile
from qiskit.exceptions import QiskitError
from qiskit.providers import BackendV2

from qmap_bench.backends.devices.standard import TRANSPILER_SEED
from qmap_bench.backends.protocol import (
    BackendInfo,
    Context,
    Execution,
    Kind,
    Request,
    Resources,
    Samples,
)
from qmap_bench.errors import BackendError, BackendUnavailableError, InputError, require

_LOCAL_PACKAGES = ("qiskit.", "qiskit_aer.", "qiskit_ibm_runtime.fake_provider.")


@dataclass(frozen=True)
class QiskitBackend:
    """The keys are explained in conf/backend/qiskit_backend.yaml."""

    source: Any = "qiskit_aer.AerSimulator"
    """A `BackendV2`, or the import path of one or of a function that returns one."""
    label: str | None = None
    kind: str | None = None
    optimization_level: int = 2
    unmetered: bool = field(default=False, compare=False)

    def __post_init__(self) -> None:
        require(
            isinstance(self.source, str | BackendV2),
            f"backend.source is a {type(self.source).__name__}; it must be a BackendV2 or an "
            "import path.",
        )
        require(
            self.label or isinstance(self.source, str),
            "Give QiskitBackend a label with a backend object. The label stands for the object in "
            "the run's id, so change it when the object changes.",
        )
        require(
            self.kind in (None, "simulator", "emulator", "qpu"),
            f"backend.kind is {self.kind!r}; it must be null, simulator, emulator or qpu.",
        )
        require(
            self.optimization_level in range(4),
            f"backend.optimization_level is {self.optimization_level!r}; it must be 0, 1, 2 or 3.",
        )

    @property
    def info(self) -> BackendInfo:
        backend = self._backend()
        qubits, name = backend.num_qubits, self.label or backend.name
        return BackendInfo("qiskit_backend", self._kind(), qubits, qubits, device=name)

    def check(self) -> None:
        if self._kind() == "qpu" and not self.unmetered:
            raise BackendUnavailableError(
                f"{self._backend().name} may charge for its jobs, and this adapter has no budget, "
                "journal or bill. Set backend.unmetered=true to run it all the same, or "
                "backend.kind=simulator or emulator if it is no QPU."
            )

    def resources(self, request: Request) -> Resources:
        return self._resources(self._transpiled(request))

    def run(self, requests: Sequence[Request], context: Context) -> list[Execution]:
        self.check()
        backend, circuits = self._backend(), [self._transpiled(request) for request in requests]
        executions = []
        try:
            # Every job joins the queue before the first is waited for.
            jobs = [
                (batch, backend.run([circuits[index] for index in batch], **options))
                for batch, options in _batches(requests, backend)
            ]
            for batch, job in jobs:
                result, job_id = job.result(), job.job_id() if self._kind() == "qpu" else None
                for position, index in enumerate(batch):
                    request, circuit = requests[index], circuits[index]
                    execution = Execution(
                        request.tag,
                        _samples(result.get_counts(position), circuit.num_clbits),
                        backend.name,
                        self._resources(circuit),
                        provider_job_id=job_id,
                        qubits=_measured_qubits(circuit),
                    )
                    executions.append(execution)
        except QiskitError as error:
            raise BackendError(f"{backend.name} did not run a circuit: {error}") from error
        return executions

    def _backend(self) -> BackendV2:
        return _load(self.source) if isinstance(self.source, str) else self.source

    def _kind(self) -> Kind:
        backend = self._backend()
        if self.kind:
            return cast(Kind, self.kind)
        if not type(backend).__module__.startswith(_LOCAL_PACKAGES):
            return "qpu"
        is_noisy = backend.coupling_map or getattr(backend.options, "noise_model", None)
        return "emulator" if is_noisy else "simulator"

    def _transpiled(self, request: Request) -> QuantumCircuit:
        backend, level = self._backend(), self.optimization_level
        circuit = request.circuit.to_qiskit()
        try:
            return transpile(
                circuit, backend, optimization_level=level, seed_transpiler=TRANSPILER_SEED
            )
        except QiskitError as error:
            raise BackendUnavailableError(
                f"Qiskit cannot transpile a circuit of {circuit.num_qubits} qubits for "
                f"{backend.name}: {error}"
            ) from error

    def _resources(self, circuit: QuantumCircuit) -> Resources:
        size = circuit.depth(), circuit.num_nonlocal_gates()
        if self._kind() == "simulator":
            return Resources(*size)
        return Resources(*size, *size, len({q for step in circuit.data for q in step.qubits}))


@cache
def _load(path: str) -> BackendV2:
    try:
        found = pkgutil.resolve_name(path)
    except (ImportError, AttributeError, ValueError) as error:
        raise InputError(f"backend.source is {path!r}, which cannot be imported: {error}") from None
    try:
        backend = found() if callable(found) else found
    except Exception as error:
        raise InputError(f"backend.source is {path!r}; calling it raised {error!r}.") from error
    require(
        isinstance(backend, BackendV2),
        f"backend.source is {path!r}, which gives a {type(backend).__name__}, not a BackendV2.",
    )
    return backend


def _batches(
    requests: Sequence[Request], backend: BackendV2
) -> Iterator[tuple[list[int], dict[str, int]]]:
    """As few jobs as the backend allows, but one a circuit where each can have its own seed."""
    if hasattr(backend.options, "seed_simulator"):
        for index, request in enumerate(requests):
            yield [index], {"shots": request.shots, "seed_simulator": request.seed >> 1}
        return
    by_shots = defaultdict(list)
    for index, request in enumerate(requests):
        by_shots[request.shots].append(index)
    for shots, indices in by_shots.items():
        size = backend.max_circuits or len(indices)
        for start in range(0, len(indices), size):
            yield indices[start : start + size], {"shots": shots}


def _samples(counts: Mapping[str, int], width: int) -> Samples:
    """Qiskit writes bit 0 last."""
    bits = [[int(bit) for bit in word.zfill(width)[::-1]] for word in counts]
    return Samples.from_shots(np.repeat(np.array(bits, np.uint8), list(counts.values()), axis=0))


def _measured_qubits(circuit: QuantumCircuit) -> tuple[int, ...] | None:
    return tuple(circuit.layout.final_index_layout()) if circuit.layout else None
