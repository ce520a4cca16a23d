"""Like is compared with like, and the page says what was found."""

import datetime
import json
import re
from itertools import product

import pytest

from tests.report.stores import Rendered, run, scored, suite_run, without_result

LATER = datetime.datetime(2026, 6, 1, tzinfo=datetime.UTC)
PAPER = "ieee9", "ieee14", "ieee24", "ieee30", "ieee39", "ieee57"


def opening(report):
    return re.search(r'<main[^>]*id="section-([^"]*)"', report.text("index.html"))[1]


def depth_sweep():
    """Each layer adds 0.1 to the score, and noise takes 0.05. The QUBOs differ far more."""
    return [
        run(
            backend=backend,
            variant=f"qaoa.depth={depth}" * (depth > 1),
            qaoa_depth=depth,
            circuits=scored(
                **{
                    f"q{at}": (0.1 + at / 1e3) * depth + at / 10 - loss - at * loss / 100
                    for at in range(5)
                },
                **{f"only_{backend}_{depth}": -9.0},
            ),
        )
        for backend, loss in (("aer_ideal", 0.0), ("aer_noise", 0.05))
        for depth in (1, 2, 3)
    ]


def test_a_sweep_opens_the_page_with_its_backends_in_one_panel_on_the_qubos_all_met(tmp_path):
    report = Rendered(tmp_path, depth_sweep())
    assert opening(report) == "sweep-depth"
    assert report.curves("sweep-depth") == {
        "Aer ideal": {1: 0.302, 2: 0.404, 3: 0.506},
        "IBM Marrakesh (emulated)": {1: 0.251, 2: 0.353, 3: 0.455},
    }
    first, _, backends = report.findings("sweep-depth")
    assert first == (
        "With qmap on Aer ideal, score is higher for qaoa.depth=3 than for 1: "
        "+0.204 [+0.200, +0.208] over 5 circuits."
    )
    assert "score is lower for qmap on IBM Marrakesh (emulated) than for qmap on Aer" in backends
    assert len(report.rows("headline")) == 6


def test_the_newest_run_chooses_the_first_screen_unless_it_is_named(tmp_path):
    runs = [*depth_sweep(), suite_run("aer_ideal", 1.0, finished_at=LATER)]
    assert opening(Rendered(tmp_path, runs)) == "ranking"
    assert opening(Rendered(tmp_path, runs, first="sweep-depth")) == "sweep-depth"


def test_a_sweep_includes_the_default_point_and_no_other_change(tmp_path):
    runs = [run(shots=300), run(variant="qaoa.shots=1000", shots=1000)]
    runs += [run(variant="qaoa.shots=50", shots=50), run(variant="a.b=1 qaoa.shots=7", shots=7)]
    rows = Rendered(tmp_path, runs).rows("sweep-shots")
    assert [row["shots"] for row in rows] == ["50", "300", "1000"]


def crossed_sweep(systems):
    """A ramp adds 0.3, L-BFGS 0.1, and CVaR nothing. ieee9's default depth is the fixed one."""
    runs = []
    for (at, name), ramp, lbfgs, cvar in product(enumerate(systems), *3 * [(0, 1)]):
        training = {
            "start": ("random", "ramp")[ramp],
            "optimizer": ("cobyla", "lbfgs")[lbfgs],
            "objective": ("mean", "cvar")[cvar],
        }
        words = ["qaoa.depth=3"] * (name != "ieee9") + ["training.start=ramp"] * ramp
        words += ["training.optimizer=lbfgs"] * lbfgs
        words += ["training.objective=cvar training.alpha=0.25"] * cvar
        gain = 0.3 * ramp + 0.1 * lbfgs + 0.01 * cvar * (-1) ** at
        circuits = scored(a=gain + at / 20, b=gain + 0.1, **{f"own{words}": -9.0})
        config = json.dumps({"training": training})
        runs.append(
            run(name, variant=" ".join(words), qaoa_depth=3, config=config, circuits=circuits)
        )
    return runs


