import pytest
from scipy.stats import binomtest

from tests.report.stores import Rendered, run, without_result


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
    assert r"| 99 \[98, 100\] | 299/300 | 300/300 | \<0.01 |" in table


def test_more_seeds_do_not_narrow_an_interval_over_systems(tmp_path):
    runs = [run(system, seed=seed) for system in ("ieee9", "ieee14") for seed in range(10)]
    two_systems = binomtest(2, 2).proportion_ci(method="wilson")
    row = Rendered(tmp_path, runs).row("controls")
    assert float(row["success_low_percent"]) == pytest.approx(100 * two_systems.low)


@pytest.mark.parametrize(("successes", "repeats"), [(4, 1), (2, 6.6439), (1, 16.0078)])
def test_time_to_99_percent_is_that_of_enough_runs(tmp_path, successes, repeats):
    runs = [run(seed=seed, objective_mw=100.0 + (seed >= successes)) for seed in range(4)]
    seconds = float(Rendered(tmp_path, runs).row("headline")["seconds_to_99_percent"])
    assert seconds == pytest.approx(2.0 * repeats, rel=1e-4)


def test_the_gap_falls_as_shots_and_time_are_spent(tmp_path):
    def rounds(*steps):
        keys = "objective_mw", "violations", "shots", "wall_seconds"
        return [{"round": at} | dict(zip(keys, s, strict=True)) for at, s in enumerate(steps)]

    runs = [
        run(seed=0, rounds=rounds((50.0, 1, 10, 1.0), (110.0, 0, 90, 1.0), (100.0, 0, 900, 8.0))),
        run(seed=1, rounds=rounds((120.0, 0, 10, 1.0)), objective_mw=120.0),
        run(backend="none", method="milp", rounds=[], seconds_to_best=5.0),
    ]
    report = Rendered(tmp_path, runs)
    for chart, spent in (("gap-shots", [10, 100, 1000]), ("gap-time", [1, 2, 10])):
        curve = report.curves(chart)["qmap, Aer ideal"]
        assert list(curve.values()) == [100, 60, 15, 10, 10]
        assert all(x <= at < 1.15 * x for x, at in zip(spent, list(curve)[1:], strict=False))
    assert list(report.curves("gap-time")["milp"].values()) == [100, 0.01, 0.01]
    assert "milp" not in report.curves("gap-shots")


def test_a_profile_counts_the_systems_solved_within_a_factor_of_the_fastest(tmp_path):
    seconds = {"ieee9": (1, 4), "ieee14": (6, 3), "ieee24": (1, 1), "ieee30": (1, 9)}
    runs = [run(name, "none", "milp", wall_seconds=both[0]) for name, both in seconds.items()]
    for name, (_, ours) in seconds.items():
        runs.append(run(name, wall_seconds=ours, objective_mw=100.0 + (name == "ieee30")))
    assert Rendered(tmp_path, runs).curves("profile") == {
        "qmap, Aer ideal": {1: 50, 4: 75, 6: 75},
        "milp": {1: 75, 2: 100, 6: 100},
    }
