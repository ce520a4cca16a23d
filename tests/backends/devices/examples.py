import numpy as np
from qiskit import QuantumCircuit
from qiskit.quantum_info import Statevector

from qmap_bench.backends.devices.device import lattice_device
from qmap_bench.backends.protocol import Request, Tag
from qmap_bench.qaoa.circuit import Rotations
from qmap_bench.qaoa.custom import CustomCircuit
from tests.qaoa.examples import random_circuit


def request_for(circuit, shots=100, seed=0, routing="standard"):
    return Request(Tag(0, seed, ""), circuit, shots, seed, routing)


def independent_angles(rng, shape):
    """A different angle on every gate, so that no mix-up of two gates goes unseen."""
    sizes = (shape.width, len(shape.pairs), shape.width)
    pairs = np.array(shape.pairs, np.int64).reshape(-1, 2)
    z, zz, x = (rng.uniform(-np.pi, np.pi, (shape.depth, size)) for size in sizes)
    zz[: shape.opening] = 0
    return Rotations(pairs, z, zz, x, shape.opening)


def tangled_circuit(rng, width):
    """A user's ansatz of gates of every kind, which leaves its last qubit alone."""
    gates = QuantumCircuit(width)
    for _ in range(3 * width):
        a, b = rng.choice(width - 1, 2, replace=False).tolist()
        gates.ry(rng.uniform(-3, 3), a)
        getattr(gates, rng.choice(["h", "t", "x"]))(b)
        name = rng.choice(["cx", "swap", "rxx", "rzz"])
        getattr(gates, name)(*([rng.uniform(-7, 7)] if name[0] == "r" else []), a, b)
    return CustomCircuit(random_circuit(rng, width).qubo, np.zeros(0), gates, "tangled")


def small_device(edges, native="rx_rz", cz=0.01, pulse=0.001, readout=0.02):
    """`edges` lists the couplers, or maps them to their errors."""
    qubits = sorted({qubit for edge in edges for qubit in edge})
    errors = edges if isinstance(edges, dict) else dict.fromkeys(edges, cz)
    return lattice_device(
        "small",
        qubits,
        errors,
        native,
        dict.fromkeys(qubits, pulse),
        dict.fromkeys(qubits, readout),
    )


def line(length):
    return [(site, site + 1) for site in range(length - 1)]


def outcome_chances(circuit):
    """The distribution of a measured circuit's classical bits, by Qiskit's Statevector."""
    touched = list(dict.fromkeys(qubit for step in circuit.data for qubit in step.qubits))
    state, read = Statevector.from_int(0, 2 ** len(touched)), {}
    for step in circuit.data:
        wires = [touched.index(qubit) for qubit in step.qubits]
        if step.name == "measure":
            read[circuit.find_bit(step.clbits[0]).index] = wires[0]
        else:
            assert not read, "Measurements must come last."
            state = state.evolve(step.operation, wires)
    return state.probabilities([read[bit] for bit in range(circuit.num_clbits)])
