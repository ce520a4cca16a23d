"""How well a circuit sampled its region. Scoring only: the search never sees these figures."""

from collections.abc import Iterator

import numpy as np

from qmap_bench.arrays import Floats, Ints
from qmap_bench.backends.protocol import Samples
from qmap_bench.qaoa.circuit import Circuit
from qmap_bench.qaoa.custom import state_probabilities
from qmap_bench.qaoa.lowest import ENUMERATED_QUBITS
from qmap_bench.qaoa.lowest import lowest_energy as lowest_of
from qmap_bench.qaoa.qubo import Qubo, components
from qmap_bench.qaoa.simulator import probabilities
from qmap_bench.qaoa.spectrum import energy_table
from qmap_bench.qaoa.wide import mean_energy

MAX_COMPONENT_QUBITS = 26
RELATIVE_TOLERANCE = 1e-9


def sample_quality(
    circuit: Circuit,
    samples: Samples,
    trained: bool,
    trajectories: int | None = None,
    wide: bool = False,
) -> dict[str, float]:
    """The energies and the scores, and the chance of the lowest energy: as sampled, for coin
    flips and, if the circuit was `trained`, without noise. A circuit that the `wide` engines
    sampled gets no large state vector, which would take longer than its run."""
    qubo, shots = circuit.qubo, samples.counts.sum()
    energies = qubo.energies(samples.bits)
    mean, uniform = energies @ samples.counts / shots, qubo.uniform_energy
    row = {"mean_energy": mean, "uniform_energy": uniform}
    row |= _enumerated(
        circuit, samples, trained, ENUMERATED_QUBITS if wide else MAX_COMPONENT_QUBITS
    )
    ideal = row.pop("ideal_energy", None)
    span = uniform - row.get("lowest_energy", uniform)
    if span > RELATIVE_TOLERANCE * _size(qubo):
        row["score"] = (uniform - mean) / span
        if ideal is not None:
            row["ideal_score"] = (uniform - ideal) / span
        if shots > 1:
            variance = (energies - mean) ** 2 @ samples.counts / (shots - 1)
            row["score_error"] = np.sqrt(variance / min(shots, trajectories or shots)) / span
    return row


def _size(qubo: Qubo) -> float:
    return np.abs(qubo.linear).sum() + np.abs(qubo.couplings).sum()


def _enumerated(circuit: Circuit, samples: Samples, trained: bool, most: int) -> dict[str, float]:
    qubo = circuit.qubo
    separable = circuit.has_rotations or not trained
    parts = qubo.parts if separable else [(np.arange(qubo.width), qubo)]
    if max(part.width for _, part in parts) > most:
        return _without_a_table(circuit, samples, trained)
    hit = np.ones(len(samples.counts), bool)
    uniform_share = ideal_share = 1.0
    lowest_energy = ideal_energy = qubo.offset if separable else 0.0
    ideal = _ideal_chances(circuit)
    for qubits, part in parts:
        table = energy_table(part)
        lowest = table <= table.min() + RELATIVE_TOLERANCE * _size(part)
        hit &= lowest[_indices(samples.bits[:, qubits])]
        uniform_share *= np.count_nonzero(lowest) / len(lowest)
        lowest_energy += table.min()
        if trained:
            chances = next(ideal)
            ideal_share *= float(chances[lowest].sum())
            ideal_energy += table @ chances / chances.sum(dtype=float)
    row = {"optimum_share": samples.counts[hit].sum() / samples.counts.sum()}
    row |= {"uniform_share": uniform_share, "lowest_energy": lowest_energy}
    exact = {"ideal_share": min(ideal_share, 1.0), "ideal_energy": ideal_energy}
    return row | exact if trained else row


def _without_a_table(circuit: Circuit, samples: Samples, trained: bool) -> dict[str, float]:
    """The lowest energy is still exact, but the noiseless mean is a matrix product state's."""
    qubo, lowest = circuit.qubo, lowest_of(circuit.qubo)
    if lowest is None:
        return {}
    hit = qubo.energies(samples.bits) <= lowest + RELATIVE_TOLERANCE * _size(qubo)
    row = {
        "lowest_energy": lowest,
        "optimum_share": samples.counts[hit].sum() / samples.counts.sum(),
    }
    ideal = mean_energy(qubo, circuit.rotations()) if trained and circuit.has_rotations else None
    return row if ideal is None else row | {"ideal_energy": ideal}


def _indices(bits: Ints) -> Ints:
    return (bits << np.arange(bits.shape[1])).sum(axis=1)


def _ideal_chances(circuit: Circuit) -> Iterator[Floats]:
    if circuit.has_rotations:
        rotations = circuit.rotations()
        for part in components(circuit.qubo.width, rotations.pairs):
            yield probabilities(rotations.restrict(part))
    else:
        yield state_probabilities(circuit.to_qiskit(measure=False))
