"""Beam aggregation: fold each region's pool into the best few complete partitions.

The members differ at few buses, so the beam is one shared partition and a small table of their
labels at the disputed buses. A candidate's objective and resources follow from its region alone,
and connectivity is searched for locally, only if the candidate could still make the beam.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from qmap_bench.arrays import Ints, Labels
from qmap_bench.islanding.problem import Graph, Problem
from qmap_bench.islanding.tally import (
    COMPONENTS,
    SURPLUS,
    Scratch,
    copy_tally,
    count_violations,
    full_tally,
    move,
    new_scratch,
)
from qmap_bench.jit import filling_kernel, inner_kernel

KEEP = -1
"""In a candidate: leave this bus as the beam member has it."""


class Pool(NamedTuple):
    buses: Ints
    candidates: Labels
    """Distinct rows, each with a label or KEEP for every one of `buses`."""


class Beam(NamedTuple):
    disputed: Ints
    rows: Labels
    tallies: Ints
    objectives: Ints


def aggregate(
    problem: Problem, snapshot: Labels, pools: Iterable[Pool], beam_width: int
) -> list[Labels]:
    """The final frontier, best first."""
    shared, scratch = snapshot.copy(), new_scratch(problem.graph)
    tally, objective = full_tally(problem.graph, shared, problem.islands)
    beam = Beam(
        np.empty(0, np.int64), np.empty((1, 0), np.int8), tally[None], np.array([objective])
    )
    for pool in pools:
        beam = _fold(problem.graph, scratch, shared, beam, pool, beam_width)
    frontier = np.tile(shared, (len(beam.rows), 1))
    frontier[:, beam.disputed] = beam.rows
    return list(frontier)


def _fold(
    graph: Graph, scratch: Scratch, shared: Labels, beam: Beam, pool: Pool, width: int
) -> Beam:
    columns = np.union1d(beam.disputed, pool.buses)
    rows = np.tile(shared[columns], (len(beam.rows), 1))
    rows[:, columns.searchsorted(beam.disputed)] = beam.rows
    overwritten = pool.buses[(pool.candidates != KEEP).all(axis=0)]
    distinct = _distinct_outside(rows, columns.searchsorted(overwritten))
    parents = Beam(columns, rows[distinct], beam.tallies[distinct], beam.objectives[distinct])

    # One slot more than the width holds the candidate on trial.
    objectives = np.empty((len(distinct), len(pool.candidates)), np.int64)
    slots = min(width, objectives.size) + 1
    kept = Beam(
        columns,
        np.empty((slots, len(columns)), np.int8),
        np.empty((slots, *beam.tallies.shape[1:]), np.int64),
        np.empty(slots, np.int64),
    )
    _score_children(graph, scratch, shared, parents, pool, objectives)
    cheapest_first = objectives.argsort(axis=None, kind="stable")
    order, violations = np.arange(slots), np.empty(slots, np.int64)
    size = _keep_best(
        graph, scratch, shared, parents, pool, objectives, cheapest_first, kept, violations, order
    )

    order = order[:size]
    rows = kept.rows[order]
    shared[columns] = rows[0]
    disputed = (rows != rows[0]).any(axis=0)
    return Beam(columns[disputed], rows[:, disputed], kept.tallies[order], kept.objectives[order])


def _distinct_outside(rows: Labels, region: Ints) -> list[int]:
    """Members that differ only where every candidate overwrites them have the same children."""
    outside, first = rows.copy(), dict[bytes, int]()
    outside[:, region] = 0
    for member, row in enumerate(outside):
        first.setdefault(row.tobytes(), member)
    return list(first.values())


@filling_kernel
def _score_children(
    graph: Graph, scratch: Scratch, shared: Labels, parents: Beam, pool: Pool, objectives: Ints
) -> None:
    for parent in range(len(objectives)):
        _put(shared, parents.disputed, parents.rows[parent])
        for choice in range(len(pool.candidates)):
            objectives[parent, choice] = parents.objectives[parent]
        _add_cut_changes(graph, scratch.owner, shared, pool, objectives[parent])
        tally = parents.tallies[parent]
        _add_exchange_changes(graph, scratch.waiting, shared, tally, pool, objectives[parent])


@filling_kernel
def _keep_best(
    graph: Graph,
    scratch: Scratch,
    shared: Labels,
    parents: Beam,
    pool: Pool,
    objectives: Ints,
    cheapest_first: Ints,
    kept: Beam,
    violations: Ints,
    order: Ints,
) -> int:
    """Fill the slots of `kept`, list them by rank in `order`, and return how many are taken."""
    columns, width, size = parents.disputed, len(order) - 1, 0
    for index in cheapest_first:
        parent, choice = index // len(pool.candidates), index % len(pool.candidates)
        candidate, objective = pool.candidates[choice], objectives[parent, choice]
        allowed = 1 << 30
        if size == width:
            worst = order[size - 1]
            allowed = violations[worst] - (objective > kept.objectives[worst])
            if allowed < 0:
                break
        slot = order[size]
        tally = kept.tallies[slot]
        _put(shared, columns, parents.rows[parent])
        copy_tally(parents.tallies[parent], tally)
        if _fewest_violations(graph, shared, tally, pool.buses, candidate) > allowed:
            continue
        _put(shared, columns, parents.rows[parent])
        copy_tally(parents.tallies[parent], tally)
        for at in range(len(candidate)):
            if candidate[at] != KEEP and candidate[at] != shared[pool.buses[at]]:
                move(graph, scratch, shared, tally, pool.buses[at], np.int64(candidate[at]))
        for at in range(len(columns)):
            kept.rows[slot, at] = shared[columns[at]]
        kept.objectives[slot], violations[slot] = objective, count_violations(tally, graph.minima)
        place, ahead = size, -1
        while place:
            ahead = _compare(kept, violations, slot, order[place - 1])
            if ahead >= 0:
                break
            place -= 1
        if ahead == 0:
            continue
        for later in range(size, place, -1):
            order[later] = order[later - 1]
        order[place] = slot
        size += size < width
    return size


@inner_kernel
def _put(labels: Labels, buses: Ints, values: Labels) -> None:
    for at in range(len(buses)):
        labels[buses[at]] = values[at]


@inner_kernel
def _compare(beam: Beam, violations: Ints, a: int, b: int) -> int:
    """Negative if slot a ranks before slot b, and zero if they hold the same partition."""
    if violations[a] != violations[b]:
        return violations[a] - violations[b]
    if beam.objectives[a] != beam.objectives[b]:
        return beam.objectives[a] - beam.objectives[b]
    for at in range(len(beam.disputed)):
        if beam.rows[a, at] != beam.rows[b, at]:
            return beam.rows[a, at] - beam.rows[b, at]
    return 0


@inner_kernel
def _add_cut_changes(
    graph: Graph, position: Ints, labels: Labels, pool: Pool, changes: Ints
) -> None:
    """Add what each candidate does to the cut of `labels`. `position` is −1 before and after."""
    buses, candidates = pool.buses, pool.candidates
    for at in range(len(buses)):
        position[buses[at]] = at
    for at in range(len(buses)):
        bus = buses[at]
        for line in range(graph.starts[bus], graph.starts[bus + 1]):
            other, weight = graph.neighbours[line], graph.weights[line]
            inside, was_cut = position[other], np.int64(labels[bus] != labels[other])
            if inside > at:
                continue
            for choice in range(len(candidates)):
                near, far = labels[bus], labels[other]
                if candidates[choice, at] != KEEP:
                    near = candidates[choice, at]
                if inside >= 0 and candidates[choice, inside] != KEEP:
                    far = candidates[choice, inside]
                changes[choice] += weight * ((near != far) - was_cut)
    for at in range(len(buses)):
        position[buses[at]] = -1


@inner_kernel
def _add_exchange_changes(
    graph: Graph, moved: Ints, labels: Labels, tally: Ints, pool: Pool, changes: Ints
) -> None:
    for choice in range(len(changes)):
        for island in range(len(tally)):
            moved[island] = 0
        for at in range(len(pool.buses)):
            bus = pool.buses[at]
            if graph.surplus[bus] and pool.candidates[choice, at] != KEEP:
                moved[labels[bus]] -= graph.surplus[bus]
                moved[pool.candidates[choice, at]] += graph.surplus[bus]
        for island in range(len(tally)):
            before = tally[island, SURPLUS]
            changes[choice] += abs(before + moved[island]) - abs(before)


@inner_kernel
def _fewest_violations(
    graph: Graph, labels: Labels, tally: Ints, buses: Ints, candidate: Labels
) -> int:
    """A lower bound from the moved buses' neighbours alone. Spoils `labels` and `tally`."""
    for at in range(len(buses)):
        bus = buses[at]
        origin, island = labels[bus], candidate[at]
        if island == KEEP or island == origin:  # noqa: SIM109
            continue
        left, joined = 0, 0
        for line in range(graph.starts[bus], graph.starts[bus + 1]):
            left += labels[graph.neighbours[line]] == origin
            joined += labels[graph.neighbours[line]] == island
        labels[bus] = island
        tally[origin, COMPONENTS] -= left == 0
        tally[island, COMPONENTS] += 1 - joined
        for resource in range(COMPONENTS):
            tally[origin, resource] -= graph.resources[bus, resource]
            tally[island, resource] += graph.resources[bus, resource]
    for island in range(len(tally)):
        if tally[island, COMPONENTS] < 1:
            tally[island, COMPONENTS] = 1
    for bus in buses:
        for line in range(graph.starts[bus], graph.starts[bus + 1]):
            if labels[graph.neighbours[line]] == labels[bus]:
                break
        else:
            # A bus on its own is one piece, and the island's anchors are in another.
            tally[labels[bus], COMPONENTS] = 2
    return count_violations(tally, graph.minima)
