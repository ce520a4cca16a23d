import pytest

from qmap_bench.errors import InputError, StoreError
from qmap_bench.report.output import MANIFEST
from qmap_bench.report.render import render_report
from tests.report.stores import Rendered, full_study, run, without_result, write_store


def contents(folder):
    return {p.relative_to(folder): p.read_bytes() for p in folder.rglob("*") if p.is_file()}


def test_the_report_depends_on_the_rows_and_not_on_their_files_or_order(tmp_path):
    runs = full_study()[::4]
    for name, rows, packed in (("a", runs, True), ("b", runs[::-1], False)):
        store = write_store(tmp_path / name, rows, packed)
        render_report(store, tmp_path / f"{name}-report", figures=False)
    assert contents(tmp_path / "a-report") == contents(tmp_path / "b-report")


def test_tables_are_the_same_with_and_without_figures(tmp_path):
    drawn, plain = (Rendered(tmp_path / str(flag), [run()], flag) for flag in (True, False))
    assert contents(drawn.folder / "tables") == contents(plain.folder / "tables")
    assert not (plain.folder / "figures").exists()


def test_stale_files_go_and_the_users_files_stay(tmp_path):
    first = Rendered(tmp_path, [run("ieee9")])
    mine = [first.folder / "notes.md", first.folder / "tables" / "switching-mine.csv"]
    outside = tmp_path / "outside.md"
    for path in [*mine, outside]:
        path.write_text("mine")
    with (first.folder / MANIFEST).open("a") as manifest:
        manifest.write(f"../outside.md\n{outside}\n")
    second = Rendered(tmp_path, [run("ieee14")])
    assert first.folder / "tables" / "switching-ieee9.csv" in first.report.files
    assert {first.folder / path for path in contents(first.folder)} == {*second.report.files, *mine}
    assert outside.exists()


def test_a_file_that_no_report_wrote_is_not_overwritten(tmp_path):
    manuscript = tmp_path / "reports" / "report.tex"
    manuscript.parent.mkdir()
    manuscript.write_text("mine")
    with pytest.raises(InputError, match=r"report\.tex would be overwritten"):
        Rendered(tmp_path, [run()])
    assert list(contents(manuscript.parent).values()) == [b"mine"]


@pytest.mark.parametrize(("plans", "count"), [(True, 2), (False, 0), (["ieee9"], 1), ("ieee9", 1)])
def test_plans_are_written_on_demand(tmp_path, plans, count):
    report = Rendered(tmp_path, [run("ieee9"), run("ieee14")], plans=plans)
    assert len(list(report.folder.glob("tables/switching-*.csv"))) == count
    assert len(report.rows("operation")) == 2


def test_an_unknown_name_is_answered_with_the_choices(tmp_path):
    with pytest.raises(InputError, match=r"plans: mistyped .* Choose ieee39"):
        Rendered(tmp_path, [run()], plans=["mistyped"])
    (warning,) = Rendered(tmp_path, [run()], first="mistyped").report.warnings
    assert warning.startswith("first=mistyped is no section, so it was ignored. Try runs")


def test_an_empty_store_is_explained_and_leaves_the_last_report(tmp_path):
    folder = Rendered(tmp_path, [run()]).folder
    before = contents(folder)
    with pytest.raises(InputError, match=r"no readable runs in .*mistyped"):
        render_report(tmp_path / "mistyped", folder)
    assert contents(folder) == before


def test_a_reports_dir_that_is_a_file_is_explained(tmp_path):
    (tmp_path / "reports").touch()
    with pytest.raises(StoreError, match="Choose a writable reports_dir"):
        Rendered(tmp_path, [run()])


@pytest.mark.parametrize("table", ["runs", "circuits", "switching", "islands", "partitions"])
def test_a_corrupt_file_is_named_and_the_rest_is_used(tmp_path, table):
    broken = run("ieee9")
    store = write_store(tmp_path / "results", [broken, run("ieee14")], packed=False)
    name = f"{table}/{broken['runs'][0]['run_id']}.parquet"
    (store / name).write_bytes(b"PAR1 and no more")
    report = render_report(store, tmp_path / "out", figures=table == "partitions")
    assert report.warnings[0].startswith(f"{name} was left out")
    assert name in report.files[0].read_text("utf-8")
    assert tmp_path / "out" / "tables" / "switching-ieee14.csv" in report.files


def test_runs_without_a_feasible_partition_give_reasons_and_no_plan(tmp_path):
    runs = [without_result("failed", "The job was lost."), run(seed=1, feasible=False)]
    runs.append(without_result("failed", "No such case.", system="custom", problem_id=None))
    rendered = Rendered(tmp_path, runs, figures=True)
    assert [row["outcome"] for row in rendered.rows("incomplete")] == [
        "failed",
        "infeasible",
        "failed",
    ]
    assert "ieee39 has no switching plan" in rendered.report.warnings[0]
    assert not [path for path in rendered.report.files if path.name.startswith(("switch", "map"))]
