"""Regions for a balanced problem, where a qubit says "move this patch across the cut".

With balance, a bus far from the cut can gain by changing island, and a good step often trades
buses both ways. So each qubit is a move that is feasible by itself, with a target of its own.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from qmap_bench.arrays import Ints, Labels
from qmap_bench.islanding.patches import (
    LARGEST_PATCH,
    add_stranded,
    adjacent_island,
    can_spare,
    grow_patch,
    new_workspace,
    patch_effect,
    seed_draws,
)
from qmap_bench.islanding.problem import FREE, UNITS_PER_MW, Graph, Problem
from qmap_bench.islanding.tally import SURPLUS, full_tally
from qmap_bench.jit import kernel
from qmap_bench.qaoa.qubo import Qubo
from qmap_bench.solver.exchange_term import BalanceTerm, add_qubos, exchange_term
from qmap_bench.solver.plus.regions import MoveRegion

DRAWS_PER_BUS = 20
BORDER_BUSES_PER_REGION = 48
MOST_REGIONS = 4
PRICE_NOISE = 0.5


class Patches(NamedTuple):
    """Distinct moves. Patch i holds buses[starts[i]] … buses[starts[i + 1] − 1]."""

    starts: Ints
    buses: Ints
    origins: Ints
    targets: Ints
    cuts: Ints
    surpluses: Ints


def region_count(border_buses: int) -> int:
    return min(-(-border_buses // BORDER_BUSES_PER_REGION), MOST_REGIONS)


@dataclass(frozen=True, eq=False)
class PatchRegions:
    problem: Problem
    width: int
    term: BalanceTerm
    use_clusters: bool = True

    def __call__(self, labels: Labels, rng: np.random.Generator) -> Iterator[MoveRegion]:
        problem = self.problem
        border = np.unique(problem.network.line_ends[problem.cut_lines(labels)])
        border = border[problem.anchors[border] == FREE]
        tally, _ = full_tally(problem.graph, labels, problem.islands)
        seeds, largest = np.tile(border, DRAWS_PER_BUS), LARGEST_PATCH if self.use_clusters else 1
        keys = rng.integers(2**40, size=len(labels))
        patches = _draw(problem.graph, labels.copy(), tally, seeds, largest, keys)
        unused = np.ones(len(patches.cuts), bool)
        for _ in range(region_count(len(border))):
            if not unused.any():
                return
            order = _by_promise(patches, tally[:, SURPLUS], rng)
            chosen, qubit_of = _disjoint(patches, order[unused[order]], self.width, len(labels))
            unused[chosen] = False
            yield self._encode(labels, tally[:, SURPLUS], patches, chosen, qubit_of)

    def _encode(
        self, labels: Labels, surplus: Ints, patches: Patches, chosen: Ints, qubit_of: Ints
    ) -> MoveRegion:
        """The change in the cut, exactly, plus the term for the exchange."""
        targets, qubits = patches.targets[chosen], np.arange(len(chosen))
        ends = self.problem.network.line_ends
        first, second = qubit_of[ends].T
        shared = (first >= 0) & (second >= 0) & (first != second)
        # Each patch's own figure takes the other to stay, so a line between two needs correcting.
        (a, b), pairs = labels[ends[shared]].T, qubit_of[ends[shared]]
        new_a, new_b = targets[pairs].T
        correction = (new_a != new_b).astype(int) + (a != b) - (new_a != b) - (a != new_b)
        couplings = correction * self.problem.network.line_weight_mw[shared]
        cut = Qubo(patches.cuts[chosen] / UNITS_PER_MW, np.sort(pairs, axis=1), couplings)

        shifts_mw = np.zeros((len(surplus), len(chosen)))
        shifts_mw[targets, qubits] = patches.surpluses[chosen] / UNITS_PER_MW
        shifts_mw[patches.origins[chosen], qubits] = -shifts_mw[targets, qubits]
        still = np.zeros(len(chosen), np.uint8)
        qubo = add_qubos(cut, exchange_term(surplus / UNITS_PER_MW, shifts_mw, still, self.term))
        buses = np.flatnonzero(qubit_of >= 0)
        return MoveRegion(buses, qubo, qubit_of[buses], targets[qubit_of[buses]])


def _by_promise(patches: Patches, surplus: Ints, rng: np.random.Generator) -> Ints:
    """First the patches that gain alone, then those that are cheapest at randomly shifted prices,
    which are the likeliest to gain together."""
    origin, target, moved = surplus[patches.origins], surplus[patches.targets], patches.surpluses
    alone = patches.cuts + abs(origin - moved) + abs(target + moved) - abs(origin) - abs(target)
    prices = surplus / (np.median(abs(moved)) + 1) + rng.normal(0, PRICE_NOISE, len(surplus))
    prices = np.clip(prices, -1, 1)
    priced = patches.cuts + (prices[patches.targets] - prices[patches.origins]) * moved
    return np.lexsort((priced, np.minimum(alone, 0)))


@kernel
def _draw(
    graph: Graph, labels: Labels, tally: Ints, seeds: Ints, largest: int, keys: Ints
) -> Patches:
    """Grow a patch from each seed. The sum of its buses' random keys tells a repeat."""
    seed_draws(keys[0] % 2**32)
    work = new_workspace(graph)
    starts, table = np.zeros(len(seeds) + 1, np.int64), np.zeros((4, len(seeds)), np.int64)
    buses, seen, count = [0][:0], {-1}, 0
    for seed in seeds:
        origin, target = np.int64(labels[seed]), adjacent_island(graph, labels, seed)
        grown = grow_patch(graph, work.patch, labels, seed, largest)
        size = add_stranded(graph, work, labels, grown, origin)
        cut, surplus = patch_effect(graph, work.patch, size, labels, origin, target)
        key = target
        for at in range(max(size, grown)):
            labels[work.patch[at]] = origin
            key += keys[work.patch[at]]
        if size and key not in seen and can_spare(graph, work.patch, size, tally, origin):
            seen.add(key)
            for at in range(size):
                buses.append(work.patch[at])
            table[0, count], table[1, count] = origin, target
            table[2, count], table[3, count] = cut, surplus
            count += 1
            starts[count] = len(buses)
    origins, targets = table[0, :count], table[1, :count]
    return Patches(starts, np.array(buses), origins, targets, table[2, :count], table[3, :count])


@kernel
def _disjoint(patches: Patches, order: Ints, width: int, buses: int) -> tuple[Ints, Ints]:
    """The first patches that share no bus, and each bus's place among them or −1."""
    chosen, qubit_of, count = np.empty(width, np.int64), np.full(buses, -1), 0
    for patch in order:
        free = count < width
        for at in range(patches.starts[patch], patches.starts[patch + 1]):
            free &= qubit_of[patches.buses[at]] < 0
        if free:
            for at in range(patches.starts[patch], patches.starts[patch + 1]):
                qubit_of[patches.buses[at]] = count
            chosen[count] = patch
            count += 1
    return chosen[:count], qubit_of
