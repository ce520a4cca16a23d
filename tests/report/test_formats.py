import csv
import html
import io
import json
import os
import re
import shutil
import subprocess

import pytest
from hypothesis import given
from hypothesis import strategies as st
from markdown_it import MarkdownIt

from qmap_bench.report.formats import latex, markdown
from qmap_bench.report.formats.csv_file import rows_csv
from tests.report.stores import AWKWARD, Rendered, full_study, run, without_result

CHROMIUM = shutil.which("chromium") or shutil.which("google-chrome")
needs_latex = pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
MARKUP = st.text("ab1 _*`[]()<>|&$~\\#!;", min_size=1, max_size=12)


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    return Rendered(tmp_path_factory.mktemp("study"), full_study(), figures=True)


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


def test_each_figure_is_a_pdf_and_a_png_and_is_inside_the_page(study):
    names = {path.stem for path in study.folder.glob("figures/*.pdf")}
    expected = {"islands", "backends", "controls", "enrichment", "convergence-paper", "sweep-depth"}
    assert names >= expected | {"map-ieee300"}
    assert names == {path.stem for path in study.folder.glob("figures/*.png")}
    sources = re.findall(r'(?:src|href)="([^"]{0,14})', study.text("index.html"))
    assert sources.count("data:image/png") == len(names)
    assert all(source.startswith(("data:", "#")) for source in sources)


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


CLICKS = """<script>
const table = document.querySelector("#platforms");
const column = (at) => [...table.querySelectorAll("tbody tr:not([hidden])")]
  .map((row) => row.cells[at].textContent);
const seen = {};
table.querySelectorAll("th button")[2].click();
seen.ascending = column(2);
table.querySelectorAll("th button")[2].click();
seen.descending = column(2);
const filter = table.querySelector("input");
filter.value = "A_B";
filter.dispatchEvent(new Event("input", { bubbles: true }));
seen.filtered = column(0);
seen.command = table.querySelector("tr:not([hidden]) pre").textContent;
document.title = JSON.stringify(seen);
</script>"""


@pytest.mark.skipif(not CHROMIUM, reason="Chromium is not installed")
def test_the_page_sorts_and_filters_in_a_browser(tmp_path):
    objectives = [1000.0, 95.0, *map(float, range(200, 214))]
    runs = [run(f"grid{at}", objective_mw=mw) for at, mw in enumerate(objectives)]
    runs.append(without_result("failed", "</table><script>alert(1)</script>", system=AWKWARD))
    page = tmp_path / "clicked.html"
    page.write_text(Rendered(tmp_path, runs).text("index.html") + CLICKS, encoding="utf-8")
    flags = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking"
    flags += " --disable-component-update --disable-sync --no-proxy-server --dump-dom"
    flags += " --no-sandbox" if hasattr(os, "geteuid") and os.geteuid() == 0 else ""
    options = [f"--user-data-dir={tmp_path / 'profile'}", "--host-resolver-rules=MAP * ~NOTFOUND"]
    command = [CHROMIUM, *flags.split(), *options, page.as_uri()]
    dom = subprocess.run(command, capture_output=True, check=True, timeout=120).stdout.decode()
    seen = json.loads(html.unescape(re.search(r"<title>(.*)</title>", dom)[1]))
    ascending = [f"{mw:.3f}" for mw in sorted(objectives)]
    assert seen["ascending"] == [*ascending, "NA"]
    assert seen["descending"] == [*ascending[::-1], "NA"]
    assert seen["filtered"] == [AWKWARD]
    assert seen["command"] == runs[-1]["runs"][0]["command"]
