"""A tree decomposition of a circuit's couplings, which is what makes sparse circuits cheap."""

from dataclasses import dataclass
from functools import lru_cache
from itertools import combinations

from qmap_bench.timing import per_run


@dataclass(frozen=True, eq=False)
class Bag:
    """One qubit, and those that it is still tied to when it is summed out."""

    qubits: tuple[int, ...]
    """In the order of elimination, so the bag's own qubit comes first."""
    edges: tuple[tuple[int, int], ...]
    """For each coupling to a later qubit: its row of the pairs, and that qubit."""
    children: tuple[int, ...]
    """The qubits whose sums end up here."""


@per_run
@lru_cache(maxsize=256)
def eliminate(width: int, pairs: tuple[tuple[int, int], ...]) -> dict[int, Bag]:
    """Each qubit's bag, children first. The next to go is the qubit that adds the fewest ties."""
    neighbours: dict[int, set[int]] = {qubit: set() for qubit in range(width)}
    for a, b in pairs:
        neighbours[a].add(b)
        neighbours[b].add(a)

    def cost(qubit: int) -> tuple[int, int]:
        around = neighbours[qubit]
        return sum(b not in neighbours[a] for a, b in combinations(around, 2)), len(around)

    costs = {qubit: cost(qubit) for qubit in neighbours}
    later: dict[int, set[int]] = {}
    while costs:
        qubit = min(costs, key=costs.__getitem__)
        around = later[qubit] = neighbours.pop(qubit)
        del costs[qubit]
        for other in around:
            neighbours[other] = (neighbours[other] | around) - {qubit, other}
        for other in around.union(*(neighbours[other] for other in around)):
            costs[other] = cost(other)

    turn = {qubit: index for index, qubit in enumerate(later)}.__getitem__
    edges: dict[int, list[tuple[int, int]]] = {qubit: [] for qubit in later}
    children: dict[int, list[int]] = {qubit: [] for qubit in later}
    for edge, pair in enumerate(pairs):
        edges[min(pair, key=turn)].append((edge, max(pair, key=turn)))
    for qubit, around in later.items():
        if around:
            children[min(around, key=turn)].append(qubit)
    return {
        qubit: Bag((qubit, *sorted(around, key=turn)), tuple(edges[qubit]), tuple(children[qubit]))
        for qubit, around in later.items()
    }
