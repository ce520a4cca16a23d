"""Compile a circuit's shape once for a device, then bind each round's angles."""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache
from typing import TYPE_CHECKING

from qmap_bench.backends.devices.commuting import commuting_candidates
from qmap_bench.backends.devices.device import Device
from qmap_bench.backends.devices.equivalence import implements
from qmap_bench.backends.devices.native import build_circuit, native_depth, native_gates
from qmap_bench.backends.devices.program import CZ, RoutedProgram
from qmap_bench.backends.devices.standard import standard_candidates
from qmap_bench.backends.protocol import Request, Resources, Routing
from qmap_bench.errors import BackendError, BackendUnavailableError
from qmap_bench.qaoa.circuit import Rotations, Shape

if TYPE_CHECKING:
    from qiskit import QuantumCircuit

_ROUTERS = {"standard": standard_candidates, "commuting": commuting_candidates}


@dataclass(frozen=True, eq=False)
class CompiledCircuit:
    device: Device
    shape: Shape
    program: RoutedProgram
    resources: Resources

    def bind(self, rotations: Rotations) -> QuantumCircuit:
        """Native gates on the device's qubits. Logical qubit i is measured, last, into bit i."""
        if rotations.shape != self.shape:
            raise ValueError("These angles belong to a circuit of another shape.")
        gates = native_gates(self.program, self.device, rotations.flat())
        return build_circuit(gates, range(len(self.device.qubit_labels)), self.program.ends)


def compile_request(request: Request, device: Device) -> CompiledCircuit:
    """The result depends only on the device, the circuit's shape and the routing."""
    return compile_shape(request.circuit.rotations().shape, device, request.routing)


@lru_cache(maxsize=2048)
def compile_shape(shape: Shape, device: Device, routing: Routing) -> CompiledCircuit:
    if shape.width > device.usable_qubits:
        raise BackendUnavailableError(
            f"The circuit needs {shape.width} qubits and {device.name} has {device.usable_qubits} "
            "connected working ones. Use a distributed method with a lower coordination.max_qubits."
        )
    candidates = _ROUTERS[routing](shape, device)
    program = next((found for found in candidates if implements(found, shape)), None)
    if program is None:
        raise BackendError(
            f"The {routing} routing for {device.name} could not be proved equal to the logical "
            "circuit, so it was not run. Install the tested Qiskit version from constraints.txt."
        )
    depth, two_qubit_gates = native_depth(program, device), int((program.gates[:, 0] == CZ).sum())
    resources = Resources(depth, two_qubit_gates, depth, two_qubit_gates, len(program.sites))
    return CompiledCircuit(device, shape, program, resources)
