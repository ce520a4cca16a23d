"""The report's sections, in order."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from qmap_bench.report.analysis.cells import (
    WEIGHT_KEY,
    Repeats,
    headline_cells,
    latest,
    main_backend,
)
from qmap_bench.report.analysis.comparison import groups_of, scopes
from qmap_bench.report.analysis.names import COIN_FLIPS, REGIONAL_METHODS
from qmap_bench.report.analysis.solutions import BestSplit
from qmap_bench.report.analysis.sweeps import Sweep, find_sweeps, spelled_out
from qmap_bench.report.document import Chart, Item, Picture, Section
from qmap_bench.report.figures.controls import backend_charts, controls_chart, enrichment_chart
from qmap_bench.report.figures.effort import effort_charts
from qmap_bench.report.figures.sweeps import sweep_chart, tradeoff_chart
from qmap_bench.report.findings import run_findings, sweep_findings
from qmap_bench.report.tables import controls, paper, reproduction
from qmap_bench.report.tables.controls import by_system_table, pooled_table
from qmap_bench.report.tables.operation import operation_table

_MOST_SERIES = 12  # of a headline that shows them all
_NEAR = "within_tenth_percent within_one_percent bound_gap_percent two_qubit_gates"


def outline(
    cells: Sequence[Repeats], solutions: Sequence[BestSplit], islands: list[Picture]
) -> list[Section]:
    usual, sweeps = headline_cells(cells), find_sweeps(cells)
    compared = spelled_out(cells, sweeps) if len(sweeps) <= 2 else usual
    few, main = len({cell.series for cell in compared}) <= _MOST_SERIES, main_backend(compared)
    tried = [cell for cell in compared if cell.attempts and (few or cell.method != "monolithic")]
    rivals = Counter(cell.system for cell in tried)
    # A lone series at some balance weight is a point of a sweep, and compares with nothing.
    tried = [c for c in tried if rivals[c.system] > 1 or not c.system.balance_weight] or tried
    leading = [cell for cell in tried if few or cell.series.is_major(main)] or tried
    caption = "Solution quality and time beside the classical methods"
    headline = pooled_table("headline", caption, leading, f"optimal_runs worst_gap_percent {_NEAR}")
    plain, balanced = ([c for c in tried if bool(c.system.balance_weight) == b] for b in (0, 1))
    near = pooled_table("balanced", "With a weight on balance", balanced, "seconds_to_99_percent")
    operating: list[Item] = [*islands, operation_table(solutions)]
    return [
        _runs("runs", "Methods and backends", "controls", plain, headline),
        _runs("balance", "Balanced islands", "balanced", balanced, near),
        *(_sweep(sweep, solutions) for sweep in sweeps),
        Section("effort", "Gap against time and shots, and time to solution", effort_charts(tried)),
        Section("operation", "Islands, and whether they can operate", operating),
        Section("paper", "The paper's tables and figures, and its values", _paper(usual)),
        Section("details", "Every series and system", _details(cells, usual, compared, sweeps)),
    ]


def _runs(name: str, title: str, chart: str, cells: list[Repeats], table: Item) -> Section:
    if not cells:
        return Section(name, title, [table])
    weight = Counter(cell.system.balance_weight for cell in cells).most_common(1)[0][0]
    options = scopes(groups_of([cell for cell in cells if cell.system.balance_weight == weight]))
    few = len({cell.series for cell in cells}) <= _MOST_SERIES
    overall = max(options, key=lambda s: (few * len(s.groups), len(s.groups) * len(s.systems)))
    items = [controls_chart(chart, cells, overall), table]
    return Section(name, title, items, run_findings(overall), latest(cells))


def _sweep(sweep: Sweep, solutions: Sequence[BestSplit]) -> Section:
    items: list[Item] = [tradeoff_chart(solutions)] if sweep.key == WEIGHT_KEY else []
    items += [sweep_chart(sweep), controls.sweep_table(sweep)]
    name, title = f"sweep-{sweep.name}", f"Sweep over {sweep.key}"
    return Section(name, title, items, sweep_findings(sweep), latest(sweep.cells))


def _paper(cells: Sequence[Repeats]) -> list[Item]:
    tables = paper.parameters_table, paper.resources_table, paper.platforms_table
    items: list[Item] = [table(cells, method) for method in REGIONAL_METHODS for table in tables]
    items += [chart for method in REGIONAL_METHODS for chart in backend_charts(cells, method)]
    beside = reproduction.reproduction_table, reproduction.circuits_table, reproduction.gates_table
    return items + [table(cells) for table in beside]


def _details(
    cells: Sequence[Repeats], usual: list[Repeats], compared: list[Repeats], sweeps: list[Sweep]
) -> list[Item]:
    shown, with_plus = set(usual), {cell.system for cell in usual if cell.method == "qmap_plus"}
    plus = [c for c in usual if c.system in with_plus and c.method in ("qmap_plus", "repair_only")]
    regional = [cell for cell in usual if cell.method in REGIONAL_METHODS and cell.attempts]
    drawing = [cell for cell in regional if cell.backend.name not in (COIN_FLIPS, "control_exact")]
    both = [cell for cell in regional if plus and cell.backend.runs_circuits]
    return [
        pooled_table("controls", "Each backend beside the classical controls", compared, _NEAR),
        controls.differences_table(compared),
        by_system_table("controls-by-system", "Each backend and control on each system", usual),
        by_system_table("variants", "Other settings", [c for c in cells if c not in shown]),
        pooled_table("methods", "qmap and qmap_plus on each set of systems", both, _NEAR),
        controls.methods_by_system_table(usual),
        pooled_table("controls-plus", "How much of qmap_plus is classical", plus, _NEAR),
        controls.ablation_table(sweeps),
        controls.enrichment_table(drawing),
        enrichment_chart(drawing),
    ]


def without_blanks(sections: Sequence[Section]) -> list[Section]:
    def filled(item: Item) -> Item | None:
        if isinstance(item, Chart):
            plots = (replace(p, curves=[c for c in p.curves if c.points]) for p in item.plots)
            item = replace(item, plots=[p for p in plots if any(not c.minor for c in p.curves)])
            return item if item.plots else None
        return item if isinstance(item, Picture) or item.rows else None

    kept = (replace(s, items=list(filter(None, map(filled, s.items)))) for s in sections)
    return [section for section in kept if section.items]
