import re

import pytest

from qmap_bench.report.analysis.quoted import CIRCUITS, QUOTED
from tests.report.stores import CIRCUIT, Rendered, run, without_result


def compiled(system="ieee39", backend="aer_noise"):
    sizes = {"max_qubits": 58, "max_depth": 700, "max_two_qubit_gates": 2200}
    columns = {"system": system, "backend": backend, "method": "monolithic", **sizes}
    return without_result("skipped", "Too wide.", stop_reason="compiled_only", **columns)


def pick(row, *fields):
    return tuple(row[field] for field in fields)


def test_parameters_have_a_second_row_for_a_backend_with_other_budgets(tmp_path):
    runs = [run(), run(backend="aer_noise"), run(backend="ibm_qpu", max_rounds=8)]
    rows = Rendered(tmp_path, runs).rows("parameters")
    assert [pick(row, "max_rounds", "only_for") for row in rows] == [
        ("2", ""),
        ("8", "qmap, IBM QPU"),
    ]


def test_resources_give_the_papers_saving_and_factor_for_its_widths(tmp_path):
    report = Rendered(tmp_path, [run(), run(backend="aer_noise", max_depth=169), compiled()])
    line = "| IBM Marrakesh (emulated) | 8/58 | 20/2200 | 169/700 | 86.2 | 7.25× |"
    assert f"{line} Monolithic: compiled only |" in report.text("tables/resources.md")


def test_resources_prefer_hardware_and_never_pair_it_with_an_emulator(tmp_path):
    runs = [run(backend="aer_noise"), compiled(), run(backend="ibm_qpu", qpu_seconds=8.0)]
    row = Rendered(tmp_path, runs).row("resources")
    assert pick(row, "backend", "qpu_seconds", "monolithic_depth") == ("ibm_qpu", "8", "NA")


def test_a_monolithic_circuit_beyond_the_device_is_na_with_its_reason(tmp_path):
    beyond = without_result("skipped", "Needs 462.", backend="aer_noise", method="monolithic")
    row = Rendered(tmp_path, [run(backend="aer_noise"), beyond]).row("resources")
    assert pick(row, "monolithic_qubits", "monolithic_depth") == ("58", "NA")
    assert row["remark"] == "Monolithic: Needs 462."


def test_platforms_show_the_median_and_not_the_best_or_an_infeasible_run(tmp_path):
    runs = [run(seed=seed, objective_mw=mw) for seed, mw in enumerate([100.0, 130.0, 110.0])]
    runs.append(run(seed=3, objective_mw=1.0, feasible=False))
    row = Rendered(tmp_path, runs).row("platforms")
    assert pick(row, "median_objective_mw", "optimal_runs", "runs") == ("110", "1", "4")
    assert row["remark"] == "1 infeasible"
    assert row["command"].endswith("-m system=ieee39 backend=aer_ideal method=qmap seed=0,1,2,3")


def test_rows_and_columns_without_information_are_left_out_but_csv_keeps_its_header(tmp_path):
    report = Rendered(tmp_path, [run("ieee9"), run("ieee9", "iqm_emulated"), run("ieee14")])
    assert not report.rows("platforms", system="ieee14", backend="iqm_emulated")
    assert "NA" not in report.text("tables/platforms.md") + report.text("tables/platforms.tex")
    assert report.row("platforms", system="ieee14")["logical_two_qubit_gates"] == "NA"


def test_a_bound_is_never_shown_as_the_optimum(tmp_path):
    report = Rendered(tmp_path, [run(optimum_mw=None, bound_mw=90.0)])
    assert "| 100.000 | ≥90.000 | NA/1 |" in report.text("tables/platforms.md")
    assert pick(report.row("controls"), "success_percent", "mean_gap_percent") == ("NA", "NA")
    assert report.row("qoblib.csv")["# Successful Runs"] == "N/A"


def test_an_emulator_is_labelled_wherever_it_is_shown(tmp_path):
    runs = [run(backend="acme", method=method) for method in ("qmap", "qmap_plus")]
    folder = Rendered(tmp_path, runs).folder
    texts = [p.read_text("utf-8") for p in folder.glob("tables/*") if p.suffix != ".csv"]
    labels = [label for text in texts for label in re.findall(r"acme.{0,11}", text)]
    assert set(labels) == {"acme (emulated)"}


