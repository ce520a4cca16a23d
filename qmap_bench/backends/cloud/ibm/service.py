"""Jobs on IBM Quantum, through the Sampler of qiskit-ibm-runtime."""

import base64
import contextlib
import io
import itertools
import zlib
from collections.abc import Sequence
from functools import cached_property, partial
from typing import Any

import numpy as np
from qiskit import QuantumCircuit, qpy
from qiskit.circuit import CircuitInstruction, Parameter
from qiskit.circuit.library import RZGate
from qiskit_ibm_runtime import Sampler
from qiskit_ibm_runtime.exceptions import RuntimeInvalidStateError

from qmap_bench.backends.cloud.counts import tally
from qmap_bench.backends.cloud.faults import FEW_RETRIES, Fault
from qmap_bench.backends.cloud.ibm.account import IbmConnection, translated
from qmap_bench.backends.cloud.ibm.batch import SharedBatch, join_batch
from qmap_bench.backends.cloud.ledger import Charge, Counts, Entry, Program, total
from qmap_bench.backends.cloud.service import Finished, Waiting, angles_of
from qmap_bench.backends.cloud.tariffs import PerSecond
from qmap_bench.backends.devices.compile import bind_request
from qmap_bench.backends.devices.device import Device, device_from_target
from qmap_bench.backends.protocol import Request

_BY_PROGRESS = ("DONE", "RUNNING", "QUEUED", "INITIALIZING", "ERROR", "CANCELLED")
_FINAL = ("DONE", "ERROR", "CANCELLED")


class IbmService:
    def __init__(
        self,
        connection: IbmConnection,
        tariff: PerSecond,
        decoupling: str | None,
        batch_mode: bool = False,
    ):
        self._connection = connection
        self._decoupling = decoupling
        self._batch_mode = batch_mode
        self._batch: SharedBatch | None = None
        self.tariff = tariff
        self.device_id: str = connection.backend.name

    @cached_property
    def device(self) -> Device:
        return device_from_target(self.device_id, self._connection.backend.target)

    def program(self, request: Request) -> Program:
        bound = bind_request(request, self.device)
        source = self.source(bound.to_qiskit(), bound.qubits)
        return Program(source, bound.qubits, angles_of(request.circuit), bound.resources)

    def source(self, circuit: QuantumCircuit, qubits: Sequence[int]) -> str:
        return _serialise(circuit)

    def calibration(self, bit: int, qubits: Sequence[int]) -> Program:
        circuit = QuantumCircuit(len(self.device.qubit_labels), len(qubits))
        circuit.rz(0.0, qubits[0])  # Gives _repeated an angle to vary.
        if bit:
            circuit.x(qubits)
        circuit.measure(qubits, range(len(qubits)))
        return Program(_serialise(circuit), tuple(qubits))

    def send(self, entry: Entry) -> str:
        if not self._batch_mode:
            return self._submit(entry, self._connection.backend)
        self._batch = self._batch or join_batch(self._connection)
        return self._batch.send(partial(self._submit, entry), entry.reserved.qpu_seconds or 0)

    def close(self) -> None:
        if self._batch:
            self._batch.leave()

    def _submit(self, entry: Entry, mode: Any) -> str:
        pubs = [
            _repeated(_deserialise(entry.programs[key].source), len(list(copies)))
            for key, copies in itertools.groupby(entry.executables)
        ]
        with translated(self._connection.secrets):
            sampler = Sampler(mode=mode)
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
        jobs = self._jobs(entry)
        with translated(self._connection.secrets):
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
        failure, remedy = str(Fault(reason, self._connection.secrets)), None
        if "maximum execution time" in failure:
            remedy = (
                f"IBM stopped it at the {entry.max_qpu_seconds} s that the budget allowed it. "
                "Raise the budget, and run without a sweep's limit, before you send it again."
            )
        return Finished((kept, *copies), (None,) * len(entry.executables), failure, remedy=remedy)

    def cancel(self, entry: Entry) -> None:
        for job in self._jobs(entry).values():
            with translated(self._connection.secrets):
                _cancel(job)

    def bill(self, entry: Entry) -> Charge | None:
        with translated(self._connection.secrets):
            # job.usage() would say 0 while the accounting is pending.
            usages = [
                self._connection.runtime.job(job_id).metrics().get("usage") or {}
                for job_id in entry.job_ids
            ]
        charges = [_charge(usage, self.tariff.usd_per_second) for usage in usages]
        return total(filter(None, charges)) if all(charges) else None

    def _jobs(self, entry: Entry) -> dict[str, Any]:
        """The entry's job and any copy of it."""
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
        return jobs

    def _tagged(self, entry: Entry) -> dict[str, Any]:
        with translated(self._connection.secrets):
            jobs = self._connection.runtime.jobs(job_tags=[entry.token])
        return {job.job_id(): job for job in jobs if entry.token in (job.tags or ())}


def _charge(usage: dict[str, Any], usd_per_second: float) -> Charge | None:
    """No fixed rate links units to seconds, so the price of a second prices billed seconds only."""
    seconds, units = usage.get("qpu_charge_time_seconds"), usage.get("value")
    if usage.get("status", "pending") == "pending" or (seconds is None and units is None):
        return None
    if seconds is not None:
        return Charge(seconds * usd_per_second, seconds, units)
    details = usage.get("details") or []
    if len(details) == 1:  # A plain job has one metric, its time on the QPU.
        seconds = (details[0].get("metric") or {}).get("value")
    return Charge(None if usd_per_second and units else 0.0, seconds, units)


def _progress(state: str) -> int:
    """A state that this version does not know counts as queued."""
    return _BY_PROGRESS.index(state if state in _BY_PROGRESS else "QUEUED")


def _cancel(job: Any) -> None:
    # If it has just finished, its usage will be added to the bill.
    with contextlib.suppress(RuntimeInvalidStateError):
        job.cancel()


def _counts(result: Any, entry: Entry) -> tuple[Counts, ...]:
    if result is None:
        remedy = "If none ever comes, `qmap-store cancel` gives the job up and keeps its bill."
        raise Fault("IBM has no result for it", status=204, remedy=remedy, most_retries=FEW_RETRIES)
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
    if "rz" not in circuit.count_ops():
        circuit.data.insert(0, CircuitInstruction(RZGate(0.0), circuit.data[-1].qubits))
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