def test_many_crossed_keys_open_on_the_paired_effect_of_each(tmp_path):
    report = Rendered(tmp_path, crossed_sweep(PAPER))
    assert opening(report) == "effects"
    effects = {row: points[row] for row, points in report.curves("effects").items()}
    assert effects == pytest.approx(
        {
            "training.start=ramp vs random": 0.3,
            "training.optimizer=lbfgs vs cobyla": 0.1,
            "training.objective=cvar vs mean": 0,
        }
    )
    assert report.plots("effects")[0]["note"] == "Bars are 95% intervals over 6 systems."
    assert report.findings("effects")[0].endswith(
        "score is higher with training.start=ramp (+0.300), training.optimizer=lbfgs (+0.100). "
        "No difference is shown for 1 of the 3 changes."
    )
    assert [row["systems"] for row in report.rows("combinations")] == 8 * ["6"]


def test_averaging_over_other_keys_adds_no_units(tmp_path):
    report = Rendered(tmp_path, crossed_sweep(PAPER[1:2]))
    assert report.plots("effects")[0]["note"] == "Bars are 95% intervals over 2 circuits."


def test_two_swept_keys_go_by_their_values_in_force_on_systems_with_other_defaults(tmp_path):
    runs = [
        run(
            name,
            variant=f"qaoa.depth={depth} " * (depth != 1)
            + f"qaoa.shots={shots}" * (shots != usual),
            qaoa_depth=depth,
            shots=shots,
            circuits=scored(a=depth / 10),
        )
        for name, usual in (("ieee9", 50), ("ieee57", 300))
        for depth, shots in product((1, 3), (50, 300))
    ]
    assert Rendered(tmp_path, runs).curves("sweep-depth", Systems="2 systems") == {
        "Aer ideal, qaoa.shots=50": {1: 0.1, 3: 0.3},
        "Aer ideal, qaoa.shots=300": {1: 0.1, 3: 0.3},
    }


def test_a_single_run_opens_on_its_islands(tmp_path):
    islands = [{"island": 1, "shed_mw": 4.0, "converged": True}, {"island": 2, "shed_mw": 1.0}]
    report = Rendered(tmp_path, [run(objective_mw=102.0, islands=islands)])
    assert opening(report) == "plan-ieee39"
    found, checked = report.findings("plan-ieee39")
    assert found.endswith("It cuts 102.0 MW. That is 2.00% above the proven optimum.")
    assert "sheds 5.0 MW, and its AC power flow converges in 1 of the 2 islands" in checked
    unproven = Rendered(tmp_path, [run(optimum_mw=None)]).findings("plan-ieee39")[0]
    assert unproven.endswith("No optimum was proven.")


def test_a_fitted_twin_is_named_so_and_never_merged_with_the_rated_one(tmp_path):
    runs = [
        suite_run("aer_noise", 0.8),
        suite_run("aer_noise", 0.5, variant="backend.noise=fitted"),
    ]
    report = Rendered(tmp_path, runs)
    kept = {row["series"]: row["kept"] for row in report.rows("ranking") if row["kept"] != "NA"}
    assert kept == {"IBM Marrakesh (emulated)": "0.8", "IBM Marrakesh (emulated, fitted)": "0.5"}


def test_a_plug_in_is_compared_with_the_default_under_their_own_names(tmp_path):
    config = json.dumps({"training": {"optimizer": "cobyla"}})
    runs = [
        run(config=config, circuits=scored(a=0.5, b=0.6, c=0.7)),
        run(variant="training.optimizer=Annealed", circuits=scored(a=0.6, b=0.5, c=0.7)),
        run(
            variant="'training.optimizer={_target_:my.Adam,rate:0.1}'",
            circuits=scored(a=0, b=0, c=0),
        ),
    ]
    report = Rendered(tmp_path, runs)
    assert report.curves("sweep-training-optimizer") == {
        "Aer ideal": {"Annealed": 0.6, "cobyla": 0.6, "my.Adam(rate:0.1)": 0}
    }
    said = report.findings("sweep-training-optimizer")[0]
    assert "no difference in score is shown between training.optimizer=Annealed and cobyla" in said


