"""The islanding problem as a mixed-integer linear program."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from qmap_bench.arrays import Floats
from qmap_bench.grid.topology import adjacency
from qmap_bench.islanding.problem import FREE, Problem


@dataclass(frozen=True, eq=False)
class Model:
    """Minimise cost · v with row_lower ≤ matrix v ≤ row_upper. The first variables are binary."""

    cost: Floats
    lower: Floats
    upper: Floats
    binaries: int
    matrix: sparse.csr_array
    row_lower: Floats
    row_upper: Floats


def build_model(problem: Problem, connected: bool) -> Model:
    """Variables: member[bus, k]; leaves[line, k] ≥ member[from, k] − member[to, k]; flow[line].

    A line is cut when it leaves some island. For connectivity, one bus of each group supplies a
    unit of flow to every other bus, over uncut lines only. With a balance weight, the last
    variables are exchange[k] ≥ ± the surplus of island k.
    """
    network, islands, graph = problem.network, problem.islands, problem.graph
    buses, lines = len(network.bus_ids), len(network.line_ends)
    incidence = sparse.csr_array(
        (np.tile([1.0, -1.0], lines), (np.repeat(np.arange(lines), 2), network.line_ends.ravel())),
        shape=(lines, buses),
    )
    eye, over_islands = sparse.eye_array, np.ones((1, islands))
    blocks = [
        [sparse.kron(eye(buses), over_islands), None],
        [sparse.kron(graph.resources.T.astype(float), eye(islands)), None],
        [-sparse.kron(incidence, eye(islands)), eye(lines * islands)],
    ]
    rows = [
        _between(1, 1, buses),
        _between(np.repeat(graph.minima, islands), np.inf, 3 * islands),
        _between(0, np.inf, lines * islands),
    ]
    fixed = problem.anchors[:, None] == np.arange(islands)
    allowed = fixed | (problem.anchors[:, None] == FREE)
    may_open = ~np.isin(np.arange(lines), problem.kept_lines)
    columns = [
        _between(fixed.ravel(), allowed.ravel(), fixed.size),
        _between(0, np.repeat(may_open, islands), lines * islands),
    ]
    costs = [np.zeros(fixed.size), np.repeat(network.line_weight_mw, islands)]
    if connected:
        capacity = float(buses - islands)
        closes = sparse.kron(eye(lines), capacity * over_islands)
        supplied = np.setdiff1d(np.arange(buses), fixed.argmax(axis=0))
        blocks = [[*row, None] for row in blocks] + [
            [None, closes, eye(lines)],
            [None, closes, -eye(lines)],
            [None, None, incidence.T.tocsr()[supplied]],
        ]
        rows += [_between(-np.inf, capacity, 2 * lines), _between(1, 1, len(supplied))]
        columns.append(_between(-capacity, capacity, lines))
        costs.append(np.zeros(lines))
    if problem.balance_weight:
        surplus = sparse.kron(problem.surplus_mw[None], eye(islands))
        gap = [None] * (len(blocks[0]) - 1)
        blocks = [[*row, None] for row in blocks] + [
            [surplus, *gap, eye(islands)],
            [-surplus, *gap, eye(islands)],
            [sparse.kron(_company(problem), eye(islands)), *gap, None],
        ]
        rows.append(_between(0, np.inf, (2 + len(problem.free_buses)) * islands))
        columns.append(_between(0, np.inf, islands))
        costs.append(np.full(islands, problem.balance_weight))
    (lower, upper), (row_lower, row_upper) = np.hstack(columns), np.hstack(rows)
    matrix = sparse.block_array(blocks, format="csr")
    matrix.eliminate_zeros()
    return Model(np.concatenate(costs), lower, upper, fixed.size, matrix, row_lower, row_upper)


def _company(problem: Problem) -> sparse.csr_array:
    """A free bus shares its island with a neighbour. Connectivity implies that, but its flow form
    is too weak to stop the relaxation from balancing the islands with stray buses."""
    buses = len(problem.anchors)
    around = adjacency(buses, problem.network.line_ends) - sparse.eye_array(buses)
    return around.tocsr()[problem.free_buses]


def _between(lower: object, upper: object, count: int) -> Floats:
    return np.array([np.full(count, lower), np.full(count, upper)], dtype=float)
