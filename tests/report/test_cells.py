import datetime

from tests.report.stores import Rendered, run, without_result

EARLIER = datetime.datetime(2025, 1, 1, tzinfo=datetime.UTC)


def test_variants_stay_out_of_the_headline_and_are_listed_apart(tmp_path):
    runs = [run(), run(variant="coordination.beam_width=1", objective_mw=150.0)]
    report = Rendered(tmp_path, runs)
    assert report.row("platforms")["median_objective_mw"] == "100"
    assert report.row("variants")["settings"] == "coordination.beam_width=1"


def test_a_store_of_variants_alone_shows_each_with_its_label(tmp_path):
    report = Rendered(tmp_path, [run(variant=f"qaoa.shots={n}", shots=n) for n in (100, 50)])
    for table in ("headline", "platforms", "resources", "controls"):
        assert [row["settings"] for row in report.rows(table)] == [
            "qaoa.shots=50",
            "qaoa.shots=100",
        ]
        assert "qaoa.shots=50" in report.text(f"tables/{table}.tex")


def test_a_skipped_default_does_not_hide_a_variant_that_ran(tmp_path):
    runs = [without_result("skipped", "Too wide."), run(variant="coordination.max_qubits=4")]
    assert Rendered(tmp_path, runs).row("headline")["settings"] == "coordination.max_qubits=4"


def test_equal_overrides_with_other_settings_are_never_pooled(tmp_path):
    old = run(settings_id="old", objective_mw=120.0, finished_at=EARLIER)
    report = Rendered(tmp_path, [old, run(settings_id="new")])
    assert report.row("controls")["runs"] == "1"
    assert report.row("controls")["mean_gap_percent"] == "0"
    assert report.row("variants")["settings"] == "settings #old"


def test_problems_that_share_a_name_are_told_apart(tmp_path):
    cases = {"aaaaaa1": "north.m", "bbbbbb1": "north.m", "cccccc1": "/grids/south.m"}
    runs = [run("custom", problem_id=key, case=case) for key, case in cases.items()]
    report = Rendered(tmp_path, runs)
    assert [row["system"] for row in report.rows("platforms")] == [
        "custom: north.m #aaaaaa",
        "custom: north.m #bbbbbb",
        "custom: south.m",
    ]
    assert len(list(report.folder.glob("tables/switching-*.csv"))) == 3


def test_a_changed_built_in_system_is_not_compared_with_the_paper(tmp_path):
    outage = run(variant="system.outages=[3]", problem_id="outage1", optimum_mw=80.0)
    borrowed = run(problem_id="mine001", command="qmap-bench system=custom system.name=ieee39")
    report = Rendered(tmp_path, [run(finished_at=EARLIER), outage, borrowed])
    assert report.row("reproduction")["optimum_mw"] == "100"
    assert [row["system"] for row in report.rows("platforms")] == [
        "ieee39",
        "ieee39 #mine00",
        "ieee39 #outage",
    ]


def test_a_run_without_a_proof_is_scored_by_the_proof_of_another(tmp_path):
    runs = [run(optimum_mw=None, objective_mw=110.0), run(backend="none", method="milp")]
    row = Rendered(tmp_path, runs).row("controls", method="qmap")
    assert (row["optimal_runs"], row["scored_runs"], row["mean_gap_percent"]) == ("0", "1", "10")
