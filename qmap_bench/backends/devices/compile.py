"""Compile a circuit's shape once for a device, then bind each round's angles."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

from qiskit import QuantumCircuit

from qmap_bench.arrays import Floats
from qmap_bench.backends.devices.commuting import commuting_candidates, direct_candidates
from qmap_bench.backends.devices.device import Device
from qmap_bench.backends.devices.equivalence import implements
from qmap_bench.backends.devices.native import (
    Gate,
    build_circuit,
    native_depth,
    native_gates,
    native_seconds,
)
from qmap_bench.backends.devices.program import RoutedProgram
from qmap_bench.backends.devices.standard import route_any, standard_candidates
from qmap_bench.backends.protocol import Request, Resources, Routing
from qmap_bench.errors import BackendError, BackendUnavailableError
from qmap_bench.qaoa.circuit import Rotations, Shape
from qmap_bench.timing import per_run

_ROUTERS = {"standard": standard_candidates, "commuting": commuting_candidates}


@dataclass(frozen=True, eq=False)
class BoundCircuit:
    """A circuit of any ansatz on a device, with numbers for its angles."""

    device: Device
    program: RoutedProgram
    angles: Floats
    """Of the program's rotations: `Rotations.flat()`, where the circuit has that form."""
    resources: Resources

    @property
    def ends(self) -> tuple[int, ...]:
        """The site at which each logical qubit is measured."""
        return self.program.ends

    @property
    def qubits(self) -> tuple[int, ...]:
        """The vendor's labels of `ends`."""
        return tuple(self.device.qubit_labels[site] for site in self.ends)

    @property
    def seconds(self) -> float:
        """The time that one shot's gates take; 0 if the device gives no durations."""
        return native_seconds(self.program, self.device)

    def gates(self) -> Iterator[Gate]:
        return native_gates(self.program, self.device, self.angles)

    def to_qiskit(self) -> QuantumCircuit:
        """Native gates on the device's qubits. Logical qubit i is measured, last, into bit i."""
        return build_circuit(self.gates(), range(len(self.device.qubit_labels)), self.ends)


@dataclass(frozen=True, eq=False)
class CompiledCircuit:
    device: Device
    shape: Shape
    program: RoutedProgram
    resources: Resources

    def with_angles(self, rotations: Rotations) -> BoundCircuit:
        if rotations.shape != self.shape:
            raise ValueError("These angles belong to a circuit of another shape.")
        return BoundCircuit(self.device, self.program, rotations.flat(), self.resources)

    def bind(self, rotations: Rotations) -> QuantumCircuit:
        return self.with_angles(rotations).to_qiskit()


def bind_request(request: Request, device: Device, patch: Sequence[int] = ()) -> BoundCircuit:
    """Route a circuit of any ansatz, on the whole device or within some connected sites."""
    if patch:
        within = bind_request(request, device.patch(patch))
        return replace(within, device=device, program=within.program.moved(patch))
    circuit = request.circuit
    if circuit.has_rotations:
        rotations = circuit.rotations()
        return compile_shape(rotations.shape, device, request.routing).with_angles(rotations)
    _require_room(circuit.qubo.width, device)
    program, angles = route_any(circuit.to_qiskit(), device)
    return BoundCircuit(device, program, angles, _resources(program, device))


def compile_request(request: Request, device: Device) -> CompiledCircuit:
    """The result depends only on the device, the circuit's shape and the routing."""
    return compile_shape(request.circuit.rotations().shape, device, request.routing)


@per_run
@lru_cache(maxsize=2048)
def compile_shape(shape: Shape, device: Device, routing: Routing) -> CompiledCircuit:
    _require_room(shape.width, device)
    router = direct_candidates if device.entangler == "zz" else _ROUTERS[routing]
    program = next((found for found in router(shape, device) if implements(found, shape)), None)
    if program is None:
        raise BackendError(
            f"The {routing} routing for {device.name} could not be proved equal to the logical "
            "circuit, so it was not run. Install the tested Qiskit version from constraints.txt."
        )
    return CompiledCircuit(device, shape, program, _resources(program, device))


def _require_room(width: int, device: Device) -> None:
    if width > device.usable_qubits:
        raise BackendUnavailableError(
            f"The circuit needs {width} qubits and {device.name} has {device.usable_qubits} "
            "connected working ones. Use a distributed method with a lower coordination.max_qubits."
        )


def _resources(program: RoutedProgram, device: Device) -> Resources:
    depth, two_qubit_gates = native_depth(program, device), int(program.entangles.sum())
    return Resources(depth, two_qubit_gates, depth, two_qubit_gates, len(program.sites))
