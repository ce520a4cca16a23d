import numpy as np

from qmap_bench.backends.protocol import Samples
from qmap_bench.qaoa.qubo import Qubo
from qmap_bench.solver.encoding import RegisterRegion
from qmap_bench.solver.pools import backfill, lowest_energy, most_frequent, with_incumbent

QUBO = Qubo(np.array([-1.0, -2.0, -4.0, -8.0]), np.empty((0, 2), np.int64), np.empty(0))
REGION = RegisterRegion(np.array([1, 2]), QUBO, islands=3, incumbent=np.zeros(4, np.uint8))
SAMPLES = Samples(
    np.array([[1, 1, 0, 1], [0, 0, 0, 0], [1, 0, 0, 1], [0, 1, 1, 0]], np.uint8),
    np.array([50, 20, 1, 9]),
)


def test_a_pool_by_frequency_leaves_out_invalid_registers():
    assert most_frequent(REGION, SAMPLES, 2, np.random.default_rng(0)).tolist() == [[2, 2], [1, 0]]


def test_a_pool_by_energy_leaves_out_invalid_registers():
    assert lowest_energy(REGION, SAMPLES, 2).tolist() == [[0, 1], [1, 0]]


def test_backfill_adds_distinct_assignments_after_the_measured_ones():
    filled = backfill(np.array([[2, 2]], np.int8), 3, 6, 100, np.random.default_rng(0))
    assert filled[0].tolist() == [2, 2]
    assert len(filled) == len(np.unique(filled, axis=0)) == 6


def test_the_incumbent_comes_first_and_once():
    snapshot, candidates = np.array([0, 1, 0], np.int8), np.array([[2, 2], [1, 0]], np.int8)
    assert with_incumbent(REGION, snapshot, candidates).candidates.tolist() == [[1, 0], [2, 2]]
