"""Series side by side: over a set of systems, and with a marker for each system."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

from qmap_bench.report.analysis import quantities as q
from qmap_bench.report.analysis.aggregate import grouped, ratio
from qmap_bench.report.analysis.cells import Repeats
from qmap_bench.report.analysis.comparison import Scope, blocks, groups_of, means, scopes
from qmap_bench.report.analysis.intervals import Interval
from qmap_bench.report.analysis.names import Series, name_for, short_labels
from qmap_bench.report.analysis.systems import StoredSystem
from qmap_bench.report.document import Chart, Curve, Plot
from qmap_bench.report.figures.looks import Look, series_looks
from qmap_bench.report.tables.columns import HITS_NOTE

_MOST_PANELS, _MOST_SYSTEMS, _MOST_CURVES = 4, 30, 12
_PAPER_PANELS: dict[str, Callable[[Repeats], float | None]] = {
    "Median objective (MW)": lambda cell: cell.median_mw,
    "Largest depth": lambda cell: cell.most("max_depth"),
    "Most two-qubit gates": lambda cell: cell.most("max_two_qubit_gates"),
}


def views(cells: Sequence[Repeats]) -> list[tuple[Scope[Series], str | None]]:
    """What the selector of systems offers, each with its title if it is printed."""
    found, every = blocks(cells), scopes(groups_of(cells))
    printed = ([block for block in found if len(block.groups) > 1] or found)[:_MOST_PANELS]
    offered = {scope.label: scope for scope in printed + found}
    offered |= {scope.label: scope for scope in every if len(scope.systems) == 1}
    return [
        (scope, title if at < len(printed) else None)
        for at, (title, scope) in enumerate(offered.items())
    ]


def controls_chart(name: str, cells: Sequence[Repeats], overall: Scope[Series]) -> Chart:
    plots, offered = [], views(cells)
    proven = all(cell.system.optimum_mw is not None for cell in cells)
    leading = [q.SUCCESS if proven else q.GAP]
    # Scores compare the backends of one method, and times compare methods.
    if len({series.method for series in overall.groups}) == 1:
        leading.insert(0, q.SCORE)
    elif sum(panel is not None for _, panel in offered) < 3:
        leading.append(q.TIME)
    if all(scope.systems != overall.systems for scope, _ in offered):
        offered.insert(0, (overall, None))
    for scope, panel in offered:
        for of in dict.fromkeys([*leading, *q.OF_SEARCHES]):
            found = means(scope.groups, of)
            if len(found) >= min(2, len(scope.groups)):
                labels = short_labels(found)
                curves = [
                    Curve(t, series_looks([s])[s], {t: found[s]}, s.backend.label)
                    for s, t in labels.items()
                ]
                choice = {"Systems": scope.label, "Quantity": of.title}
                shown = panel if of in leading else None
                plots.append(Plot(choice, "", of.title, curves, "rows", shown, log_y=of.geometric))
    caption = (
        "Methods and backends on the same systems. Intervals that overlap can still differ: the "
        "paired differences decide. Scores compare only within a method."
    )
    return Chart(name, caption, plots)


def _name(system: StoredSystem) -> str:
    return system.label.removesuffix(f", balance {system.balance_weight:g}")


def system_plot(
    cells: Sequence[Repeats],
    title: str,
    value: Callable[[Repeats], float | None],
    looks: Mapping[Series, Look] | None = None,
) -> Plot:
    paper = cells[0].system.set_name == "Paper"
    systems = list(dict.fromkeys(cell.system for cell in cells))[:_MOST_SYSTEMS]
    names = {
        system: system.grid.removeprefix("ieee") if paper else _name(system) for system in systems
    }
    groups = groups_of([cell for cell in cells if cell.system in names])
    curves: list[Curve] = []
    labels = {series: series.label for series in groups} if looks else short_labels(groups)
    for series, group in groups.items():
        values = {names[cell.system]: value(cell) for cell in group.values()}
        points = {name: Interval(y) for name, y in values.items() if y and y < math.inf}
        look = (looks or series_looks(groups))[series]
        minor = len(curves) >= _MOST_CURVES
        curves.append(Curve(labels[series], look, points, series.backend.label, minor))
    if title.startswith("Median objective"):
        optima = {names[s]: Interval(s.optimum_mw) for s in systems if s.optimum_mw}
        curves.append(Curve("Proven optimum", Look("#000000", "_", dashes="none"), optima))
    return Plot(
        {"Quantity": title}, "Test system (buses)" * paper, title, curves, "dots", "", log_y=True
    )


def backend_charts(cells: Sequence[Repeats], method: str) -> list[Chart]:
    own = [c for c in cells if c.method == method and c.backend.runs_circuits and c.has_data]
    families = grouped((c for c in own if not c.system.balance_weight), lambda c: c.system.family)
    caption = (
        f"Cut objective, depth and gates of {method} across backends. The objective is the median "
        "of the feasible runs; a missing marker is a missing result or a zero."
    )
    charts: list[Chart] = []
    for family, members in families.items():
        if not charts or len({cell.backend for cell in members}) > 1:
            name = name_for("backends", method) + f"-{family.name.lower()}" * bool(charts)
            charts.append(
                Chart(name, caption, [system_plot(members, *p) for p in _PAPER_PANELS.items()])
            )
    return charts


def enrichment_chart(cells: Sequence[Repeats]) -> Chart:
    plots = []
    first_set = [cell for cell in cells if cell.system.set_name == cells[0].system.set_name]
    for method, own in grouped(first_set, lambda cell: cell.method).items():
        plot = system_plot(own, "Hits over chance", lambda cell: ratio(*q.hits(cell.runs)))
        plots.append(replace(plot, choice={"Method": method}, panel=method, level=1))
    return Chart("enrichment", f"Each backend's hits, over those of coin flips. {HITS_NOTE}", plots)
