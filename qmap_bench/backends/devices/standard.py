"""Routing by Qiskit's preset transpiler."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from qmap_bench.backends.devices.device import Device
from qmap_bench.backends.devices.program import CZ, FIXED, RZ, SX, RoutedProgram, X
from qmap_bench.qaoa.circuit import Shape, template

if TYPE_CHECKING:
    from qiskit import QuantumCircuit

TRANSPILER_SEED = 2026
_KINDS = {"cz": CZ, "sx": SX, "x": X, "rz": RZ}


def standard_candidates(shape: Shape, device: Device) -> Iterator[RoutedProgram]:
    """Programs to try in turn: from Qiskit's default level, then from the one below it."""
    from qiskit.transpiler import generate_preset_pass_manager

    logical = template(shape)
    for level in (2, 1):
        # A pass manager keeps state while it runs, so threads cannot share one.
        manager = generate_preset_pass_manager(
            level, target=device.target, seed_transpiler=TRANSPILER_SEED
        )
        program = _read(manager.run(logical))
        if program is not None:
            yield program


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
    starts = routed.layout.initial_index_layout(filter_ancillas=True)
    return RoutedProgram(
        np.array(rows, np.int32), tuple(starts), tuple(ends[i] for i in sorted(ends))
    )
