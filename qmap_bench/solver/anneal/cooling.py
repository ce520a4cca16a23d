"""One compiled annealing run, which never leaves the feasible partitions."""

import numpy as np

from qmap_bench.arrays import Flags, Ints, Labels
from qmap_bench.islanding.patches import (
    LARGEST_PATCH,
    add_stranded,
    adjacent_island,
    can_spare,
    grow_patch,
    new_workspace,
    patch_effect,
    seed_draws,
    uniform,
)
from qmap_bench.islanding.problem import FREE, Graph
from qmap_bench.islanding.tally import COMPONENTS, SURPLUS, exchange_change, full_tally
from qmap_bench.jit import inner_kernel, kernel


@kernel
def cool(
    graph: Graph, labels: Labels, islands: int, hot: float, cold: float, steps: int, seed: int
) -> Labels:
    """The best partition met while the temperature falls geometrically. `labels` is feasible."""
    seed_draws(seed)
    labels, best = labels.copy(), labels.copy()
    work = new_workspace(graph)
    patch = work.patch
    tally, objective = full_tally(graph, labels, islands)
    lowest = objective
    # Every free bus on the cut is listed. Others are struck off when they are drawn.
    listed, border, count = np.zeros(len(labels), np.bool_), np.empty(len(labels), np.int64), 0
    for bus in range(len(labels)):
        count = _enlist(graph, listed, border, count, bus)
    temperature, factor = hot, (cold / hot) ** (1 / steps)
    for _ in range(steps):
        temperature *= factor
        target = -1
        while target < 0 and count:
            at = int(uniform() * count)
            bus = border[at]
            target = adjacent_island(graph, labels, bus)
            if target < 0:
                count -= 1
                listed[bus], border[at] = False, border[count]
        if target < 0:
            break
        origin = np.int64(labels[bus])
        grown = grow_patch(graph, patch, labels, bus, LARGEST_PATCH)
        size = add_stranded(graph, work, labels, grown, origin)
        cut, surplus = patch_effect(graph, patch, size, labels, origin, target)
        change = cut + exchange_change(tally[origin, SURPLUS], tally[target, SURPLUS], surplus)
        accepted = (
            size > 0
            and (change <= 0 or change < -temperature * np.log(uniform()))
            and can_spare(graph, patch, size, tally, origin)
        )
        for at in range(max(size, grown)):
            labels[patch[at]] = target if accepted else origin
        if not accepted:
            continue
        tally[origin, SURPLUS] -= surplus
        tally[target, SURPLUS] += surplus
        for at in range(size):
            bus = patch[at]
            for resource in range(COMPONENTS):
                tally[origin, resource] -= graph.resources[bus, resource]
                tally[target, resource] += graph.resources[bus, resource]
            count = _enlist(graph, listed, border, count, bus)
            for line in range(graph.starts[bus], graph.starts[bus + 1]):
                count = _enlist(graph, listed, border, count, graph.neighbours[line])
        objective += change
        if objective < lowest:
            lowest = objective
            for bus in range(len(labels)):
                best[bus] = labels[bus]
    return best


@inner_kernel
def _enlist(graph: Graph, listed: Flags, border: Ints, count: int, bus: int) -> int:
    if listed[bus] or graph.anchors[bus] != FREE:
        return count
    listed[bus], border[count] = True, bus
    return count + 1
