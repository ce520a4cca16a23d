"""Exact probabilities, samples and expectation values of QAOA circuits, component by component."""

import numpy as np

from qmap_bench.arrays import Bits, Floats, Ints
from qmap_bench.jit import kernel
from qmap_bench.qaoa.circuit import Rotations
from qmap_bench.qaoa.kernels import draw, evolve, mean_value, new_state, squared
from qmap_bench.qaoa.qubo import Qubo, components, unpack_bits
from qmap_bench.qaoa.spectrum import energy_table


def probabilities(rotations: Rotations) -> Floats:
    """The probability of each basis state. Qubit 0 is the least significant bit."""
    return squared(_final_state(rotations), rotations.z.shape[1])


def sample(rotations: Rotations, shots: int, rng: np.random.Generator) -> Bits:
    """One row of bits for each shot."""
    bits = np.empty((shots, rotations.z.shape[1]), np.uint8)
    for part in components(bits.shape[1], rotations.pairs):
        width = len(part.qubits)
        drawn = draw(_final_state(rotations.restrict(part)), width, rng.random(shots))
        bits[:, part.qubits] = unpack_bits(drawn, width)
    return bits


def _final_state(rotations: Rotations) -> Floats:
    state = new_state(rotations.z.shape[1])
    evolve(state, rotations.pairs, rotations.z, rotations.zz, rotations.x)
    return state


class Expectation:
    """⟨E⟩ as a function of the angles. It owns its work space, so each thread needs its own."""

    def __init__(self, qubo: Qubo) -> None:
        parts = [part for _, part in qubo.parts]
        tables = [energy_table(part) for part in parts]
        # Centring the tables keeps float32's precision for the part that the angles can change.
        means = [float(table.mean()) for table in tables]
        sizes = [(part.width, len(part.pairs), max(1 << part.width, 16)) for part in parts]
        self._constant = qubo.offset + sum(means)
        self._starts = np.cumsum([(0, 0, 0), *sizes], axis=0)
        self._values = np.zeros(self._starts[-1, 2], np.float32)
        for start, table, mean in zip(self._starts[:-1, 2], tables, means, strict=True):
            np.subtract(table, mean, out=self._values[start : start + len(table)])
        fields, couplings = zip(*(part.ising() for part in parts), strict=True)
        self._ising = np.concatenate(fields), np.concatenate(couplings)
        self._pairs = np.concatenate([part.pairs for part in parts])
        self._state = new_state(max(part.width for part in parts))

    def __call__(self, gammas: Floats, betas: Floats) -> float:
        return self._constant + _sum_over_parts(
            self._state, self._starts, self._pairs, *self._ising, self._values, gammas, betas
        )


@kernel
def _sum_over_parts(
    state: Floats,
    starts: Ints,
    pairs: Ints,
    fields: Floats,
    couplings: Floats,
    values: Floats,
    gammas: Floats,
    betas: Floats,
) -> float:
    result = 0.0
    for part in range(len(starts) - 1):
        (qubit, edge, value), (qubit_end, edge_end, value_end) = starts[part], starts[part + 1]
        z = np.empty((len(gammas), qubit_end - qubit))
        zz = np.empty((len(gammas), edge_end - edge))
        x = np.empty_like(z)
        for layer in range(len(gammas)):
            for q in range(qubit, qubit_end):
                z[layer, q - qubit] = 2 * gammas[layer] * fields[q]
                x[layer, q - qubit] = 2 * betas[layer]
            for e in range(edge, edge_end):
                zz[layer, e - edge] = 2 * gammas[layer] * couplings[e]
        evolve(state, pairs[edge:edge_end], z, zz, x)
        result += mean_value(state, values[value:value_end])
    return result
