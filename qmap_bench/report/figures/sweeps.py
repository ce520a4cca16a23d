"""Any quantity over any swept key, with the backends in one panel."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from qmap_bench.arrays import Floats
from qmap_bench.report.analysis.aggregate import grouped
from qmap_bench.report.analysis.comparison import means
from qmap_bench.report.analysis.intervals import Interval
from qmap_bench.report.analysis.names import SystemSet, short_labels, trimmed
from qmap_bench.report.analysis.solutions import BestSplit
from qmap_bench.report.analysis.sweeps import Effects, StoredSweep
from qmap_bench.report.document import Chart, Curve, Plot
from qmap_bench.report.figures.looks import Look, numbered, series_looks

_MOST_CURVES = 8


def sweep_chart(sweep: StoredSweep) -> Chart:
    methods = grouped(sweep.points, lambda point: point[0].method).values()
    parts = [_plots(replace(sweep, points={k: sweep.points[k] for k in keys})) for keys in methods]
    # In print, a column for each method and a row for each of the first two quantities that vary.
    firsts = [{plot.y_title: plot for plot in plots if plot.panel} for plots in parts]
    firsts = [first for first in firsts if len(first) == max(map(len, firsts))][:3]
    titles = [of.title for of in sweep.quantities if all(of.title in first for first in firsts)]
    varying = [title for title in titles if any(_varies(first[title]) for first in firsts)]
    printed = varying[: 3 if sweep.key.startswith("system.") else 2] or titles[:1]
    panels = [first[title] for title in printed for first in firsts]
    others = [replace(plot, panel=None) for plots in parts for plot in plots if plot not in panels]
    caption = (
        f"The effect of {sweep.key}. All points of a panel are on the same systems, and scores on "
        "the QUBOs that all met, if enough. Values whose bars overlap can still differ in pairs."
    )
    return Chart(f"sweep-{sweep.name}", caption, panels + others, len(firsts), wide=True)


def _varies(plot: Plot) -> bool:
    """Two units give an interval that shows nothing."""
    moves = any(len({round(p.value, 9) for p in c.points.values()}) > 1 for c in plot.curves)
    return moves and plot.points[0].count != 2


def _plots(sweep: StoredSweep) -> list[Plot]:
    every = list(dict.fromkeys(series for series, _ in sweep.points))
    looks, labels, plots = series_looks(every), short_labels(every), []
    place = float if sweep.numeric else str
    log_x = sweep.numeric and float(sweep.values[-1]) >= 10 * float(sweep.values[0]) > 0
    for index, scope in enumerate(sweep.scopes()):
        panel = None if index else f"{every[0].method}, {scope.label}"
        for of in sweep.quantities:
            curves, found = [], means(scope.groups, of)
            for at, (s, keys) in enumerate(grouped(found, lambda key: key[0]).items()):
                points = {place(value): found[s, value] for _, value in keys}
                curves.append(
                    Curve(labels[s], looks[s], points, s.backend.label, at >= _MOST_CURVES)
                )
            if any(len(curve.points) > 1 for curve in curves):
                choice = {"Method": every[0].method, "Systems": scope.label, "Quantity": of.title}
                style = "lines" if sweep.numeric else "dots"
                plots.append(
                    Plot(choice, sweep.title, of.title, curves, style, panel, log_x, of.geometric)
                )
    return plots


def effects_chart(name: str, found: Effects, printed: Effects) -> Chart:
    plots, names = [], trimmed([series for series, _ in found])
    for (series, of), changes in (printed | found).items():
        rows = {f"{label} vs {base}": amount for (label, base), amount in changes.items()}
        curves = [Curve(row, numbered(0), {row: amount}) for row, amount in rows.items()]
        choice = {"Series": names[series].label, "Quantity": of.title}
        panel = replace(series, settings="").label if (series, of) in printed else None
        plot = Plot(choice, "", of.change, curves, "rows", panel, log_y=of.geometric)
        plots.append(replace(plot, level=float(of.geometric)))
    caption = "The effect of each change, paired on the systems and QUBOs that both sides ran."
    return Chart(name, caption, plots)


def tradeoff_chart(solutions: Sequence[BestSplit]) -> Chart:
    """The mean over the grids that have every weight, and then the largest grids."""
    own = [best for best in solutions if best.run.exchange_mw is not None and best.run.cut_mw]
    own.sort(key=lambda b: (b.system.family is SystemSet.HARD, -(b.system.n_buses or 0)))
    paths: dict[str, dict[float, Any]] = {}
    for grid, splits in grouped(own, lambda best: best.system.grid).items():
        path = {b.system.balance_weight: (b.run.cut_mw, b.run.exchange_mw) for b in splits}
        if len(path) == len(splits) > 1:
            paths[grid] = {weight: np.maximum(np.array(path[weight]), 0.01) for weight in path}
    weights = sorted({weight for path in paths.values() for weight in path})
    whole = [path for path in paths.values() if len(path) == len(weights)]
    curves = []
    if len(whole) > 2:
        mean = {w: np.exp(np.mean([np.log(path[w]) for path in whole], axis=0)) for w in weights}
        curves.append(_tradeoff(f"Geometric mean of {len(whole)}", Look("#000000", "*"), mean))
    for at, grid in enumerate(sorted(paths, key=lambda grid: -len(paths[grid]))):
        curves.append(replace(_tradeoff(grid, numbered(at), paths[grid]), minor=at >= 4))
    titles = "Cut, above the system's least (%)", "Exchange (MW)"
    caption = (
        "The trade-off between the cut and the islands' exchange. Each point is the best split "
        "found, marked with the least balance weight that gave it."
    )
    return Chart("tradeoff", caption, [Plot({}, *titles, curves, "lines", "", log_y=True)])


def _tradeoff(label: str, look: Look, path: Mapping[float, Floats]) -> Curve:
    """`path` has the cut and the exchange at each weight."""
    least = min(cut for cut, _ in path.values())
    at = {round(float(100 * path[w][0] / least - 100), 3): w for w in sorted(path, reverse=True)}
    points = {x: Interval(float(path[at[x]][1])) for x in sorted(at)}
    return Curve(label, look, points, tags=[f"{at[x]:g}" for x in points])
