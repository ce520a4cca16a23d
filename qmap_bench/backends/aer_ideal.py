"""Qiskit Aer without noise."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from qmap_bench.backends.protocol import (
    BackendInfo,
    Context,
    Execution,
    Request,
    Resources,
    Samples,
)
from qmap_bench.errors import require
from qmap_bench.qaoa.aer import sample_on_aer
from qmap_bench.qaoa.circuit import logical_depth


@dataclass(frozen=True)
class AerIdeal:
    max_qubits: int = 26

    def __post_init__(self) -> None:
        require(self.max_qubits >= 1, f"backend.max_qubits is {self.max_qubits}; use 1 or more.")

    @property
    def info(self) -> BackendInfo:
        return BackendInfo("aer_ideal", "simulator", self.max_qubits)

    def run(self, requests: Sequence[Request], context: Context) -> list[Execution]:
        return list(context.map(_execute, requests))


def _execute(request: Request) -> Execution:
    rotations = request.circuit.rotations()
    shots = sample_on_aer(rotations, request.shots, np.random.default_rng(request.seed))
    resources = Resources(logical_depth(rotations.shape), rotations.zz.size)
    return Execution(request.tag, Samples.from_shots(shots), "aer_statevector", resources)