def test_a_users_method_stands_in_the_headline_with_the_classical_ones_and_their_times(tmp_path):
    runs = [run(name, objective_mw=120.0) for name in PAPER]
    runs += [run(name, method="mine") for name in PAPER]
    runs += [run(name, "none", m, wall_seconds=0.5) for name in PAPER for m in ("milp", "anneal")]
    report = Rendered(tmp_path, runs)
    times = {row["method"]: row["typical_wall_seconds"] for row in report.rows("headline")}
    assert times == {"qmap": "2", "mine": "2", "anneal": "0.5", "milp": "0.5"}
    levels, contrast, *_ = report.findings("runs")
    assert "milp: 100% [61, 100] in 0.500 s" in levels
    assert contrast.startswith("Success rate is higher for mine on Aer ideal than for qmap on")


def test_no_view_pools_different_systems_for_different_backends(tmp_path):
    runs = [run(name, objective_mw=100.0 + (name not in PAPER[:2])) for name in PAPER]
    report = Rendered(tmp_path, runs + [run(name, "ibm_qpu") for name in PAPER[:2]])
    assert report.curves("controls") == {
        "Aer ideal": {"Aer ideal": 100},
        "IBM QPU": {"IBM QPU": 100},
    }
    blocks = [
        (r["systems"], r["backend"], r["success_percent"][:2]) for r in report.rows("headline")
    ]
    assert blocks == [("6", "aer_ideal", "33"), ("2", "aer_ideal", "10"), ("2", "ibm_qpu", "10")]
    row = report.row("differences")
    assert (row["systems"], row["success_percent_difference"]) == ("2", "0")


def test_a_side_sweep_stays_out_of_the_headline_and_a_lone_stand_in_does_not(tmp_path):
    runs = [run(), run(backend="ibm_qpu", variant="qaoa.shots=50")]
    runs += [run(backend=b, variant=f"{k}=1") for b in ("aer_ideal", "aer_noise") for k in "abc"]
    rows = Rendered(tmp_path, runs).rows("headline")
    assert [(row["backend"], row["settings"]) for row in rows] == [
        ("aer_ideal", ""),
        ("ibm_qpu", "qaoa.shots=50"),
    ]


def test_a_few_shared_qubos_do_not_stand_for_the_rest(tmp_path):
    runs = [
        run(
            backend=backend, circuits=scored(tiny=1.0, **{f"{backend}{at}": own for at in range(9)})
        )
        for backend, own in (("aer_ideal", 0.5), ("aer_noise", 0.0))
    ]
    report = Rendered(tmp_path, runs)
    assert [row["score"] for row in report.rows("headline")] == ["0.55", "0.1"]
    assert report.row("differences")["score_difference"] == "NA"


@pytest.mark.parametrize(("cpu_seconds", "claimed"), [(8.0, True), (2.0, False)])
def test_times_from_a_busy_machine_are_not_compared(tmp_path, cpu_seconds, claimed):
    slow = {"method": "mine", "wall_seconds": 8.0, "cpu_seconds": cpu_seconds}
    report = Rendered(tmp_path, [run(name, **own) for name in PAPER for own in ({}, slow)])
    assert ("Time per run is higher for mine" in " ".join(report.findings("runs"))) == claimed


def test_a_difference_from_one_run_each_is_not_claimed(tmp_path):
    report = Rendered(tmp_path, [run(), run(backend="aer_noise", objective_mw=101.0)])
    assert report.findings("runs")[1].endswith("from one run each and so without an interval.")


