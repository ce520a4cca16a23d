"""Samples to a region's candidate pool."""

import numpy as np

from qmap_bench.arrays import Labels
from qmap_bench.backends.protocol import Samples
from qmap_bench.solver.beam import Pool
from qmap_bench.solver.strategy import Region


def most_frequent(region: Region, samples: Samples, size: int, rng: np.random.Generator) -> Labels:
    """Valid outcomes by falling frequency. Ties are shuffled: any fixed order would favour some."""
    valid, labels = region.decode(samples.bits)
    shuffled = rng.permutation(np.flatnonzero(valid))
    return labels[shuffled[np.argsort(-samples.counts[shuffled], kind="stable")[:size]]]


def lowest_energy(region: Region, samples: Samples, size: int) -> Labels:
    lowest = np.argsort(region.qubo.energies(samples.bits), kind="stable")
    valid, labels = region.decode(samples.bits[lowest])
    return labels[valid][:size]


def backfill(
    measured: Labels, islands: int, size: int, attempts: int, rng: np.random.Generator
) -> Labels:
    """Complete a short pool with distinct uniform assignments."""
    if len(measured) >= size:
        return measured
    drawn = rng.integers(0, islands, (attempts, measured.shape[1]), dtype=np.int8)
    return _distinct(np.vstack([measured, drawn]))[:size]


def with_incumbent(region: Region, snapshot: Labels, candidates: Labels) -> Pool:
    return Pool(region.buses, _distinct(np.vstack([snapshot[region.buses], candidates])))


def _distinct(rows: Labels) -> Labels:
    """Without repeats, in order of first appearance."""
    _, first = np.unique(rows.view(f"V{rows.shape[1]}").ravel(), return_index=True)
    return rows[np.sort(first)]
