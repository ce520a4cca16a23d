"""A QUBO that falls into small pieces, to train on in place of one that no state vector holds."""

import numpy as np

from qmap_bench.qaoa.qubo import Qubo


def stand_in(qubo: Qubo, max_qubits: int = 14) -> Qubo:
    """The same Ising fields, with the strongest couplings that leave no component wider.

    A shallow circuit sees only each qubit's surroundings, so good angles carry over.
    """
    piece = np.arange(qubo.width)
    for a, b in qubo.pairs[np.argsort(-np.abs(qubo.couplings), kind="stable")].tolist():
        joined = (piece == piece[a]) | (piece == piece[b])
        if joined.sum() <= max_qubits:
            piece[joined] = piece[a]
    kept = piece[qubo.pairs[:, 0]] == piece[qubo.pairs[:, 1]]
    # c·q·r is c/2·(q + r) − c/4 and a pure ZZ term; only that term is dropped.
    dropped = qubo.couplings[~kept]
    shift = np.bincount(qubo.pairs[~kept].ravel(), np.repeat(dropped / 2, 2), qubo.width)
    offset = qubo.offset - float(dropped.sum()) / 4
    return Qubo(qubo.linear + shift, qubo.pairs[kept], qubo.couplings[kept], offset)
