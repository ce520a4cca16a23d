"""A value with its gradient on one thread, beside a value alone and PennyLane Lightning's adjoint.

Lightning runs in single precision like ours, on a circuit and an observable that were built
beforehand.
"""

from collections.abc import Callable
from functools import partial

import numpy as np
import pennylane as qml

from benchmarks.simulator import DEPTH, best_seconds, connected_circuit
from qmap_bench.arrays import Floats
from qmap_bench.qaoa.ansatz import Family, QubitRegion
from qmap_bench.qaoa.circuit import QaoaCircuit
from qmap_bench.qaoa.objectives import FastObjective


def on_lightning(circuit: QaoaCircuit) -> Callable[[], Floats]:
    """Its gradient is by gate, and the chain rule makes ours of it."""
    qubo, rotations = circuit.qubo, circuit.rotations()
    pairs, qubits, (fields, couplings) = qubo.pairs.tolist(), range(qubo.width), qubo.ising()
    gates = [qml.Hadamard(qubit) for qubit in qubits]
    for z, zz, x in zip(rotations.z, rotations.zz, rotations.x, strict=True):
        gates += [*map(qml.RZ, z, qubits), *map(qml.IsingZZ, zz, pairs), *map(qml.RX, x, qubits)]
    terms = [*map(qml.Z, qubits), *(qml.Z(a) @ qml.Z(b) for a, b in pairs)]
    weights = np.concatenate([fields, couplings])
    energy = qml.expval(qml.Hamiltonian(weights, terms))
    tape = qml.tape.QuantumScript(gates, [energy], trainable_params=range(rotations.flat().size))
    device = qml.device("lightning.qubit", wires=qubo.width, c_dtype=np.complex64)

    def gradient() -> Floats:
        _, (slopes,) = device.execute_and_compute_derivatives([tape])
        by_layer = 2 * np.array(slopes, float).reshape(DEPTH, -1)
        return np.append(by_layer[:, : len(weights)] @ weights, by_layer[:, len(weights) :].sum(1))

    return gradient


def main() -> None:
    print(f"Value and gradient, p = {DEPTH}, in ms (targets at 20 qubits: 4 values, 50x Lightning)")
    print(f"{'qubits':>8}{'value':>10}{'both':>10}{'values':>8}{'Lightning':>11}{'ratio':>8}")
    for width in (12, 16, 20):
        circuit = connected_circuit(width, np.random.default_rng(width))
        point, rival = circuit.parameters, on_lightning(circuit)
        ours = FastObjective(Family("standard", QubitRegion.of(circuit.qubo, DEPTH)))
        theirs = rival()
        if np.abs(ours.value_and_gradient(point)[1] - theirs).max() > 1e-2 * np.abs(theirs).max():
            raise SystemExit(f"The gradients disagree at {width} qubits.")
        timed = partial(ours.value, point), partial(ours.value_and_gradient, point), rival
        # In turns, so that a slow spell of the machine does not fall on one of them alone.
        turns = [[best_seconds(each) for each in timed] for _ in range(3)]
        value, both, other = np.min(turns, axis=0)
        ms = f"{1e3 * value:10.3f}{1e3 * both:10.3f}{both / value:8.1f}{1e3 * other:11.0f}"
        print(f"{width:8}{ms}{other / both:7.0f}x")


if __name__ == "__main__":
    main()
