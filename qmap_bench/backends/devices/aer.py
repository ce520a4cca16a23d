"""Noisy shots from Qiskit Aer, with Aer's own noise model for the sites that a circuit touches."""

from __future__ import annotations

from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np

from qmap_bench.arrays import Bits
from qmap_bench.backends.devices.compile import CompiledCircuit
from qmap_bench.backends.devices.device import Device
from qmap_bench.backends.devices.native import build_circuit, native_gates
from qmap_bench.errors import BackendError
from qmap_bench.qaoa.circuit import Rotations
from qmap_bench.qaoa.qubo import unpack_bits

if TYPE_CHECKING:
    from qiskit import QuantumCircuit
    from qiskit_aer.noise import NoiseModel, QuantumError

DENSITY_MATRIX_SITES = 12  # 256 MB


def sample_aer(
    compiled: CompiledCircuit, rotations: Rotations, shots: int, rng: np.random.Generator
) -> tuple[Bits, str]:
    """One row of bits for each shot, and the name of the method that Aer used."""
    from qiskit_aer import AerSimulator

    circuit, model = noisy_circuit(compiled, rotations)
    method = "density_matrix" if circuit.num_qubits <= DENSITY_MATRIX_SITES else "statevector"
    simulator = AerSimulator(method=method, noise_model=model, max_parallel_threads=1)
    seed = int(rng.integers(1 << 62))
    result = simulator.run(circuit, shots=shots, seed_simulator=seed).result()
    if not result.success:
        raise BackendError(f"Aer failed ({result.status}). Use backend.engine=trajectory.")
    counts = result.data(0)["counts"]
    outcomes = np.repeat([int(word, 16) for word in counts], list(counts.values()))
    return unpack_bits(outcomes, circuit.num_clbits), method


def noisy_circuit(
    compiled: CompiledCircuit, rotations: Rotations
) -> tuple[QuantumCircuit, NoiseModel]:
    """The native circuit and its noise on the touched sites. A whole device's takes seconds."""
    from qiskit_aer.noise import NoiseModel

    program, device = compiled.program, compiled.device
    gates = list(native_gates(program, device, rotations.flat()))
    wire = {site: index for index, site in enumerate(program.sites)}
    model = NoiseModel()
    for name, sites in sorted({(gate.name, gate.sites) for gate in gates if gate.name != "rz"}):
        error = _gate_error(device, sites)
        if error is not None:
            model.add_quantum_error(error, name, [wire[site] for site in sites])
    for qubit in device.qubits:
        if qubit.site in program.ends:
            flip = qubit.readout_error
            model.add_readout_error([[1 - flip, flip], [flip, 1 - flip]], [wire[qubit.site]])
    return build_circuit(gates, program.sites, program.ends), model


@lru_cache(maxsize=2048)
def _gate_error(device: Device, sites: tuple[int, ...]) -> QuantumError | None:
    """What `NoiseModel.from_backend` puts after a pulse on one site, or a CZ on two."""
    from qiskit.transpiler import Target
    from qiskit_aer.noise.device import basic_device_gate_errors

    whole, name = device.target, "cz" if len(sites) == 2 else "sx"
    alone = Target(num_qubits=whole.num_qubits, qubit_properties=whole.qubit_properties)
    alone.add_instruction(whole.operation_from_name(name), {sites: whole[name][sites]})
    return next((error for _, _, error in basic_device_gate_errors(target=alone)), None)
