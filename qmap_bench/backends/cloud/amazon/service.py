"""Tasks on Amazon Braket, through its SDK."""

import math
from collections.abc import Sequence
from datetime import datetime, timedelta
from functools import cached_property, partial
from typing import Any

from braket.aws import AwsQuantumTask
from braket.ir.openqasm import Program as OpenQasmProgram
from braket.ir.openqasm import ProgramSet
from qiskit import QuantumCircuit

from qmap_bench.backends.cloud.amazon import openqasm
from qmap_bench.backends.cloud.amazon.account import (
    TOKEN_TAG,
    BraketConnection,
    secrets,
    translated,
)
from qmap_bench.backends.cloud.amazon.device import live_device
from qmap_bench.backends.cloud.amazon.results import Output, read_outputs, to_counts
from qmap_bench.backends.cloud.faults import WOULD_FAIL_AGAIN, Fault
from qmap_bench.backends.cloud.ledger import Charge, Counts, Entry, Program
from qmap_bench.backends.cloud.service import Finished, Waiting, angles_of
from qmap_bench.backends.cloud.tariffs import PerMinute, PerShot
from qmap_bench.backends.devices.compile import bind_request
from qmap_bench.backends.devices.device import Device
from qmap_bench.backends.devices.native import append_gate
from qmap_bench.backends.protocol import Request, Resources
from qmap_bench.errors import BackendUnavailableError
from qmap_bench.qaoa.circuit import logical_size

_FLIPS = {"prx": ("r", [math.pi, 0.0]), "rx_rz": ("rx", [math.pi]), "gpi": ("gpi", [0.0])}


class BraketService:
    def __init__(self, connection: BraketConnection, tariff: PerShot | PerMinute):
        self._connection = connection
        self.tariff = tariff
        self.device_id: str = connection.device.arn
        self.device_status: str = connection.device.status

    @cached_property
    def device(self) -> Device:
        return live_device(self._connection.device.name, self._connection.device.properties)

    def program(self, request: Request) -> Program:
        circuit = request.circuit
        angles, width = angles_of(circuit), circuit.qubo.width
        if isinstance(self.tariff, PerShot):
            bound = bind_request(request, self.device)
            source = self.source(bound.to_qiskit(), bound.qubits)
            return Program(source, bound.qubits, angles, bound.resources)
        most = self._connection.device.properties.paradigm.qubitCount
        if width > most:
            raise BackendUnavailableError(
                f"A circuit has {width} qubits and SV1 takes {most}. Use a distributed "
                "method with a lower coordination.max_qubits."
            )
        source = openqasm.for_simulator(circuit.to_qiskit())
        return Program(source, tuple(range(width)), angles, Resources(*logical_size(circuit)))

    def source(self, circuit: QuantumCircuit, qubits: Sequence[int]) -> str:
        return openqasm.verbatim(circuit, self.device.qubit_labels, qubits, self.device.native)

    def calibration(self, bit: int, qubits: Sequence[int]) -> Program:
        circuit, native = QuantumCircuit(len(qubits)), self.device.native
        for qubit in circuit.qubits if bit else ():
            append_gate(circuit, *_FLIPS[native], [qubit])
        return Program(openqasm.verbatim(circuit, qubits, qubits, native), tuple(qubits))

    def send(self, entry: Entry) -> str:
        programs = [OpenQasmProgram(source=entry.programs[key].source) for key in entry.executables]
        with translated(self._connection.credentials):
            return self._connection.device.run(
                ProgramSet(programs=programs) if len(programs) > 1 else programs[0],
                shots=entry.shots * len(programs),
                tags={TOKEN_TAG: entry.token},
            ).id

    def find(self, entry: Entry) -> tuple[str, ...]:
        """The idempotency token is what prevents a second task; this covers a token's expiry."""
        since = datetime.fromisoformat(entry.created_at) - timedelta(hours=1)  # Clocks differ.
        filters = [
            {"name": "deviceArn", "operator": "EQUAL", "values": [self.device_id]},
            {"name": "createdAt", "operator": "GTE", "values": [f"{since:%Y-%m-%dT%H:%M:%SZ}"]},
        ]
        search = self._connection.session.braket_client.get_paginator("search_quantum_tasks")
        try:
            with translated(self._connection.credentials):
                for task in search.paginate(filters=filters).search("quantumTasks[]"):
                    if task.get("tags", {}).get(TOKEN_TAG) == entry.token:
                        return (task["quantumTaskArn"],)
        except Fault as fault:
            if fault.passing:
                raise
        return ()

    def poll(self, entry: Entry) -> Waiting | Finished:
        with translated(self._connection.credentials):
            metadata = self._connection.session.get_quantum_task(entry.job_ids[0])
        status, is_set = metadata["status"], len(entry.executables) > 1
        if status not in AwsQuantumTask.TERMINAL_STATES:
            place = metadata.get("queueInfo", {}).get("position", "None")
            closed = status == "QUEUED" and not self._connection.device.is_available
            return Waiting(
                status.lower()
                + (f", number {place} in the queue" if place != "None" else "")
                + (", until the device's next execution window" if closed else "")
            )
        outputs: list[Output] = [{}] * len(entry.executables)
        if status == "COMPLETED" or is_set:
            download = partial(self._download, metadata)
            outputs = read_outputs(download, len(outputs), completed=status == "COMPLETED")
        counts = tuple(
            to_counts(output, entry.programs[key].qubits, entry.shots)
            for key, output in zip(entry.executables, outputs, strict=True)
        )
        failures = [output["failureMetadata"] for output in outputs if "failureMetadata" in output]
        lasting = [failure for failure in failures if not failure.get("retryable", True)]
        reasons = [failure["failureReason"] for failure in (lasting or failures)[:1]]
        reasons += filter(None, [metadata.get("failureReason")])
        reason = "; ".join(reasons) or f"it was {status.lower()}"
        return Finished(
            entry.job_ids,
            counts,
            str(Fault(reason, secrets(self._connection.credentials))),
            self._charge(metadata, outputs, counts),
            WOULD_FAIL_AGAIN if lasting else None,
        )

    def cancel(self, entry: Entry) -> None:
        try:
            with translated(self._connection.credentials):
                self._connection.session.cancel_quantum_task(entry.job_ids[0])
        except Fault as fault:
            if fault.status not in (400, 409):  # It is running, or has ended.
                raise

    def bill(self, entry: Entry) -> Charge | None:
        return None  # Braket reports nothing later that it did not report with the result.

    def _download(self, metadata: dict[str, Any], path: str) -> str:
        with translated(self._connection.credentials):
            return self._connection.session.retrieve_s3_object_body(
                metadata["outputS3Bucket"], f"{metadata['outputS3Directory']}/{path}"
            )

    def _charge(
        self, metadata: dict[str, Any], outputs: Sequence[Output], counts: Sequence[Counts | None]
    ) -> Charge | None:
        """A task that ran no shot is free. Shots that ran count, whatever became of the task."""
        delivered = sum(sum(part.values()) for part in counts if part)
        shots = max(delivered, metadata.get("numSuccessfulShots") or 0)
        if not shots:
            return Charge(0.0)
        if isinstance(self.tariff, PerShot):
            return Charge(self.tariff.usd(shots))
        simulator = outputs[0].get("additionalMetadata", {}).get("simulatorMetadata")
        return Charge(self.tariff.usd(simulator["executionDuration"] / 1000)) if simulator else None
