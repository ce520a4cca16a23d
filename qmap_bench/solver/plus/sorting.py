"""A sort for kernels. NumPy's takes numba several seconds to compile."""

import numpy as np

from qmap_bench.arrays import Floats, Ints
from qmap_bench.jit import kernel


@kernel
def stable_order(keys: Floats) -> Ints:
    """As `np.argsort(keys, kind="stable")`, by merging runs of 1, 2, 4, … entries."""
    count = len(keys)
    order, merged, run = np.arange(count), np.arange(count), 1
    while run < count:
        for start in range(0, count, 2 * run):
            middle, end = min(start + run, count), min(start + 2 * run, count)
            left, right = start, middle
            for at in range(start, end):
                if right == end or (left < middle and keys[order[left]] <= keys[order[right]]):
                    merged[at], left = order[left], left + 1
                else:
                    merged[at], right = order[right], right + 1
        order, merged, run = merged, order, 2 * run
    return order
