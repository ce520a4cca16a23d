"""One compiled annealing run, which never leaves the feasible partitions."""

import numpy as np

from qmap_bench.arrays import Labels
from qmap_bench.islanding.patches import (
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
from qmap_bench.jit import kernel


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
    listed = graph.anchors == FREE
    border = np.argsort(~listed, kind="mergesort")
    count = listed.sum()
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
        origin = labels[bus]
        grown = grow_patch(graph, patch, labels, bus)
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
            for line in range(graph.starts[bus] - 1, graph.starts[bus + 1]):
                other = graph.neighbours[line] if line >= graph.starts[bus] else bus
                if not listed[other] and graph.anchors[other] == FREE:
                    listed[other], border[count] = True, other
                    count += 1
        objective += change
        if objective < lowest:
            lowest = objective
            best[:] = labels
    return best
