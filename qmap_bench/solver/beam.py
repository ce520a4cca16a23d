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
    count_violations,
    full_tally,
    move,
    new_scratch,
)
from qmap_bench.jit import kernel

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


@kernel
def _fold(
    graph: Graph, scratch: Scratch, shared: Labels, beam: Beam, pool: Pool, width: int
) -> Beam:
    columns = np.unique(np.concatenate((beam.disputed, pool.buses)))
    region = np.searchsorted(columns, pool.buses)
    members = np.empty((len(beam.rows), len(columns)), np.int8)
    for member in range(len(members)):
        _put(shared, beam.disputed, beam.rows[member])
        members[member] = shared[columns]
    parents = _distinct_outside(members, region[(pool.candidates == KEEP).sum(axis=0) == 0])
    choices = len(pool.candidates)
    objectives = np.empty(len(parents) * choices, np.int64)
    for at, parent in enumerate(parents):
        _put(shared, columns, members[parent])
        changes = _cut_changes(graph, scratch, shared, pool)
        _add_exchange_changes(graph, shared, beam.tallies[parent], pool, changes)
        objectives[at * choices : (at + 1) * choices] = beam.objectives[parent] + changes

    # One slot more than the width holds the candidate on trial; `order` lists the slots by rank.
    slots = min(width, len(objectives)) + 1
    kept = Beam(
        columns,
        np.empty((slots, len(columns)), np.int8),
        np.empty((slots, *beam.tallies.shape[1:]), np.int64),
        np.empty(slots, np.int64),
    )
    violations, order, size = np.empty(slots, np.int64), np.arange(slots), 0
    for index in np.argsort(objectives, kind="mergesort"):
        parent, candidate = parents[index // choices], pool.candidates[index % choices]
        allowed = 1 << 30
        if size == slots - 1:
            worst = order[size - 1]
            allowed = violations[worst] - (objectives[index] > kept.objectives[worst])
            if allowed < 0:
                break
        slot = order[size]
        tally = kept.tallies[slot]
        _put(shared, columns, members[parent])
        tally[:] = beam.tallies[parent]
        if _fewest_violations(graph, shared, tally, pool.buses, candidate) > allowed:
            continue
        _put(shared, columns, members[parent])
        tally[:] = beam.tallies[parent]
        for bus, island in zip(pool.buses, candidate):  # noqa: B905 (numba takes no keywords)
            if island != KEEP and island != shared[bus]:
                move(graph, scratch, shared, tally, bus, island)
        kept.rows[slot], kept.objectives[slot] = shared[columns], objectives[index]
        violations[slot] = count_violations(tally, graph.minima)
        place = size
        while place and _compare(kept, violations, slot, order[place - 1]) < 0:
            place -= 1
        if place and _compare(kept, violations, slot, order[place - 1]) == 0:
            continue
        for later in range(size, place, -1):
            order[later] = order[later - 1]
        order[place] = slot
        size = min(size + 1, slots - 1)

    order = order[:size]
    rows = kept.rows[order]
    _put(shared, columns, rows[0])
    disputed = np.flatnonzero((rows != rows[0]).sum(axis=0))
    return Beam(
        columns[disputed], rows[:, disputed].copy(), kept.tallies[order], kept.objectives[order]
    )


@kernel
def _put(labels: Labels, buses: Ints, values: Labels) -> None:
    for at in range(len(buses)):
        labels[buses[at]] = values[at]


@kernel
def _first_difference(a: Labels, b: Labels) -> int:
    for at in range(len(a)):
        if a[at] != b[at]:
            return a[at] - b[at]
    return 0


@kernel
def _compare(beam: Beam, violations: Ints, a: int, b: int) -> int:
    """Negative if slot a ranks before slot b, and zero if they hold the same partition."""
    if violations[a] != violations[b]:
        return violations[a] - violations[b]
    if beam.objectives[a] != beam.objectives[b]:
        return beam.objectives[a] - beam.objectives[b]
    return _first_difference(beam.rows[a], beam.rows[b])


@kernel
def _distinct_outside(members: Labels, region: Ints) -> list[int]:
    """Members that differ only where every candidate overwrites them have the same children."""
    outside = members.copy()
    for column in region:
        outside[:, column] = 0
    distinct = [0]
    for member in range(1, len(members)):
        for other in distinct:
            if _first_difference(outside[member], outside[other]) == 0:
                break
        else:
            distinct.append(member)
    return distinct


@kernel
def _cut_changes(graph: Graph, scratch: Scratch, labels: Labels, pool: Pool) -> Ints:
    """What each candidate adds to the cut of `labels`."""
    position = scratch.owner
    buses, candidates = pool
    for at, bus in enumerate(buses):
        position[bus] = at
    changes = np.zeros(len(candidates), np.int64)
    for at, bus in enumerate(buses):
        for line in range(graph.starts[bus], graph.starts[bus + 1]):
            other, weight = graph.neighbours[line], graph.weights[line]
            inside, was_cut = position[other], np.int64(labels[bus] != labels[other])
            if inside > at:
                continue
            for choice in range(len(candidates)):
                near, far = (
                    candidates[choice, at],
                    KEEP if inside < 0 else candidates[choice, inside],
                )
                near, far = (
                    labels[bus] if near == KEEP else near,
                    labels[other] if far == KEEP else far,
                )
                changes[choice] += weight * ((near != far) - was_cut)
    for bus in buses:
        position[bus] = -1
    return changes


@kernel
def _add_exchange_changes(
    graph: Graph, labels: Labels, tally: Ints, pool: Pool, changes: Ints
) -> None:
    moved = np.empty(len(tally), np.int64)
    for choice in range(len(changes)):
        moved[:] = 0
        for at, bus in enumerate(pool.buses):
            if graph.surplus[bus] and pool.candidates[choice, at] != KEEP:
                moved[labels[bus]] -= graph.surplus[bus]
                moved[pool.candidates[choice, at]] += graph.surplus[bus]
        for island in range(len(tally)):
            before = tally[island, SURPLUS]
            changes[choice] += abs(before + moved[island]) - abs(before)


@kernel
def _fewest_violations(
    graph: Graph, labels: Labels, tally: Ints, buses: Ints, candidate: Labels
) -> int:
    """A lower bound from the moved buses' neighbours alone. Spoils `labels` and `tally`."""
    for at, bus in enumerate(buses):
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
        tally[island, COMPONENTS] = max(tally[island, COMPONENTS], 1)
    for bus in buses:
        for line in range(graph.starts[bus], graph.starts[bus + 1]):
            if labels[graph.neighbours[line]] == labels[bus]:
                break
        else:
            # A bus on its own is one piece, and the island's anchors are in another.
            tally[labels[bus], COMPONENTS] = 2
    return count_violations(tally, graph.minima)
