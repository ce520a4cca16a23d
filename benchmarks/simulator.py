"""One QAOA expectation value on one thread: our simulator beside Aer and Qulacs.

Each is given a built circuit and the table of energies, so only simulation is timed.
"""

import time
from collections.abc import Callable

import numpy as np
import qulacs
from qiskit_aer import AerSimulator

from qmap_bench.qaoa.circuit import QaoaCircuit, to_qiskit
from qmap_bench.qaoa.qubo import Qubo
from qmap_bench.qaoa.simulator import Expectation
from qmap_bench.qaoa.spectrum import energy_table

DEPTH = 4
COUPLINGS_PER_QUBIT = 3
"""The densest 20-qubit region of ieee300 has 3.5."""


def connected_circuit(width: int, rng: np.random.Generator) -> QaoaCircuit:
    pairs = {(qubit, qubit + 1) for qubit in range(width - 1)}
    while len(pairs) < COUPLINGS_PER_QUBIT * width:
        first, second = sorted(rng.choice(width, 2, replace=False).tolist())
        pairs.add((first, second))
    qubo = Qubo(rng.normal(0, 100, width), np.array(sorted(pairs)), rng.normal(0, 100, len(pairs)))
    return QaoaCircuit(qubo, rng.uniform(0, 2 * np.pi, DEPTH), rng.uniform(0, np.pi, DEPTH))


def ours(circuit: QaoaCircuit) -> Callable[[], float]:
    expectation = Expectation(circuit.qubo)
    return lambda: expectation(circuit.gammas, circuit.betas)


def aer(circuit: QaoaCircuit) -> Callable[[], float]:
    built, table = to_qiskit(circuit.rotations(), measure=False), energy_table(circuit.qubo)
    built.save_probabilities()
    simulator = AerSimulator(method="statevector", max_parallel_threads=1)
    return lambda: simulator.run(built, shots=1).result().data(0)["probabilities"] @ table


def on_qulacs(circuit: QaoaCircuit) -> Callable[[], float]:
    rotations, width = circuit.rotations(), circuit.qubo.width
    built, state = qulacs.QuantumCircuit(width), qulacs.QuantumState(width)
    table = energy_table(circuit.qubo)
    for qubit in range(width):
        built.add_H_gate(qubit)
    for z, zz, x in zip(rotations.z, rotations.zz, rotations.x, strict=True):
        # Qulacs' rotations turn the other way.
        for pair, angle in zip(rotations.pairs.tolist(), zz, strict=True):
            built.add_multi_Pauli_rotation_gate(pair, [3, 3], -angle)
        for qubit in range(width):
            built.add_RZ_gate(qubit, -z[qubit])
            built.add_RX_gate(qubit, -x[qubit])

    def evaluate() -> float:
        state.set_zero_state()
        built.update_quantum_state(state)
        return float(np.abs(state.get_vector()) ** 2 @ table)

    return evaluate


def best_seconds(evaluate: Callable[[], float]) -> float:
    times: list[float] = []
    while len(times) < 3 or sum(times) < 0.3:
        started = time.process_time()
        evaluate()
        times.append(time.process_time() - started)
    return min(times)


def main() -> None:
    print(f"One expectation value, p = {DEPTH}, in ms (target: 50x Aer at 20 qubits)")
    print(f"{'qubits':>8}{'ours':>10}{'Aer':>10}{'ratio':>8}{'Qulacs':>10}{'ratio':>8}")
    for width in range(8, 21, 2):
        circuit = connected_circuit(width, np.random.default_rng(width))
        rivals = [simulator(circuit) for simulator in (ours, aer, on_qulacs)]
        values = [evaluate() for evaluate in rivals]
        if np.ptp(values) > 0.01:
            raise SystemExit(f"The simulators disagree at {width} qubits: {values}")
        own, *others = (1e3 * best_seconds(evaluate) for evaluate in rivals)
        beside = "".join(f"{other:10.2f}{other / own:7.0f}x" for other in others)
        print(f"{width:8}{own:10.3f}{beside}")


if __name__ == "__main__":
    main()
