"""From a store of results to a folder of tables, figures and one web page."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from qmap_bench.errors import require
from qmap_bench.report.analysis.cells import find_cells
from qmap_bench.report.analysis.runs import read_runs
from qmap_bench.report.analysis.solutions import BestSplit, read_solutions
from qmap_bench.report.document import Chart, Picture, Section
from qmap_bench.report.formats.csv_file import table_csv
from qmap_bench.report.formats.html import page_html
from qmap_bench.report.formats.latex import document_latex, table_latex
from qmap_bench.report.formats.markdown import table_markdown
from qmap_bench.report.outline import outline, plan_section, without_blanks
from qmap_bench.report.output import replace_report
from qmap_bench.report.suites import ranking_section
from qmap_bench.report.tables.controls import mishaps_table
from qmap_bench.report.tables.qoblib import qoblib_csv
from qmap_bench.report.tables.table import Table

_GENERAL = "runs", "balance"  # they hold a sweep's runs too, and say less about them


@dataclass(frozen=True)
class Report:
    files: tuple[Path, ...]  # index.html first
    warnings: tuple[str, ...]


def render_report(
    results_dir: Path,
    reports_dir: Path,
    *,
    figures: bool = True,
    plans: bool | Sequence[str] = True,
    first: str | None = None,
) -> Report:
    """Render the store, replacing any earlier report in `reports_dir`.

    `plans` names the systems that get a map and a switching plan, or is all or none. `first` is
    the section that the page opens on, by default that of the newest run. The tables depend on
    the stored rows alone, byte for byte, with or without `figures`.

    Raises
    ------
    InputError
        If the store has no readable run, or a file that no report wrote is in the way.
    StoreError
        If either folder cannot be used.
    """
    store = Path(results_dir)
    runs, warnings = read_runs(store)
    cells = find_cells([run for run in runs if run.method != "suite"])
    suites = find_cells([replace(r, problem_id=r.suite_id) for r in runs if r.method == "suite"])
    solutions, unsolved = read_solutions(store, cells)
    planned, warnings = _planned(solutions, plans), warnings + unsolved
    islands: list[Picture] = []
    maps: Mapping[BestSplit, list[Picture]] = {}
    if figures:
        from qmap_bench.report.figures.maps import draw_maps
        from qmap_bench.report.figures.style import print_charts

        islands, maps, unmapped = draw_maps(store, solutions, planned)
        warnings += unmapped
    sections = [ranking_section(store, suites), *outline(cells, solutions, islands)]
    sections.append(Section("incomplete", "Incomplete runs", [mishaps_table(cells + suites)]))
    sections += [plan_section(best, maps.get(best, []), cells) for best in planned]
    sections = without_blanks(sections)
    names = {section.name: section for section in sections}
    newest = max(sections, key=lambda s: (bool(s.findings), s.latest, s.name not in _GENERAL))
    charts = [item for section in sections for item in section.items if isinstance(item, Chart)]
    pictures = print_charts(charts) if figures else {}
    warnings = list(dict.fromkeys(warnings))
    page = page_html(names.get(first or "", newest), sections, runs, warnings, pictures)
    files = {"index.html": page.encode(), **_print_files(sections, pictures)}
    if first not in (None, *names):
        warnings.append(f"first={first} is no section, so it was ignored. Try {', '.join(names)}.")
    if qoblib := qoblib_csv(cells):
        files["qoblib.csv"] = qoblib.encode()
    return Report(replace_report(Path(reports_dir), files), tuple(warnings))


def _planned(solutions: Sequence[BestSplit], plans: bool | Sequence[str]) -> list[BestSplit]:
    if isinstance(plans, bool):
        return list(solutions) if plans else []
    wanted = {plans} if isinstance(plans, str) else set(plans)
    names = {name: None for best in solutions for name in (best.system.name, best.system.grid)}
    unknown = ", ".join(sorted(wanted - names.keys()))
    require(not unknown, f"plans: {unknown} has no feasible run here. Choose {', '.join(names)}.")
    return [best for best in solutions if wanted & {best.system.name, best.system.grid}]


def _print_files(sections: Sequence[Section], pictures: Mapping[str, Picture]) -> dict[str, bytes]:
    drawn = (
        [pictures.get(x.name) if isinstance(x, Chart) else x for x in s.items] for s in sections
    )
    printed = [list(filter(None, items)) for items in drawn]
    files = {"report.tex": document_latex(printed).encode()}
    for item in (item for items in printed for item in items):
        if isinstance(item, Table):
            for suffix, write in (("tex", table_latex), ("md", table_markdown), ("csv", table_csv)):
                files[f"tables/{item.name}.{suffix}"] = write(item).encode()
        else:
            files |= {f"figures/{item.name}.pdf": item.pdf, f"figures/{item.name}.png": item.png}
    return files
