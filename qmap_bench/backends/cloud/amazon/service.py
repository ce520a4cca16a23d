"""Tasks on Amazon Braket, through its SDK."""

import math
import threading
from collections.abc import Sequence
from datetime import datetime, timedelta
from functools import cached_property
from typing import Any

import numpy as np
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
from qmap_bench.backends.cloud.counts import tally
from qmap_bench.backends.cloud.faults import Fault
from qmap_bench.backends.cloud.ledger import Charge, Counts, Entry, Program
from qmap_bench.backends.cloud.service import Finished, Waiting
from qmap_bench.backends.cloud.tariffs import PerMinute, PerShot
from qmap_bench.backends.devices.compile import compile_request
from qmap_bench.backends.devices.device import Device
from qmap_bench.backends.protocol import Request, Resources
from qmap_bench.errors import BackendUnavailableError
from qmap_bench.qaoa.circuit import logical_depth, to_qiskit

# The SDK downloads program sets through boto3's default session, which is not thread-safe.
_DOWNLOAD_LOCK = threading.Lock()


class BraketService:
    def __init__(self, connection: BraketConnection, tariff: PerShot | PerMinute):
        self._connection = connection
        self.tariff = tariff
        self.device_id: str = connection.device.arn

    @cached_property
    def _device(self) -> Device:
        return live_device(self._connection.device.name, self._connection.device.properties)

    def program(self, request: Request) -> Program:
        rotations = request.circuit.rotations()
        angles, shape = tuple(rotations.flat().tolist()), rotations.shape
        if isinstance(self.tariff, PerShot):
            compiled, labels = compile_request(request, self._device), self._device.qubit_labels
            qubits = tuple(labels[site] for site in compiled.program.ends)
            source = openqasm.verbatim(compiled.bind(rotations), labels, qubits)
            return Program(source, qubits, angles, compiled.resources)
        most = self._connection.device.properties.paradigm.qubitCount
        if shape.width > most:
            raise BackendUnavailableError(
                f"A circuit has {shape.width} qubits and SV1 takes {most}. Use a distributed "
                "method with a lower coordination.max_qubits."
            )
        resources = Resources(logical_depth(shape), shape.depth * len(shape.pairs))
        source = openqasm.for_simulator(to_qiskit(rotations))
        return Program(source, tuple(range(shape.width)), angles, resources)

    def calibration(self, bit: int, qubits: Sequence[int]) -> Program:
        # Only a qubit that a gate has touched is measured, so a 0 gets a turn by no angle.
        circuit = QuantumCircuit(len(qubits))
        if self._device.native == "prx":
            circuit.r(bit * math.pi, 0.0, circuit.qubits)
        else:
            (circuit.rx if bit else circuit.rz)(bit * math.pi, circuit.qubits)
        return Program(openqasm.verbatim(circuit, qubits, qubits), tuple(qubits))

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
            task = AwsQuantumTask(entry.job_ids[0], self._connection.session)
            metadata = task.metadata()
        status, is_set = metadata["status"], len(entry.executables) > 1
        if status not in AwsQuantumTask.TERMINAL_STATES:
            place = metadata.get("queueInfo", {}).get("position", "None")
            closed = status == "QUEUED" and not self._connection.device.is_available
            return Waiting(
                status.lower()
                + (f", number {place} in the queue" if place != "None" else "")
                + (", until the device's next execution window" if closed else "")
            )
        result = None
        try:
            if status == "COMPLETED" or (status == "FAILED" and is_set):
                with translated(self._connection.credentials), _DOWNLOAD_LOCK:
                    result = task.result()
        except Fault as fault:
            if status == "COMPLETED" or fault.status != 404:
                raise  # Only a failed task may lack results.
        outputs: list[Any] = [None] * len(entry.executables)
        if result is not None:
            outputs = [program[0] for program in result.entries] if is_set else [result]
        counts = tuple(
            _counts(output, entry.programs[key].qubits)
            for key, output in zip(entry.executables, outputs, strict=True)
        )
        reasons = [
            o.failureMetadata.failureReason for o in outputs if hasattr(o, "failureMetadata")
        ]
        reason = metadata.get("failureReason") or next(iter(reasons), f"it was {status.lower()}")
        failure = str(Fault(reason, secrets(self._connection.credentials)))
        return Finished(entry.job_ids, counts, failure, self._charge(metadata, result, counts))

    def bill(self, entry: Entry) -> Charge | None:
        return None  # Braket reports nothing later that it did not report with the result.

    def _charge(
        self, metadata: dict[str, Any], result: Any, counts: Sequence[Counts | None]
    ) -> Charge | None:
        """As the SDK's cost tracker has it, a task that ran no shot is free."""
        delivered = sum(sum(part.values()) for part in counts if part)
        shots = max(delivered, metadata.get("numSuccessfulShots") or 0)
        if not shots:
            return Charge(0.0)
        if isinstance(self.tariff, PerShot):
            return Charge(self.tariff.usd(shots))
        simulator = result and result.additional_metadata.simulatorMetadata
        return Charge(self.tariff.usd(simulator.executionDuration / 1000)) if simulator else None


def _counts(output: Any, qubits: Sequence[int]) -> Counts | None:
    if getattr(output, "measurements", None) is None:
        return None
    column = {label: index for index, label in enumerate(output.measured_qubits or sorted(qubits))}
    if missing := sorted(set(qubits) - column.keys()):
        raise Fault(f"its result has no readings of the qubits {missing}")
    return tally(output.measurements[:, [column[label] for label in qubits]].astype(np.uint8))
