"""How well a circuit sampled its region. Scoring only: the search never sees these figures."""

import numpy as np

from qmap_bench.backends.protocol import Samples
from qmap_bench.qaoa.circuit import QaoaCircuit
from qmap_bench.qaoa.simulator import probabilities
from qmap_bench.qaoa.spectrum import energy_table

MAX_COMPONENT_QUBITS = 26
RELATIVE_TOLERANCE = 1e-9


def optimum_shares(circuit: QaoaCircuit, samples: Samples, trained: bool) -> dict[str, float]:
    """The chance of the QUBO's lowest energy: as sampled, for coin flips, and without noise."""
    parts = circuit.qubo.parts
    if max(part.width for _, part in parts) > MAX_COMPONENT_QUBITS:
        return {}
    hit = np.ones(len(samples.counts), bool)
    uniform = ideal = 1.0
    for qubits, part in parts:
        table = energy_table(part)
        scale = np.abs(part.linear).sum() + np.abs(part.couplings).sum()
        lowest = table <= table.min() + RELATIVE_TOLERANCE * scale
        hit &= lowest[(samples.bits[:, qubits] << np.arange(part.width)).sum(axis=1)]
        uniform *= np.count_nonzero(lowest) / len(lowest)
        if trained:
            rotations = QaoaCircuit(part, circuit.gammas, circuit.betas).rotations()
            ideal *= float(probabilities(rotations)[lowest].sum())
    shares = {"optimum_share": samples.counts[hit].sum() / samples.counts.sum()}
    return (
        shares | {"uniform_share": uniform} | ({"ideal_share": min(ideal, 1.0)} if trained else {})
    )
