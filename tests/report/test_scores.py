import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import binomtest

from qmap_bench.report.analysis.scores import wilson_interval
from tests.report.stores import Rendered, run, without_result


@given(st.integers(1, 500), st.floats(0, 1))
def test_the_interval_is_scipys_wilson_interval(trials, share):
    successes = round(share * trials)
    expected = binomtest(successes, trials).proportion_ci(method="wilson")
    rate = wilson_interval(successes / trials, trials)
    assert (rate.low, rate.high) == pytest.approx((100 * expected.low, 100 * expected.high))


def test_failed_and_infeasible_runs_are_misses_and_skipped_runs_do_not_count(tmp_path):
    runs = [
        run(seed=0),
        run(seed=1, objective_mw=110.0),
        run(seed=2, objective_mw=1.0, feasible=False),
        without_result("failed", "The job was lost.", seed=3),
        without_result("skipped", "No account.", seed=4),
    ]
    row = Rendered(tmp_path, runs).row("controls")
    assert (row["runs"], row["feasible_runs"], row["success_percent"]) == ("4", "2", "25")
    assert (row["mean_gap_percent"], row["worst_gap_percent"]) == ("5", "10")


def test_effort_to_solution_includes_the_runs_that_missed(tmp_path):
    runs = [run(seed=0), run(seed=1), run(seed=2, objective_mw=110.0)]
    row = Rendered(tmp_path, runs).row("controls")
    assert float(row["shots_to_solution"]) == (400 + 400 + 1000) / 2
    assert float(row["seconds_to_solution"]) == (1 + 1 + 2) / 2


def test_no_success_means_no_time_to_solution(tmp_path):
    assert (
        Rendered(tmp_path, [run(objective_mw=101.0)]).row("controls")["shots_to_solution"] == "NA"
    )


def test_many_seeds_on_an_easy_system_do_not_outweigh_a_hard_one(tmp_path):
    runs = [run("ieee9", seed=seed) for seed in range(9)] + [run("ieee300", objective_mw=104.0)]
    row = Rendered(tmp_path, runs).row("controls")
    assert (row["optimal_runs"], row["success_percent"], row["mean_gap_percent"]) == (
        "9",
        "50",
        "2",
    )
    ten_even_runs = binomtest(5, 10).proportion_ci(method="wilson")
    assert float(row["success_low_percent"]) < 100 * ten_even_runs.low


def test_rounding_never_turns_a_miss_into_a_perfect_score(tmp_path):
    runs = [run(seed=seed) for seed in range(299)] + [run(seed=299, objective_mw=100.1)]
    table = Rendered(tmp_path, runs).text("tables/controls.md")
    assert r"| 99 \[98, 100\] | 300/300 | \<0.01 |" in table


def test_more_seeds_do_not_narrow_the_interval_of_a_method_that_samples_nothing(tmp_path):
    runs = [run(backend="none", method="repair_only", seed=seed) for seed in range(10)]
    one_run = binomtest(1, 1).proportion_ci(method="wilson")
    row = Rendered(tmp_path, runs).row("controls")
    assert float(row["success_low_percent"]) == pytest.approx(100 * one_run.low, abs=0.01)