def balanced(system, method, weight, objective, **columns):
    return run(
        system,
        "none",
        method,
        variant=f"system.balance_weight={weight}" * bool(weight),
        problem_id=f"{system} {weight}",
        balance_weight=weight,
        objective_mw=objective,
        **{"optimum_mw": None, "bound_mw": 80.0} | columns,
    )


def test_an_unproven_value_is_the_best_known_and_never_the_optimum(tmp_path):
    runs = [balanced("ieee9", "anneal", 1.0, 100.0), balanced("ieee9", "milp", 1.0, 104.0)]
    lost = {"variant": "system.balance_weight=1.0", "balance_weight": 1.0, "optimum_mw": None}
    runs += [without_result("failed", "No split.", system="ieee9", problem_id="ieee9 1.0", **lost)]
    report = Rendered(tmp_path, [*runs, run("ieee9")])
    gaps = [(row["mean_gap_percent"], row["bound_gap_percent"]) for row in report.rows("balanced")]
    assert gaps == [("NA", "NA"), ("0", "25"), ("4", "30")]
    assert {row["optimal_runs"] for row in report.rows("balanced")} == {"NA"}
    assert (
        "optim"
        not in " ".join([*report.findings("balance"), report.text("tables/balanced.md")]).lower()
    )
    assert report.row("controls", set="Paper")["runs"] == "1"


def test_a_sweep_over_the_weight_shows_the_trade_off_and_the_load_shed(tmp_path):
    runs = [
        balanced(
            name,
            "anneal",
            weight,
            cut + weight * exchange,
            cut_mw=cut,
            exchange_mw=exchange,
            islands=[{"load_mw": 200.0, "least_shed_mw": shed * (1 + at / 10)}],
        )
        for at, name in enumerate(PAPER)
        for weight, cut, exchange, shed in ((0.0, 100.0, 80.0, 20.0), (1.0, 150.0, 2.0, 0.0))
    ]
    report = Rendered(tmp_path, runs)
    assert report.curves("tradeoff")["ieee9"] == {0: 80, 50: 2}
    said = report.findings("sweep-balance-weight")[0]
    assert "least load shed is lower for system.balance_weight=1 than for 0: -12.50 points" in said
    assert report.curves("tradeoff")["Geometric mean of 6"] == {0: 80, 50: 2}
    assert report.findings("operation") == [
        "6 of the 6 least-cut splits have a verified dispatch within limits, and 0 shed no load.",
        "6 of the 6 balanced splits have a verified dispatch within limits, and 6 shed no load.",
    ]


def test_devices_are_ranked_on_the_circuits_that_all_hold_beside_the_controls(tmp_path):
    fez = {"variant": "backend.device=ibm_fez", "device": "ibm_fez"}
    runs = [suite_run("aer_ideal", 1.0), suite_run("aer_noise", 0.8, **fez)]
    report = Rendered(tmp_path, [*runs, suite_run("ibm_qpu", 0.5, (4, 6, 8), cost_usd=7.0)])
    rows = {row["series"]: row for row in report.rows("ranking", suite="standard, 3 circuits")}
    whole = report.row("ranking", suite="standard, 6 circuits", series="Aer ideal")
    assert float(whole["score"]) == pytest.approx(0.82)
    scores = {label: float(row["score"]) for label, row in rows.items()}
    assert list(scores.values()) == pytest.approx([0.99, 0.88, 0.704, 0.44, 0])
    assert list(scores)[1:4] == ["Aer ideal", "ibm_fez (emulated)", "IBM QPU"]
    fields = "circuits", "kept", "widest_qubits", "mean_two_qubit_gates", "cost_usd"
    assert [rows["IBM QPU"][field] for field in fields] == ["3", "0.5", "8", "60", "7"]
    assert "shows no quantum advantage" in report.findings("ranking")[-1]
    assert not report.report.warnings
    assert {path.stem for path in report.folder.glob("tables/*")} == {"ranking"}
