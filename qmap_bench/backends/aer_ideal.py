"""Qiskit Aer without noise."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from qmap_bench.backends.protocol import (
    BackendInfo,
    Context,
    Execution,
    Request,
    Resources,
    Samples,
)
from qmap_bench.errors import BackendUnavailableError, require
from qmap_bench.qaoa import wide
from qmap_bench.qaoa.aer import sample_on_aer, shots_on_aer
from qmap_bench.qaoa.circuit import logical_size


@dataclass(frozen=True)
class AerIdeal:
    max_qubits: int = 26

    def __post_init__(self) -> None:
        require(self.max_qubits >= 1, f"backend.max_qubits is {self.max_qubits}; use 1 or more.")

    @property
    def info(self) -> BackendInfo:
        # A user who lowers the limit means it for every engine.
        sparse = wide.MAX_QUBITS if self.max_qubits >= AerIdeal.max_qubits else None
        return BackendInfo("aer_ideal", "simulator", self.max_qubits, sparse_qubits=sparse)

    def run(self, requests: Sequence[Request], context: Context) -> list[Execution]:
        return list(context.map(partial(_execute, self.max_qubits), requests))


def _execute(max_qubits: int, request: Request) -> Execution:
    circuit, rng = request.circuit, np.random.default_rng(request.seed)
    resources = Resources(*logical_size(circuit))
    if circuit.qubo.width > max_qubits:
        if not circuit.has_rotations:
            raise BackendUnavailableError(
                f"The ansatz {circuit.ansatz} needs a state vector, and backend.max_qubits is "
                f"{max_qubits}, not {circuit.qubo.width}. Lower coordination.max_qubits."
            )
        drawn = wide.sample_wide(circuit.rotations(), request.shots, rng)
        samples, error = Samples.from_shots(drawn.bits), drawn.truncation_error
        return Execution(request.tag, samples, drawn.engine, resources, truncation_error=error)
    if circuit.has_rotations:
        shots = sample_on_aer(circuit.rotations(), request.shots, rng)
    else:
        shots = shots_on_aer(circuit.to_qiskit(), request.shots, rng)
    return Execution(request.tag, Samples.from_shots(shots), "aer_statevector", resources)