def test_the_reproduction_marks_other_groups_and_the_other_unit(tmp_path):
    report = Rendered(tmp_path, [run(name, optimum_mw=228.992) for name in QUOTED])
    rows = {row["system"]: row for row in report.rows("reproduction")}
    differing = [name for name, row in rows.items() if "Groups differ" in row["caveat"]]
    assert differing == ["ieee73", "ieee118", "ieee145", "ieee300"]
    assert "not in MW" in rows["ieee9"]["caveat"]
    assert {rows[name]["difference_mw"] for name in ["ieee9", *differing]} == {"NA"}
    assert float(rows["ieee39"]["difference_mw"]) == pytest.approx(-0.001)


def test_a_quoted_qpu_is_set_beside_its_twin_under_the_twins_name(tmp_path):
    twin = run(backend="iqm_emulated", max_logical_two_qubit_gates=41)
    row = Rendered(tmp_path, [twin]).row("reproduction-circuits", quoted_environment="IQM QPU")
    fields = ("backend", "quoted_two_qubit_gates", "two_qubit_gates", "logical_two_qubit_gates")
    assert pick(row, *fields) == ("iqm_emulated", "40", "20", "41")


def test_the_quoted_values_agree_with_the_ranges_in_the_papers_text():
    savings = [100 * (1 - each.qubits / each.monolithic_qubits) for each in QUOTED.values()]
    assert (round(min(savings), 1), round(max(savings), 1)) == (33.3, 95.7)
    for _, (ideal, _, _, sv1, iqm, *_) in CIRCUITS.values():
        assert sv1 == iqm == 2 * ideal
    assert CIRCUITS["ieee145"][0][2] == 2850


def test_gates_are_compared_with_the_quoted_count_over_three_islands_or_more(tmp_path):
    gates = {"ieee9": (2, 600), "ieee24": (3, 20), "ieee39": (3, 81)}
    runs = [
        run(name, "aer_noise", "qmap_plus", n_islands=islands, max_two_qubit_gates=count)
        for name, (islands, count) in gates.items()
    ]
    report = Rendered(tmp_path, runs)
    assert report.row("methods-gates", system="ieee24")["qmap_plus_ratio_to_quoted"] == "0.25"
    assert "0.500 for qmap_plus (2 of 7 systems)" in report.text("tables/methods-gates.md")


def test_methods_stand_side_by_side_for_each_set_and_system(tmp_path):
    runs = [
        run(system, method=method, total_shots=shots)
        for system in ("ieee89", "hard01", "pegase1354")
        for method, shots in (("qmap", 1000), ("qmap_plus", 100))
    ]
    report = Rendered(tmp_path, runs)
    assert [pick(row, "set", "mean_shots") for row in report.rows("methods")] == [
        (family, shots) for family in ("Paper", "Hard", "Large") for shots in ("1000", "100")
    ]
    assert report.row("methods-by-system", system="hard01")["shots_ratio"] == "0.1"


def test_qmap_plus_on_a_control_stands_beside_repair_alone(tmp_path):
    runs = [run(), run(backend="control_uniform", method="qmap_plus")]
    rows = Rendered(tmp_path, [*runs, run("ieee39", "none", "repair_only")]).rows("controls-plus")
    assert [row["method"] for row in rows] == ["qmap_plus", "repair_only"]


def test_an_ablation_meets_the_default_on_the_same_systems(tmp_path):
    def plus(system, variant="", **columns):
        return run(system, method="qmap_plus", variant=variant, **columns)

    runs = [
        plus("hard01"),
        plus("hard02", objective_mw=150.0),
        plus("hard01", "method.clusters=false", objective_mw=102.0, total_shots=3000),
        plus("hard01", "method.clusters=false qaoa.shots=5"),
    ]
    row = Rendered(tmp_path, runs).row("ablation")
    assert pick(row, "change", "systems", "shots_ratio") == ("clusters=false", "1", "3")
    assert pick(row, "default_mean_gap_percent", "changed_mean_gap_percent") == ("0", "2")


