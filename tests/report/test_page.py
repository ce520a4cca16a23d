"""The page in a real browser, with no network."""

import html
import json
import os
import re
import shutil
import subprocess

import pytest

from tests.report.stores import AWKWARD, Rendered, run, scored, without_result

CHROMIUM = shutil.which("chromium") or shutil.which("google-chrome")
pytestmark = [
    pytest.mark.skipif(not CHROMIUM, reason="Chromium is not installed"),
    pytest.mark.xdist_group("browser"),
]
OBJECTIVES = [1000.0, 95.0, *map(float, range(200, 206))]
WATCH = (
    "<script>const errors = []; addEventListener('error', (e) => errors.push(e.message))</script>"
)
USE = """<script>(async () => {
const seen = { errors }, settle = () => new Promise((done) => setTimeout(done, 200));
const all = (selector, root = document) => [...root.querySelectorAll(selector)];
const lead = document.querySelector("main figure"), plot = lead.querySelector(".plot");
const shown = () => plot.data.filter((trace) => trace.visible === true).map((trace) => trace.y);
const choose = (name, value) => {
  const select = lead.querySelector("form").elements[name];
  select.value = value;
  select.dispatchEvent(new Event("change", { bubbles: true }));
  return shown();
};
await settle();
const root = document.documentElement;
seen.fits = { bottom: plot.getBoundingClientRect().bottom, width: root.scrollWidth };
seen.legend = all(".legendtext", plot).map((text) => text.textContent);
seen.first = shown();
seen.quantity = choose("Quantity", "Time per run (s)");
seen.system = choose("Systems", "grid1");
seen.backend = choose("Backend", "Aer ideal");
for (const folded of all("details.section, details.item")) folded.open = true;
await settle();
seen.undrawn = all(".plot").filter((each) => !each.querySelector(".trace")).length;
seen.charts = all(".plot").length;
seen.unfoldedWidth = root.scrollWidth;
const table = document.querySelector("#platforms");
const column = (at) => all("tbody tr:not([hidden])", table).map((row) => row.cells[at].textContent);
for (const order of ["ascending", "descending"]) {
  all("th button", table)[2].click();
  seen[order] = column(2);
}
const filter = table.querySelector("input");
filter.value = "CHROMIUM_LOST";
filter.dispatchEvent(new Event("input", { bubbles: true }));
seen.filtered = column(0);
seen.command = table.querySelector("tr:not([hidden]) pre").textContent;
seen.fetched = performance.getEntriesByType("resource").map((entry) => entry.name);
parent.postMessage(JSON.stringify(seen), "*");
})().catch((e) => parent.postMessage(JSON.stringify({ errors: [String(e)] }), "*"))</script>"""
# A frame has exactly the size that it is given, which a narrow window has not.
FRAMES = """<title></title><script>const seen = {};
addEventListener("message", ({ source, data }) => {
  seen[source === frames[0] ? "desktop" : "phone"] = JSON.parse(data);
  document.title = JSON.stringify(seen);
})</script><iframe src="used.html" width="1280" height="720"></iframe>
<iframe src="used.html" width="390" height="844"></iframe>"""


@pytest.fixture(scope="module")
def browsed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("page")
    runs = [
        run(
            f"grid{at}",
            backend,
            variant=f"qaoa.depth={depth}" * (depth > 1),
            qaoa_depth=depth,
            objective_mw=mw,
            optimum_mw=95.0,
            wall_seconds=depth * 4.0 ** (at % 2),
            circuits=scored(a=depth / 4 - loss),
        )
        for at, mw in enumerate(OBJECTIVES)
        for backend, loss in (("aer_ideal", 0), (f"<b>{AWKWARD}</script>", 0.125))
        for depth in (1, 2)
    ]
    runs.append(without_result("failed", "</table><script>lost()</script>", system="chromium_lost"))
    page = Rendered(folder, runs, plans=False).text("index.html")
    (folder / "used.html").write_text(page.replace("<body>", f"<body>{WATCH}", 1) + USE, "utf-8")
    (folder / "frames.html").write_text(FRAMES)
    flags = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking"
    flags += " --disable-component-update --disable-sync --no-proxy-server --dump-dom"
    flags += " --virtual-time-budget=5000 --window-size=1800,1000 --hide-scrollbars"
    flags += " --no-sandbox" if hasattr(os, "geteuid") and os.geteuid() == 0 else ""
    options = [f"--user-data-dir={folder / 'profile'}", "--host-resolver-rules=MAP * ~NOTFOUND"]
    command = [CHROMIUM, *flags.split(), *options, (folder / "frames.html").as_uri()]
    dom = subprocess.run(command, capture_output=True, check=True, timeout=300).stdout.decode()
    return json.loads(html.unescape(re.search(r"<title>(.*)</title>", dom)[1]))


@pytest.fixture(params=["desktop", "phone"])
def seen(browsed, request):
    assert browsed[request.param]["errors"] == []
    return browsed[request.param]


def test_every_chart_draws_and_nothing_is_fetched(seen):
    assert (seen["undrawn"], seen["fetched"]) == (0, [])
    assert seen["charts"] > 5


def test_the_answer_fits_the_first_screen_and_nothing_spills_sideways(browsed):
    for name, (width, height) in {"desktop": (1280, 720), "phone": (390, 844)}.items():
        assert browsed[name]["fits"]["bottom"] <= height
        assert browsed[name]["fits"]["width"] == browsed[name]["unfoldedWidth"] == width


def test_selectors_change_the_quantity_the_system_and_the_backend(seen):
    assert seen["first"] == [[0.25, 0.5], [0.125, 0.375]]
    assert seen["quantity"] == [[2, 4], [2, 4]]
    assert seen["system"] == [[4, 8], [4, 8]]
    assert seen["backend"] == [[4, 8]]


def test_a_name_stays_text_in_a_plot(seen):
    assert seen["legend"] == ["Aer ideal", f"<b>{AWKWARD}</script> (emulated)"]


def test_tables_sort_and_filter(seen):
    ascending = [f"{mw:.3f}" for mw in sorted(2 * OBJECTIVES)]
    assert seen["ascending"] == [*ascending, "NA"]
    assert seen["descending"] == [*ascending[::-1], "NA"]
    assert seen["filtered"] == ["chromium_lost"]
    assert seen["command"].startswith("qmap-bench system=chromium_lost")
