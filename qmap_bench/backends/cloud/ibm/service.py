"""Jobs on IBM Quantum, through the Sampler of qiskit-ibm-runtime."""

import base64
import contextlib
import io
import itertools
import zlib
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
from qiskit import QuantumCircuit, qpy
from qiskit.circuit import Parameter
from qiskit.circuit.library import RZGate
from qiskit_ibm_runtime import Sampler
from qiskit_ibm_runtime.exceptions import RuntimeInvalidStateError

from qmap_bench.backends.cloud.counts import tally
from qmap_bench.backends.cloud.faults import Fault
from qmap_bench.backends.cloud.ibm.account import IbmConnection, translated
from qmap_bench.backends.cloud.ledger import Charge, Counts, Entry, Program
from qmap_bench.backends.cloud.service import Finished, Waiting
from qmap_bench.backends.cloud.tariffs import PerSecond
from qmap_bench.backends.devices.compile import compile_request
from qmap_bench.backends.devices.device import Device, device_from_target
from qmap_bench.backends.protocol import Request

_BY_PROGRESS = ("DONE", "RUNNING", "QUEUED", "INITIALIZING", "ERROR", "CANCELLED")
_FINAL = ("DONE", "ERROR", "CANCELLED")


class IbmService:
    def __init__(self, connection: IbmConnection, tariff: PerSecond, decoupling: str | None):
        self._connection = connection
        self._decoupling = decoupling
        self.tariff = tariff
        self.device_id: str = connection.backend.name

    @cached_property
    def _device(self) -> Device:
        return device_from_target(self.device_id, self._connection.backend.target)

    def program(self, request: Request) -> Program:
        compiled, rotations = compile_request(request, self._device), request.circuit.rotations()
        return Program(
            _serialise(compiled.bind(rotations)),
            tuple(compiled.program.ends),
            tuple(rotations.flat().tolist()),
            compiled.resources,
        )

    def calibration(self, bit: int, qubits: Sequence[int]) -> Program:
        circuit = QuantumCircuit(len(self._device.qubit_labels), len(qubits))
        circuit.rz(0.0, qubits[0])  # Gives _repeated an angle to vary.
        if bit:
            circuit.x(qubits)
        circuit.measure(qubits, range(len(qubits)))
        return Program(_serialise(circuit), tuple(qubits))

    def send(self, entry: Entry) -> str:
        pubs = [
            _repeated(_deserialise(entry.programs[key].source), len(list(copies)))
            for key, copies in itertools.groupby(entry.executables)
        ]
        with translated(self._connection.secrets):
            sampler = Sampler(mode=self._connection.backend)
            options = sampler.options
            options.environment.job_tags = ["qmap-bench", entry.token]
            options.max_execution_time = entry.max_qpu_seconds
            if self._decoupling:
                options.dynamical_decoupling.enable = True
                options.dynamical_decoupling.sequence_type = self._decoupling
                options.dynamical_decoupling.skip_reset_qubits = True
            if self.tariff.twirling:
                variants = self.tariff.randomizations(entry.shots)
                options.twirling.enable_gates = options.twirling.enable_measure = True
                options.twirling.num_randomizations = variants
                options.twirling.shots_per_randomization = entry.shots // variants
            return sampler.run(pubs, shots=entry.shots).job_id()

    def find(self, entry: Entry) -> tuple[str, ...]:
        return tuple(self._tagged(entry))

    def poll(self, entry: Entry) -> Waiting | Finished:
        try:
            jobs = self._tagged(entry)
        except Fault as fault:
            if fault.passing:
                raise
            jobs = {}  # The journal's ids are enough to collect; listing only reveals copies.
        with translated(self._connection.secrets):
            for job_id in entry.job_ids:
                if job_id not in jobs:
                    jobs[job_id] = self._connection.runtime.job(job_id)
            states = {job_id: job.status() for job_id, job in sorted(jobs.items())}
            kept, *copies = sorted(states, key=lambda job_id: _progress(states[job_id]))
            for job_id in copies:
                if states[job_id] not in _FINAL:
                    _cancel(jobs[job_id])
            if states[kept] not in _FINAL:
                return Waiting(states[kept].lower())
            if states[kept] == "DONE":
                return Finished((kept, *copies), _counts(jobs[kept].result(), entry))
            reason = jobs[kept].error_message() or "it was cancelled"
        failure = str(Fault(reason, self._connection.secrets))
        return Finished((kept, *copies), (None,) * len(entry.executables), failure)

    def bill(self, entry: Entry) -> Charge | None:
        seconds = 0.0
        with translated(self._connection.secrets):
            for job_id in entry.job_ids:
                # job.usage() would say 0 while the accounting is pending.
                usage = self._connection.runtime.job(job_id).metrics().get("usage") or {}
                charged = usage.get("qpu_charge_time_seconds")
                if usage.get("status", "pending") == "pending" or charged is None:
                    return None
                seconds += charged
        return Charge(seconds * self.tariff.usd_per_second, seconds)

    def _tagged(self, entry: Entry) -> dict[str, Any]:
        with translated(self._connection.secrets):
            jobs = self._connection.runtime.jobs(job_tags=[entry.token])
        return {job.job_id(): job for job in jobs if entry.token in (job.tags or ())}


def _progress(state: str) -> int:
    """A state that this version does not know counts as queued."""
    return _BY_PROGRESS.index(state if state in _BY_PROGRESS else "QUEUED")


def _cancel(job: Any) -> None:
    # If it has just finished, its usage will be added to the bill.
    with contextlib.suppress(RuntimeInvalidStateError):
        job.cancel()


def _counts(result: Any, entry: Entry) -> tuple[Counts, ...]:
    counts = []
    for pub in result:
        shots = pub.join_data().to_bool_array(order="little").astype(np.uint8)
        counts += [tally(copy) for copy in shots.reshape(-1, *shots.shape[-2:])]
    if len(counts) != len(entry.executables):
        raise Fault(f"it holds {len(counts)} results for {len(entry.executables)} circuits")
    return tuple(counts)


def _repeated(circuit: QuantumCircuit, copies: int) -> Any:
    """A sweep over equal values of one angle, so that the circuit is sent and loaded only once."""
    if copies == 1:
        return circuit
    index, gate = next((i, gate) for i, gate in enumerate(circuit.data) if gate.name == "rz")
    circuit.data[index] = gate.replace(operation=RZGate(Parameter("angle")))
    return circuit, np.full((copies, 1), gate.params[0])


def _serialise(circuit: QuantumCircuit) -> str:
    circuit.name = "qaoa"  # The default name holds a counter, which would change the job's token.
    buffer = io.BytesIO()
    qpy.dump(circuit, buffer)
    return base64.b64encode(zlib.compress(buffer.getvalue(), level=1)).decode()


def _deserialise(source: str) -> QuantumCircuit:
    return qpy.load(io.BytesIO(zlib.decompress(base64.b64decode(source))))[0]
