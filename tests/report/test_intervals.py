"""Intervals against simulated studies whose truth is known."""

from types import SimpleNamespace

import numpy as np
import pytest
from scipy import stats

from qmap_bench.report.analysis.cells import Repeats
from qmap_bench.report.analysis.comparison import Contrast, means
from qmap_bench.report.analysis.intervals import mean_interval
from qmap_bench.report.analysis.names import Sampler, Series
from qmap_bench.report.analysis.quantities import GAP, SCORE, SUCCESS, TIME

STUDIES, SYSTEMS, SEEDS = 500, 14, 6
SERIES = Series("qmap", Sampler("aer_ideal", "simulator"))
SYSTEM = SimpleNamespace(target_mw=100.0)


def group(column, values):
    """A cell for each row of values, and a run for each value."""

    def runs(row):
        return (SimpleNamespace(seed=s, attempted=True, **{column: v}) for s, v in enumerate(row))

    return {str(at): Repeats(SYSTEM, SERIES, tuple(runs(row))) for at, row in enumerate(values)}


def outcomes(rng, chances):
    hits = rng.random((len(chances), SEEDS)) < chances[:, None]
    return hits, group("result_mw", np.where(hits, 100.0, 110.0).tolist())


def coverage(intervals, truth):
    return np.mean([found.low <= truth <= found.high for found in intervals])


@pytest.mark.parametrize("correlation", [0.3, 0.6, 0.99])
def test_success_is_covered_when_seeds_are_correlated_within_systems(correlation):
    rng, size, ours, naive = np.random.default_rng(0), 1 / correlation - 1, [], []
    for _ in range(STUDIES):
        hits, cells = outcomes(rng, rng.beta(0.4 * size, 0.6 * size, SYSTEMS))
        ours.append(means({0: cells}, SUCCESS)[0])
        naive.append(mean_interval(100.0 * hits.ravel(), limits=(0, 100)))
    assert 0.93 <= coverage(ours, 40) <= 0.98
    assert coverage(naive, 40) < 0.85


@pytest.mark.parametrize("lead", [0.0, 0.2])
def test_a_paired_difference_in_success_is_covered(lead):
    rng, found = np.random.default_rng(1), []
    for _ in range(STUDIES):
        ease = 0.5 * rng.beta(0.2, 0.2, SYSTEMS)
        first, second = (
            outcomes(rng, ease + 0.5 * (rng.random(SYSTEMS) < 0.3 + 2 * extra))[1]
            for extra in (lead, 0)
        )
        found.append(Contrast("", first, "", second).difference(SUCCESS))
    assert 0.93 <= coverage(found, 100 * lead) <= 0.995


def test_skewed_gaps_are_covered():
    rng, found = np.random.default_rng(2), []
    for _ in range(STUDIES):
        typical = rng.exponential(2, SYSTEMS) * (rng.random(SYSTEMS) < 0.5)
        gaps = typical[:, None] * rng.uniform(0.5, 1.5, (SYSTEMS, SEEDS))
        found.append(means({0: group("result_mw", (100 + gaps).tolist())}, GAP)[0])
    assert 0.93 <= coverage(found, 1) <= 0.98


def test_a_ratio_of_times_is_covered_however_much_the_systems_differ():
    rng, found = np.random.default_rng(3), []
    for _ in range(STUDIES):
        size = rng.normal(0, 3, (SYSTEMS, 1))
        logs = (
            size + rng.normal(0, 0.3, (SYSTEMS, 1)) + rng.normal(0, 0.1, (SYSTEMS, SEEDS))
            for _ in "ab"
        )
        slow, fast = (
            group("wall_seconds", (f * np.exp(x)).tolist())
            for f, x in zip((2, 1), logs, strict=True)
        )
        found.append(Contrast("", slow, "", fast).difference(TIME))
    assert 0.93 <= coverage(found, 2) <= 0.98
    assert np.mean([ratio.excludes(1) for ratio in found]) > 0.95


def test_scores_are_covered_when_circuits_are_correlated_within_systems():
    rng, found = np.random.default_rng(4), []
    for _ in range(STUDIES):
        scores = rng.normal(0.6, 0.1, (6, 1)) + rng.normal(0, 0.05, (6, 8))
        records = [[np.rec.fromarrays([range(8), row], names="qubo_id,score")] for row in scores]
        found.append(means({0: group("circuits", records)}, SCORE)[0])
    assert 0.93 <= coverage(found, 0.6) <= 0.98


def test_a_symmetric_sample_gets_students_interval():
    sample = [1.0, 2.0, 4.0, 6.0, 7.0]
    found, expected = mean_interval(sample), stats.ttest_1samp(sample, 0).confidence_interval()
    assert (found.low, found.high) == pytest.approx(tuple(expected))


@pytest.mark.parametrize("count", [2, 11, 270])
def test_units_that_all_succeed_get_wilsons_interval(count):
    found = mean_interval([1.0] * count, limits=(0, 1))
    expected = stats.binomtest(count, count).proportion_ci(method="wilson")
    assert (found.low, found.high) == pytest.approx(tuple(expected))


def test_one_unit_gets_no_interval_and_proves_nothing():
    assert not mean_interval([5.0]).excludes(0)
