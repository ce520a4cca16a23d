"""The paper's regional QUBO: K − 1 qubits for each bus, all zeros meaning the last island."""

from dataclasses import dataclass

import numpy as np

from qmap_bench.arrays import Bits, Flags, Floats, Ints, Labels
from qmap_bench.islanding.problem import UNITS_PER_MW, Problem
from qmap_bench.qaoa.qubo import Qubo
from qmap_bench.solver.exchange_term import BalanceTerm, add_qubos, exchange_term


@dataclass(frozen=True, eq=False)
class RegisterRegion:
    """Qubit i × (K − 1) + k says that the region's bus i is in island k."""

    buses: Ints
    qubo: Qubo
    islands: int
    incumbent: Bits

    @property
    def registers(self) -> Ints:
        return np.arange(self.qubo.width).reshape(len(self.buses), -1)

    def decode(self, bits: Bits) -> tuple[Flags, Labels]:
        registers = bits.reshape(len(bits), len(self.buses), self.islands - 1)
        active = np.zeros(registers.shape[:2], np.int8)
        labels = np.full(registers.shape[:2], self.islands - 1, np.int8)
        for island in range(self.islands - 1):
            chosen = registers[:, :, island].astype(bool)
            active += chosen
            labels[chosen] = island
        return active.max(axis=1) <= 1, labels


def encode_registers(
    problem: Problem,
    buses: Ints,
    snapshot: Labels,
    prices: Floats,
    inertia_mw: float = 0.0,
    penalty_factor: float = 2.0,
    balance_term: BalanceTerm = "priced",
) -> RegisterRegion:
    """For valid registers, the energy is the cut of the lines that touch the region, plus inertia
    for each bus that moves, less the prices of what each bus brings to its island. With a
    balance weight, the term for the exchange is added.

    `buses` is ascending, and `prices` has a row for each island and a column for each resource.
    """
    graph, islands, size = problem.graph, problem.islands, len(buses)
    lines = np.concatenate([np.arange(graph.starts[bus], graph.starts[bus + 1]) for bus in buses])
    near = np.repeat(np.arange(size), graph.starts[buses + 1] - graph.starts[buses])
    others, weights = graph.neighbours[lines], graph.weights[lines] / UNITS_PER_MW
    far = np.searchsorted(buses, others)
    inside = buses[np.minimum(far, size - 1)] == others

    costs = inertia_mw * (snapshot[buses, None] != np.arange(islands))
    costs = costs - graph.resources[buses] @ prices.T
    # Making a register valid adds at most twice its bus's weighted degree, plus the spread of
    # these terms, for each penalised pair of qubits that it clears.
    degrees = np.bincount(near, weights, size)
    penalty = penalty_factor * degrees.max() + np.ptp(costs, axis=1).max()
    penalty += 1e-3 * problem.typical_weight_mw
    boundary = weights[~inside, None] * (snapshot[others[~inside], None] != np.arange(islands))
    np.add.at(costs, near[~inside], boundary)

    # With s the number of ones in a register, an inner line costs s + s' − s s' − (shared ones).
    width = islands - 1
    linear = (
        costs[:, :-1] - costs[:, -1:] + np.bincount(near[inside], weights[inside], size)[:, None]
    )
    incumbent = (snapshot[buses, None] == np.arange(width)).astype(np.uint8).ravel()
    exchange = None
    if problem.balance_weight:
        exchange = _exchange(problem, buses, snapshot, incumbent, balance_term)
        # No qubit can gain more from the term than all its coefficients together.
        pulls = np.repeat(np.abs(exchange.couplings), 2)
        pull = np.abs(exchange.linear) + np.bincount(exchange.pairs.ravel(), pulls, size * width)
        penalty += pull.max()
    inner = inside & (near < far)
    a, b = np.divmod(np.arange(width * width), width)
    line_pairs = np.stack([near[inner, None] * width + a, far[inner, None] * width + b], axis=-1)
    firsts = np.arange(size)[:, None] * width
    register_pairs = np.stack([firsts + a[a < b], firsts + b[a < b]], axis=-1).reshape(-1, 2)
    pairs = np.vstack([line_pairs.reshape(-1, 2), register_pairs])
    couplings = np.concatenate(
        [-np.outer(weights[inner], 1 + (a == b)).ravel(), np.full(len(register_pairs), penalty)]
    )
    order = np.lexsort(pairs.T[::-1])
    qubo = Qubo(linear.ravel(), pairs[order], couplings[order], float(costs[:, -1].sum()))
    qubo = add_qubos(qubo, exchange) if exchange else qubo
    return RegisterRegion(buses, qubo, islands, incumbent)


def _exchange(
    problem: Problem, buses: Ints, snapshot: Labels, incumbent: Bits, form: BalanceTerm
) -> Qubo:
    """A qubit takes its bus's surplus from the last island to its own."""
    surplus_mw, islands = problem.balance_weight * problem.surplus_mw, problem.islands
    shift = np.vstack([np.eye(islands - 1), -np.ones(islands - 1)])
    held_mw = np.bincount(snapshot, surplus_mw, islands).astype(float)
    return exchange_term(held_mw, np.kron(surplus_mw[buses], shift), incumbent, form)
