import numpy as np
import pandas as pd
import pytest

from qmap_bench.report.analysis.ranking import ANNEALING, COIN_FLIPS, Ranking

KEPT = {"good": 0.9, "poor": 0.6, "control_uniform": 0.0}
MEAN_IDEAL = 0.6 + 0.05 * 2
SHOTS = 400


def sweep(rng, regions=12, kept=KEPT):
    """Regions differ, a device's loss on one is shared by its depths, and shots are skewed."""
    region, depth = np.repeat(np.arange(regions), 3), np.tile([1, 2, 3], regions)
    ideal = rng.normal(0.6, 0.08, regions)[region] + 0.05 * depth
    frames = []
    for series, share in kept.items():
        true = ideal * share * (1 + rng.normal(0, 0.08, regions)[region])
        shots = true[:, None] + 0.1 * (8 - rng.gamma(8, size=(len(true), SHOTS)))
        columns = {
            "series": series,
            "backend": series,
            "qubo_id": region,
            "circuit_id": 10 * region + depth,
            "width": 4 + 4 * (region % 3),
            "gammas": [[0.0] * layers for layers in depth],
            "score": shots.mean(axis=1),
            "score_error": shots.std(axis=1, ddof=1) / SHOTS**0.5,
            "ideal_score": ideal if share else np.nan,
            "anneal_score": 0.99,
            "true": true,
        }
        frames.append(pd.DataFrame(columns))
    return pd.concat(frames, ignore_index=True)


def test_the_intervals_cover_at_their_stated_rate():
    rng, trials = np.random.default_rng(0), 200
    covered, false_alarms = [], 0
    for _ in range(trials):
        circuits = sweep(rng)
        ranking = Ranking(circuits)
        standings = {standing.series: standing for standing in ranking.standings()}
        narrow = circuits.query("series == 'poor' and width == 4")["true"].mean()
        checks = [
            (standings["good"].score, 0.9 * MEAN_IDEAL),
            (standings["poor"].kept, 0.6),
            (ranking.difference("good", "poor"), 0.3 * MEAN_IDEAL),
            (ranking.curve("poor", "width")[4], narrow),
        ]
        covered.append([not estimate.excludes(truth) for estimate, truth in checks])
        false_alarms += standings["control_uniform"].widest is not None
    # Three standard errors of a rate of 95%, for each kind of interval and for all together.
    assert np.mean(covered, axis=0) == pytest.approx(0.95, abs=0.046)
    assert np.mean(covered) == pytest.approx(0.95, abs=0.023)
    assert false_alarms <= 8


def test_backends_are_compared_on_the_circuits_that_both_ran():
    circuits = sweep(np.random.default_rng(0))
    circuits["score"] = circuits["width"] / 20 + 0.1 * (circuits["series"] == "good")
    circuits.loc[(circuits["series"] == "poor") & (circuits["width"] > 4), "score"] = np.nan
    ranking = Ranking(circuits)
    standings = {standing.series: standing for standing in ranking.standings()}
    assert [standings[name].circuits for name in ("good", "poor")] == [36, 12]
    assert [standings[name].widest for name in ("good", "poor")] == [12, 4]
    assert standings["good"].score.value == pytest.approx(0.3)
    for other, regions in (("poor", 4), ("control_uniform", 12)):
        difference = ranking.difference("good", other)
        assert (difference.value, difference.count) == (pytest.approx(0.1), regions)


def test_the_controls_appear_even_if_they_were_not_run():
    ranking = Ranking(sweep(np.random.default_rng(0), kept={"good": 0.9}))
    standings = ranking.standings()
    assert [standing.series for standing in standings] == [ANNEALING, "good", COIN_FLIPS]
    assert [standings[0].score.value, standings[2].score.value] == pytest.approx([0.99, 0])
    assert standings[2].widest is None and standings[0].kept is None
    swept = Ranking(sweep(np.random.default_rng(0))).standings()
    assert COIN_FLIPS not in [standing.series for standing in swept]


def test_more_seeds_narrow_the_shot_noise_but_add_no_regions():
    once = sweep(np.random.default_rng(0))
    single, repeated = Ranking(once), Ranking(pd.concat(4 * [once]))
    assert repeated.difference("good", "poor").standard_error == pytest.approx(
        single.difference("good", "poor").standard_error
    )
    assert repeated.curve("good", "depth")[2].standard_error == pytest.approx(
        single.curve("good", "depth")[2].standard_error / 2
    )


def test_a_sweep_in_which_nothing_ran_has_no_standings():
    assert Ranking(sweep(np.random.default_rng(0)).assign(score=np.nan)).standings() == []
