"""Noisy shots from Qiskit Aer, with Aer's own noise model for the sites that a circuit touches."""

from __future__ import annotations

from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np

from qmap_bench.arrays import Bits
from qmap_bench.backends.devices.compile import BoundCircuit
from qmap_bench.backends.devices.device import Device
from qmap_bench.backends.devices.native import ION_PULSES, Gate, build_circuit
from qmap_bench.errors import BackendError
from qmap_bench.qaoa.qubo import unpack_bits

if TYPE_CHECKING:
    from qiskit import QuantumCircuit
    from qiskit_aer.noise import NoiseModel, QuantumError

DENSITY_MATRIX_SITES = 12  # 256 MB


def cheapest_method(bound: BoundCircuit, shots: int) -> tuple[str, float]:
    """Aer's faster method for a circuit, and the amplitudes that its gates would update."""
    sites, gates = len(bound.program.sites), len(bound.program.gates)
    if sites <= DENSITY_MATRIX_SITES and 2**sites <= shots:
        return "density_matrix", gates * 4.0**sites
    return "statevector", gates * shots * 2.0**sites


def sample_aer(
    bound: BoundCircuit, shots: int, rng: np.random.Generator, method: str | None = None
) -> tuple[Bits, str]:
    """One row of bits for each shot, and the name of the method that Aer used."""
    from qiskit_aer import AerSimulator

    circuit, model = noisy_circuit(bound)
    if method is None:
        method = "density_matrix" if circuit.num_qubits <= DENSITY_MATRIX_SITES else "statevector"
    simulator = AerSimulator(method=method, noise_model=model, max_parallel_threads=1)
    seed = int(rng.integers(1 << 62))
    result = simulator.run(circuit, shots=shots, seed_simulator=seed).result()
    if not result.success:
        raise BackendError(f"Aer failed ({result.status}). Use backend.engine=trajectory.")
    counts = result.data(0)["counts"]
    outcomes = np.repeat([int(word, 16) for word in counts], list(counts.values()))
    return unpack_bits(outcomes, circuit.num_clbits), method


def noisy_circuit(bound: BoundCircuit) -> tuple[QuantumCircuit, NoiseModel]:
    """The native circuit and its noise on the touched sites. A whole device's takes seconds."""
    from qiskit_aer.noise import NoiseModel, pauli_error

    program, device = bound.program, bound.device
    gates = [_known_to_aer(gate) for gate in bound.gates()]
    waiting = pauli_error([("I", 1 - device.idle_error), ("Z", device.idle_error)])
    wire = {site: index for index, site in enumerate(program.sites)}
    model = NoiseModel()
    for name, sites in sorted({(gate.name, gate.sites) for gate in gates if gate.name != "rz"}):
        error = waiting if name == "id" else _gate_error(device, sites)
        if error is not None:
            model.add_quantum_error(error, name, [wire[site] for site in sites])
    for qubit in device.qubits:
        if qubit.site in program.ends:
            flip = qubit.readout_error
            model.add_readout_error([[1 - flip, flip], [flip, 1 - flip]], [wire[qubit.site]])
    return build_circuit(gates, program.sites, program.ends), model


def _known_to_aer(gate: Gate) -> Gate:
    if gate.name in ION_PULSES:
        return Gate("r", gate.sites, (ION_PULSES[gate.name], *gate.angles))
    return gate


@lru_cache(maxsize=2048)
def _gate_error(device: Device, sites: tuple[int, ...]) -> QuantumError | None:
    """What `NoiseModel.from_backend` puts after a pulse on one site, or a gate on two."""
    from qiskit.transpiler import Target
    from qiskit_aer.noise.device import basic_device_gate_errors

    entangler = "rzz" if device.entangler == "zz" else "cz"
    whole, name = device.target, entangler if len(sites) == 2 else "sx"
    alone = Target(num_qubits=whole.num_qubits, qubit_properties=whole.qubit_properties)
    alone.add_instruction(whole.operation_from_name(name), {sites: whole[name][sites]})
    return next((error for _, _, error in basic_device_gate_errors(target=alone)), None)
