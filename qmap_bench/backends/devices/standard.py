"""Routing by Qiskit's preset transpiler."""

import math
from collections.abc import Iterator

import numpy as np
from qiskit import QuantumCircuit

from qmap_bench.arrays import Floats
from qmap_bench.backends.devices.device import Device
from qmap_bench.backends.devices.program import CZ, FIXED, RZ, SX, ZZ, RoutedProgram, X
from qmap_bench.qaoa.circuit import Shape, template

TRANSPILER_SEED = 2026
_KINDS = {"cz": CZ, "sx": SX, "x": X, "rz": RZ, "rzz": ZZ}


def standard_candidates(shape: Shape, device: Device) -> Iterator[RoutedProgram]:
    """Programs to try in turn: from Qiskit's default level, then from the one below it."""
    logical = template(shape)
    for level in (2, 1):
        program = _read(_transpile(logical, device, level))
        if program is not None:
            yield program


def route_any(logical: QuantumCircuit, device: Device) -> tuple[RoutedProgram, Floats]:
    """Any bound circuit that ends in its measurements, as a program and its rotations' angles."""
    routed = _transpile(logical, device, 2)
    rows, ends = [], {}
    angles: list[float] = []
    driven: set[int] = set()
    for instruction in routed.data:
        sites = [routed.find_bit(qubit).index for qubit in instruction.qubits]
        if instruction.name == "measure":
            ends[routed.find_bit(instruction.clbits[0]).index] = sites[0]
            continue
        kind, rotation = _KINDS[instruction.name], len(angles) if instruction.params else FIXED
        rows.append((kind, sites[0], sites[1] if len(sites) == 2 else 0, rotation))
        angles += instruction.params
        driven.update(sites if kind != RZ else ())
    # Braket does not report a qubit that no gate has touched.
    rows += 2 * [(X, site, 0, FIXED) for site in ends.values() if site not in driven]
    return _program(rows, routed, ends), np.array(angles, float)


def _transpile(logical: QuantumCircuit, device: Device, level: int) -> QuantumCircuit:
    from qiskit.transpiler import generate_preset_pass_manager

    # A pass manager keeps state while it runs, so threads cannot share one.
    manager = generate_preset_pass_manager(
        level, target=device.target, seed_transpiler=TRANSPILER_SEED
    )
    return manager.run(logical)


def _read(routed: QuantumCircuit) -> RoutedProgram | None:
    """Round the constant angles to quarter turns. The caller must check what comes out.

    Two-qubit synthesis leaves arbitrary angles in pairs that cancel, and so do their roundings.
    """
    site_of = {qubit: site for site, qubit in enumerate(routed.qubits)}
    rows, ends = [], {}
    for instruction in routed.data:
        name, qubits = instruction.name, instruction.qubits
        site, operand, rotation = site_of[qubits[0]], 0, FIXED
        if name == "measure":
            ends[routed.find_bit(instruction.clbits[0]).index] = site
            continue
        if name == "cz":
            operand = site_of[qubits[1]]
        elif name == "rz":
            angle = instruction.params[0]
            if not isinstance(angle, float):
                parameter, *others = angle.parameters
                if others or angle.gradient(parameter) != 1:
                    return None
                rotation, angle = parameter.index, angle.bind_all({parameter: 0.0})
            operand = round(angle / (math.pi / 2)) % 4
            if operand == 0 and rotation == FIXED:
                continue
        rows.append((_KINDS[name], site, operand, rotation))
    return _program(rows, routed, ends)


def _program(
    rows: list[tuple[int, int, int, int]], routed: QuantumCircuit, ends: dict[int, int]
) -> RoutedProgram:
    starts = routed.layout.initial_index_layout(filter_ancillas=True)
    return RoutedProgram(
        np.array(rows, np.int32), tuple(starts), tuple(ends[i] for i in sorted(ends))
    )
