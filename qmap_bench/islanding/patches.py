"""Moves that keep every island connected: a patch of buses changes island, with what it strands."""

from typing import NamedTuple

import numpy as np

from qmap_bench.arrays import Ints, Labels
from qmap_bench.islanding.problem import FREE, Graph
from qmap_bench.islanding.tally import COMPONENTS
from qmap_bench.jit import inner_kernel, kernel

MOVING = -1
"""The label of a patch's buses while the move is on trial."""
LARGEST_PATCH = 40


class Workspace(NamedTuple):
    """`owner` is −1 everywhere between searches."""

    patch: Ints
    owner: Ints
    queue: Ints
    merged_into: Ints
    waiting: Ints
    anchors_met: Ints
    group_sizes: Ints


@kernel
def new_workspace(graph: Graph) -> Workspace:
    arrays = np.full((6, len(graph.anchors)), -1)
    sizes = np.zeros(len(graph.anchors), np.int64)
    for island in graph.anchors:
        if island != FREE:
            sizes[island] += 1
    return Workspace(arrays[0], arrays[1], arrays[2], arrays[3], arrays[4], arrays[5], sizes)


@inner_kernel
def seed_draws(seed: int) -> None:
    """Compiled code has a generator of its own in each thread."""
    np.random.seed(seed)  # noqa: NPY002


@inner_kernel
def uniform() -> float:
    return np.random.random()  # noqa: NPY002


@inner_kernel
def adjacent_island(graph: Graph, labels: Labels, bus: int) -> int:
    """The island across a cut line of the bus, from a random line onwards; −1 if it has none."""
    first, degree = graph.starts[bus], graph.starts[bus + 1] - graph.starts[bus]
    line = first + int(uniform() * degree)
    for _ in range(degree):
        if labels[graph.neighbours[line]] != labels[bus]:
            return labels[graph.neighbours[line]]
        line = line + 1 if line + 1 < first + degree else first
    return -1


@inner_kernel
def grow_patch(graph: Graph, patch: Ints, labels: Labels, seed: int, largest: int) -> int:
    """A connected patch, which has n or more buses with chance 1/n.

    Heavy lines are the likeliest to pull a bus along.
    """
    origin = labels[seed]
    patch[0], labels[seed], size = seed, MOVING, 1
    wanted = min(1 / (uniform() + 1e-9), largest)
    while size + 1 <= wanted:
        total, chosen = 0.0, -1
        for at in range(size):
            for line in range(graph.starts[patch[at]], graph.starts[patch[at] + 1]):
                other = graph.neighbours[line]
                if labels[other] == origin and graph.anchors[other] == FREE:
                    total += graph.weights[line] + 1
        left = total * uniform()
        for at in range(size):
            for line in range(graph.starts[patch[at]], graph.starts[patch[at] + 1]):
                other = graph.neighbours[line]
                if left >= 0 and labels[other] == origin and graph.anchors[other] == FREE:
                    left -= graph.weights[line] + 1
                    chosen = other
        if chosen < 0:
            break
        patch[size], labels[chosen] = chosen, MOVING
        size += 1
    return size


@inner_kernel
def add_stranded(graph: Graph, work: Workspace, labels: Labels, size: int, origin: int) -> int:
    """Extend the patch by what it cuts off from the island's group, and return its new size.

    Returns 0, and changes nothing, if it would cut the group itself in two. As in `tally`, a search
    starts from each neighbour, and they end when only the main piece is still growing.
    """
    starts, neighbours, anchors = graph.starts, graph.neighbours, graph.anchors
    patch, owner, queue, merged_into, waiting, anchors_met, group_sizes = work
    seen = 0
    for at in range(size):
        for line in range(starts[patch[at]], starts[patch[at] + 1]):
            other = neighbours[line]
            if labels[other] == origin and owner[other] < 0:
                owner[other], queue[seen], merged_into[seen] = seen, other, seen
                waiting[seen], anchors_met[seen] = 1, anchors[other] != FREE
                seen += 1
    growing, head, home, split = seen, 0, -1, False
    while growing > (home < 0) and not split:
        bus = queue[head]
        head += 1
        search = owner[bus]
        while merged_into[search] != search:
            search = merged_into[search]
        for line in range(starts[bus], starts[bus + 1]):
            other = neighbours[line]
            if labels[other] != origin:
                continue
            rival = owner[other]
            if rival < 0:
                owner[other], queue[seen] = search, other
                waiting[search] += 1
                anchors_met[search] += anchors[other] != FREE
                seen += 1
                continue
            while merged_into[rival] != rival:
                rival = merged_into[rival]
            if rival != search:
                merged_into[rival] = search
                waiting[search] += waiting[rival]
                anchors_met[search] += anchors_met[rival]
                growing -= 1
        waiting[search] -= 1
        if waiting[search] == 0:
            growing -= 1
            if anchors_met[search]:
                home, split = search, anchors_met[search] < group_sizes[origin]
    for at in range(seen):
        bus = queue[at]
        search, owner[bus] = owner[bus], -1
        while merged_into[search] != search:
            search = merged_into[search]
        if waiting[search] == 0 and search != home and not split:
            patch[size], labels[bus] = bus, MOVING
            size += 1
    return 0 if split else size


@inner_kernel
def patch_effect(
    graph: Graph, patch: Ints, size: int, labels: Labels, origin: int, target: int
) -> tuple[int, int]:
    """What the patch adds to the cut by joining the target, and the surplus that it takes along."""
    cut = surplus = 0
    for at in range(size):
        surplus += graph.surplus[patch[at]]
        for line in range(graph.starts[patch[at]], graph.starts[patch[at] + 1]):
            beyond = labels[graph.neighbours[line]]
            cut += graph.weights[line] * (np.int64(beyond == origin) - np.int64(beyond == target))
    return cut, surplus


@inner_kernel
def can_spare(graph: Graph, patch: Ints, size: int, tally: Ints, origin: int) -> bool:
    """Whether the island still meets its minima without the patch."""
    for resource in range(COMPONENTS):
        left = tally[origin, resource]
        for at in range(size):
            left -= graph.resources[patch[at], resource]
        if left < graph.minima[resource]:
            return False
    return True
