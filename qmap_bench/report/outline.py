"""The report's sections, in order."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from qmap_bench.report.analysis import quantities as q
from qmap_bench.report.analysis.cells import (
    WEIGHT_KEY,
    Repeats,
    headline_cells,
    latest,
    main_backend,
)
from qmap_bench.report.analysis.comparison import groups_of, scopes
from qmap_bench.report.analysis.names import COIN_FLIPS, REGIONAL_METHODS, slug
from qmap_bench.report.analysis.solutions import BestSplit
from qmap_bench.report.analysis.sweeps import (
    StoredSweep,
    effects,
    find_sweeps,
    spelled_out,
)
from qmap_bench.report.document import Chart, Item, Picture, Section
from qmap_bench.report.figures.controls import backend_charts, controls_chart, enrichment_chart
from qmap_bench.report.figures.effort import effort_charts
from qmap_bench.report.figures.sweeps import effects_chart, sweep_chart, tradeoff_chart
from qmap_bench.report.findings import (
    design_finding,
    effect_findings,
    operation_findings,
    run_findings,
    split_findings,
    sweep_findings,
)
from qmap_bench.report.tables import controls, paper, reproduction
from qmap_bench.report.tables.controls import by_system_table, pooled_table
from qmap_bench.report.tables.operation import operation_table, plan_tables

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
    crossed = [sweep for sweep in sweeps if sweep.crossed]
    combined = {cell.runs[0] for sweep in crossed for cell in sweep.crossed if cell.settings}
    tried = [cell for cell in tried if cell.runs[0] not in combined]
    plain, balanced = ([c for c in tried if bool(c.system.balance_weight) == b] for b in (0, 1))
    switches = [s for s in sweeps if s.key.startswith("method.") and len(s.lines) == 1]
    switches = [sweep for sweep in switches if len(switches) > 3 and sweep not in crossed]
    single = [sweep for sweep in sweeps if sweep not in crossed + switches]
    near = pooled_table("balanced", "With a weight on balance", balanced, "seconds_to_99_percent")
    operating: list[Item] = [*islands, operation_table(solutions)]
    verified = list(operation_findings(solutions))
    return [
        _runs("runs", "Methods and backends", "controls", plain, headline),
        _runs("balance", "Balanced islands", "balanced", balanced, near),
        *(_sweep(sweep, solutions) for sweep in single if sweep.key == WEIGHT_KEY),
        _crossed(crossed),
        *(_sweep(sweep, solutions) for sweep in single if sweep.key != WEIGHT_KEY),
        _several("switches", "A method's own settings, one at a time", switches, []),
        Section("effort", "Gap against time and shots, and time to solution", effort_charts(tried)),
        Section("operation", "Islands, and whether they can operate", operating, verified),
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
    if len({cell.method for cell in cells}) > 2:
        # A series that skipped the hardest systems must not hide how the others do on them.
        overall = max(options, key=lambda s: len({k.method for k in s.groups}) * len(s.systems))
    items = [controls_chart(chart, cells, overall), table]
    return Section(name, title, items, run_findings(overall), latest(cells))


def _sweep(sweep: StoredSweep, solutions: Sequence[BestSplit]) -> Section:
    items: list[Item] = [tradeoff_chart(solutions)] if sweep.key == WEIGHT_KEY else []
    items += [sweep_chart(sweep), controls.sweep_table(sweep)]
    name, title = f"sweep-{sweep.name}", f"Sweep over {sweep.key}"
    return Section(name, title, items, sweep_findings(sweep), latest(sweep.cells))


def _several(
    name: str, title: str, sweeps: Sequence[StoredSweep], items: Sequence[Item]
) -> Section:
    """One figure for many keys. It leads with the score, or else with success and time."""
    found = effects(sweeps)
    most = max(map(len, found.values()), default=0)
    full = [key for key, changes in found.items() if 2 * len(changes) > most]
    leading = [key for key in full if key[1] is q.SCORE]
    leading = leading or [key for key in full if key[1] in (q.SUCCESS, q.TIME)]
    printed = {key: found[key] for key in leading[:4]}
    items = [effects_chart(name, found, printed), *items, *map(controls.sweep_table, sweeps)]
    newest = latest(cell for sweep in sweeps for cell in sweep.cells)
    return Section(name, title, items, list(effect_findings(printed)), newest)


def _crossed(sweeps: Sequence[StoredSweep]) -> Section:
    cells = spelled_out(list({cell: 0 for sweep in sweeps for cell in sweep.crossed}), sweeps)
    table = pooled_table("combinations", "Each combination of the swept keys", cells, _NEAR)
    title = f"Sweep over {', '.join(sweep.key for sweep in sweeps)}"
    charts = (sweep_chart(sweep) for sweep in sweeps if sweep.numeric)
    section = _several("effects", title, sweeps, [table, *charts])
    return replace(section, findings=[*section.findings, design_finding(cells)])


def _paper(cells: Sequence[Repeats]) -> list[Item]:
    tables = paper.parameters_table, paper.resources_table, paper.platforms_table
    items: list[Item] = [table(cells, method) for method in REGIONAL_METHODS for table in tables]
    items += [chart for method in REGIONAL_METHODS for chart in backend_charts(cells, method)]
    beside = reproduction.reproduction_table, reproduction.circuits_table, reproduction.gates_table
    return items + [table(cells) for table in beside]


def _details(
    cells: Sequence[Repeats],
    usual: list[Repeats],
    compared: list[Repeats],
    sweeps: list[StoredSweep],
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


def plan_section(best: BestSplit, maps: Sequence[Picture], cells: Sequence[Repeats]) -> Section:
    """It opens the page if its runs are the newest, and there is nothing to compare them with."""
    own = [cell for cell in cells if cell.system.grid == best.system.grid and cell.attempts]
    alone = len(own) == 1 == len(own[0].attempts)
    name, title = f"plan-{slug(best.system.label)}", f"Islands of {best.system.label}"
    said, newest = list(split_findings(best)), latest(own if alone else [])
    items: list[Item] = [*maps, *plan_tables(best)]
    return Section(name, title, items, said, newest, group="Maps and switching plans")


def without_blanks(sections: Sequence[Section]) -> list[Section]:
    def filled(item: Item) -> Item | None:
        if isinstance(item, Chart):
            plots = (replace(p, curves=[c for c in p.curves if c.points]) for p in item.plots)
            item = replace(item, plots=[p for p in plots if any(not c.minor for c in p.curves)])
            return item if item.plots else None
        return item if isinstance(item, Picture) or item.rows else None

    kept = (replace(s, items=list(filter(None, map(filled, s.items)))) for s in sections)
    return [section for section in kept if section.items]
