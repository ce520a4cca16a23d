import csv
import html
import io
import re
import shutil
import subprocess

import pytest
from hypothesis import given
from hypothesis import strategies as st
from markdown_it import MarkdownIt

from qmap_bench.report.formats import latex, markdown
from qmap_bench.report.formats.csv_file import rows_csv
from tests.report.stores import AWKWARD, Rendered, full_study

needs_latex = pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
PLANNED = ["ieee300", AWKWARD]
MARKUP = st.text("ab1 _*`[]()<>|&$~\\#!;", min_size=1, max_size=12)


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    return Rendered(tmp_path_factory.mktemp("study"), full_study(), figures=True, plans=PLANNED)


def compile_latex(source, output):
    command = ["pdflatex", "-halt-on-error", "-no-shell-escape", f"-output-directory={output}"]
    finished = subprocess.run(
        [*command, source.name], cwd=source.parent, capture_output=True, stdin=subprocess.DEVNULL
    )
    log = finished.stdout.decode(errors="replace")
    assert finished.returncode == 0, log[-2000:]
    return log


@needs_latex
def test_every_table_and_figure_fits_an_ieee_page(study, tmp_path):
    log = compile_latex(study.folder / "report.tex", tmp_path)
    assert not re.findall(r"Overfull.*|Float too large.*", log)
    assert "tables/platforms.tex" in log.replace("\n", "")


@needs_latex
def test_any_character_compiles(tmp_path):
    every = " ".join(latex.escape(chr(code)) for code in [*range(0x250), 0x3A6, 0x96FB, 0x1F50C])
    source = tmp_path / "characters.tex"
    source.write_text(rf"\documentclass{{IEEEtran}}\begin{{document}}{every}\end{{document}}")
    assert "Output written" in compile_latex(source, tmp_path)


def test_the_papers_tables_take_one_column(study):
    for name in ("parameters", "resources", "platforms"):
        assert set(re.findall(r"begin\{(table\*?)\}", study.text(f"tables/{name}.tex"))) == {
            "table"
        }


def test_an_awkward_name_stays_text_in_every_format(study):
    assert r"a\_b \& \textless{}c\textgreater{}\%" in study.text("tables/platforms.tex")
    assert study.row("platforms", system=AWKWARD)["bound_mw"] == "90"
    assert "a_b &amp; &lt;c&gt;%" in study.text("index.html")
    assert "<c>" not in study.text("index.html")


def test_every_released_file_name_is_still_written(study):
    tables = (
        "headline parameters resources platforms parameters-plus resources-plus platforms-plus "
        "reproduction reproduction-circuits controls controls-by-system controls-plus enrichment "
        "methods methods-by-system methods-gates ablation sweep-depth variants incomplete "
        "operation islands-ieee300 switching-ieee300"
    )
    figures = (
        "islands backends backends-plus controls enrichment convergence-paper convergence-hard "
        "sweep-depth map-ieee300"
    )
    expected = {f"tables/{name}.{kind}" for name in tables.split() for kind in ("tex", "md", "csv")}
    expected |= {f"figures/{name}.{kind}" for name in figures.split() for kind in ("pdf", "png")}
    assert expected | {"qoblib.csv", "report.tex"} <= set(study.text("report-files.txt").split())


def test_the_fields_usual_views_are_printed(study):
    names = "ranking ranking-width gap-time gap-shots profile time-to-solution tradeoff balanced"
    assert {path.stem for path in study.folder.glob("figures/*.pdf")} >= set(names.split())


@given(MARKUP)
def test_markdown_shows_any_text_as_it_is(text):
    page = (
        MarkdownIt()
        .enable(["table", "strikethrough"])
        .render(f"|x|\n|-|\n| {markdown.escape(text)} |")
    )
    (cell,) = re.findall(r"<td>(.*)</td>", page)
    assert "<" not in cell
    assert html.unescape(cell) == " ".join(text.split())


def test_csv_keeps_numbers_and_disarms_formulas():
    written = rows_csv(["a"], [["=1+1", -2.5, 'x,"y"\nz', 2**62 + 1, None]])
    assert list(csv.reader(io.StringIO(written)))[1] == [
        "'=1+1",
        "-2.5",
        'x,"y"\nz',
        str(2**62 + 1),
        "NA",
    ]
