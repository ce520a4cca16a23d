"""The stand-in servers' own simulator. It shares no code with the package."""

import networkx as nx
import numpy as np

X, Y, Z = np.array([[0, 1], [1, 0]]), np.array([[0, -1j], [1j, 0]]), np.diag([1, -1])


def turn(axis, angle):
    return np.cos(angle / 2) * np.eye(len(axis)) - 1j * np.sin(angle / 2) * axis


MATRICES = {
    "h": lambda: (X + Z) / np.sqrt(2),
    "x": lambda: X,
    "sx": lambda: turn(X, np.pi / 2),
    "rx": lambda angle: turn(X, angle),
    "rz": lambda angle: turn(Z, angle),
    "prx": lambda angle, phase: turn(np.cos(phase) * X + np.sin(phase) * Y, angle),
    "gpi": lambda phase: np.cos(phase) * X + np.sin(phase) * Y,
    "gpi2": lambda phase: turn(np.cos(phase) * X + np.sin(phase) * Y, np.pi / 2),
    "ry": lambda angle: turn(Y, angle),
    "cnot": lambda: np.eye(4)[[0, 1, 3, 2]],
    "swap": lambda: np.eye(4)[[0, 2, 1, 3]],
    "xx": lambda angle: turn(np.kron(X, X), angle),
    "yy": lambda angle: turn(np.kron(Y, Y), angle),
    "zz": lambda angle: turn(np.kron(Z, Z), angle),
    "cz": lambda: np.diag([1, 1, 1, -1]),
}


def sample(gates, measured, shots, generator):
    """Rows of bits for the measured qubits, after gates given as (name, angles, qubits)."""
    coupled = nx.Graph(qubits for _, _, qubits in gates if len(qubits) == 2)
    coupled.add_nodes_from(measured)
    readings = {}
    for group in map(sorted, nx.connected_components(coupled)):
        state = np.zeros([2] * len(group), dtype=complex)
        state.flat[0] = 1
        for name, angles, qubits in gates:
            if qubits[0] in group:
                axes, count = [group.index(qubit) for qubit in qubits], len(qubits)
                matrix = MATRICES[name](*angles).reshape([2] * 2 * count)
                state = np.tensordot(matrix, state, (range(count, 2 * count), axes))
                state = np.moveaxis(state, range(count), axes)
        drawn = generator.choice(state.size, shots, p=np.abs(state.ravel()) ** 2)
        readings.update(zip(group, np.unravel_index(drawn, state.shape), strict=True))
    return np.column_stack([readings[qubit] for qubit in measured])