def test_enrichment_counts_hits_on_each_system_and_ignores_rows_without_a_run(tmp_path):
    circuits = [CIRCUIT | {"optimum_share": share} for share in (0.0, 0.2, 0.7, None)]
    orphan = run(seed=1) | {"runs": []}
    report = Rendered(tmp_path, [run(circuits=circuits), orphan, run("ieee9")])
    row = report.row("enrichment", system="ieee39")
    assert pick(row, "hits", "chance_hits", "overall_enrichment") == ("90", "0.3", "300")
    assert report.curves("enrichment") == {"Aer ideal": {"9": 100, "39": 300}}


def test_the_plan_is_that_of_the_best_feasible_run_and_says_so(tmp_path):
    def with_plan(seed, branch, **columns):
        return run(seed=seed, switching=[{"kind": "trafo", "branch": branch}], **columns)

    runs = [with_plan(0, "worse", objective_mw=120.0), with_plan(1, "007")]
    report = Rendered(tmp_path, [*runs, with_plan(2, "no", objective_mw=1.0, feasible=False)])
    assert report.row("switching-ieee39")["branch"] == "007"
    assert "best of 2 feasible runs" in report.text("tables/switching-ieee39.md")


def test_the_operating_check_sums_the_islands(tmp_path):
    islands = [
        {"island": 1, "shed_mw": 7.5, "converged": True, "min_voltage_pu": 0.91},
        {"island": 2, "shed_mw": 2.0, "converged": False},
    ]
    report = Rendered(tmp_path, [run(islands=islands)])
    fields = ("shed_mw", "converged_islands", "islands", "min_voltage_pu", "max_loading_percent")
    assert pick(report.row("operation"), *fields) == ("9.5", "1", "2", "0.91", "NA")
    assert [row["converged"] for row in report.rows("islands-ieee39")] == ["yes", "no"]


def test_least_shedding_is_unknown_unless_every_island_has_a_dispatch(tmp_path):
    def asked(system, *sheds):
        rows = [{"least_shed_mw": mw, "least_shed_note": ""} for mw in sheds]
        return run(system, seed=1, islands=rows)

    solved = asked("ieee9", 1.5, 2.0)
    loads = [{"bus": 20, "shed_mw": 3.5}, {"bus": 30, "shed_mw": 0.0}]
    solved["shedding"] = [{"run_id": solved["runs"][0]["run_id"]} | load for load in loads]
    report = Rendered(tmp_path, [run("ieee9"), solved, asked("ieee14", 1.5, None), run("ieee24")])
    assert [row["least_shed_mw"] for row in report.rows("operation")] == ["3.5", "NA", "NA"]
    assert report.text("tables/operation.md").count("none found") == 1
    assert report.row("shedding-ieee9")["bus"] == "20"


def test_a_run_stopped_by_its_budget_keeps_its_result_and_is_marked(tmp_path):
    stopped = run(status="failed", stop_reason="budget", reason="Over $5.", objective_mw=105.0)
    report = Rendered(tmp_path, [stopped])
    row = report.row("platforms")
    assert pick(row, "median_objective_mw", "remark") == ("105", "stopped by the budget")
    assert report.row("incomplete")["reason"] == "Over $5."


def test_qoblib_counts_runs_and_gives_qpu_time_on_hardware_only(tmp_path):
    runs = [run(), run(seed=1, objective_mw=101.0), run(seed=2, objective_mw=5.0, feasible=False)]
    simulated, hardware = Rendered(tmp_path, [*runs, run(backend="ibm_qpu", qpu_seconds=3.0)]).rows(
        "qoblib.csv"
    )
    fields = ("Best Objective Value", "# Runs", "# Feasible Runs", "# Successful Runs")
    assert pick(simulated, *fields, "QPU Runtime") == ("100", "3", "2", "1", "N/A")
    assert pick(hardware, "Paradigm", "QPU Runtime") == ("Quantum Hardware", "3")
