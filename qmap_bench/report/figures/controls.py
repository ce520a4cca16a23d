"""What the sampler adds: success beside the controls, and sampling against chance."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from matplotlib.artist import Artist
from matplotlib.ticker import MaxNLocator

from qmap_bench.report.analysis.aggregate import grouped
from qmap_bench.report.analysis.cells import PooledRepeats, Repeats
from qmap_bench.report.analysis.names import REGIONAL_METHODS, Series
from qmap_bench.report.analysis.sampling import Circuits, circuits_of, enrichment
from qmap_bench.report.analysis.scores import score
from qmap_bench.report.document import Picture
from qmap_bench.report.figures import style

_FEWEST_EXPECTED_HITS = 5


def success_pictures(pools: Sequence[PooledRepeats]) -> list[Picture]:
    own = [pool for pool in pools if pool.series.method not in ("monolithic", "milp")]
    scores = {pool: result for pool in own if (result := score(pool.cells)).success}
    ordered = style.leading_series({pool.series for pool in scores}, 30)
    families = grouped((pool for pool in scores if pool.series in ordered), lambda p: p.family)
    if not families:
        return []
    rows: dict[Series, int] = {}
    heads: dict[int, str] = {}
    for method, members in grouped(ordered, lambda series: series.method).items():
        if members[0].backend.name != "none":
            heads[len(rows) + len(heads)] = method
        rows |= {series: len(rows) + len(heads) + at for at, series in enumerate(members)}
    looks = style.series_looks(ordered)
    figure = style.new_figure(0.65 + 0.135 * (len(rows) + len(heads)), wide=len(families) > 3)
    panels = figure.subplots(1, len(families), sharey=True, squeeze=False)[0]
    partial = False
    for axes, (family, relatives) in zip(panels, families.items(), strict=True):
        n_systems = len({cell.system for pool in relatives for cell in pool.cells})
        for pool in relatives:
            rate, look, y = scores[pool].success, looks[pool.series], rows[pool.series]
            assert rate is not None
            axes.hlines(y, rate.low, rate.high, look.colour, linewidth=0.9)
            axes.add_line(look.line([rate.percent], [y], joined=False))
            if len(pool.cells) < n_systems:
                partial = True
                x, side = (0, "left") if rate.low > 100 - rate.high else (100, "right")
                label = f"({len(pool.cells)})"
                axes.text(x, y, label, ha=side, va="center", fontsize=5.5, color="#555555")
        axes.set(xlim=(-8, 108), xticks=[0, 50, 100], title=f"{family.value} ({n_systems})")
        axes.grid()
    labels = heads | {
        y: series.label if series.backend.name == "none" else replace(series, method="").label
        for series, y in rows.items()
    }
    ticks = sorted(labels)
    panels[0].set_yticks(ticks, [style.clipped(labels[y], 34) for y in ticks])
    panels[0].set_ylim(ticks[-1] + 0.6, -0.6)
    alone = {y for series, y in rows.items() if series.backend.name == "none"}
    for y, tick_label in zip(ticks, panels[0].get_yticklabels(), strict=True):
        tick_label.set_fontweight("bold" if y in heads or y in alone else "normal")
    figure.supxlabel("Runs that reach the proven optimum (%)", fontsize=7, x=0.62)
    caption = (
        "Success of each backend beside the classical controls, with 95% Wilson intervals. "
        "Each system of a set weighs the same."
    )
    caption += " A number in brackets counts the systems of a row that lacks some." * partial
    return [style.to_picture(figure, "controls", caption)]


def _curve(cells: list[Repeats], circuits: Circuits) -> dict[float, float]:
    """The enrichment at each width where there are enough shots to tell."""
    own = circuits_of(cells, circuits)
    curve = {}
    for width in np.unique(own["width"]):
        alike = own[own["width"] == width]
        by_chance = np.nansum(alike["shots"] * alike["uniform_share"])
        figures = enrichment(alike)
        overall = figures.overall if figures else None
        if overall is not None and by_chance * max(1, overall) >= _FEWEST_EXPECTED_HITS:
            curve[float(width)] = overall
    return curve


def enrichment_pictures(cells: Sequence[Repeats], circuits: Circuits) -> list[Picture]:
    own = grouped((c for c in cells if c.method in REGIONAL_METHODS), lambda cell: cell.series)
    curves: dict[Series, dict[float, float]] = {}
    for method in REGIONAL_METHODS:
        for series in style.leading_series(each for each in own if each.method == method):
            if curve := _curve(own[series], circuits):
                curves[series] = curve
    methods = grouped(curves, lambda series: series.method)
    if not methods:
        return []
    looks = style.series_looks(sorted(curves, key=lambda series: series.backend.order))
    values = [1.0, *(value for curve in curves.values() for value in curve.values())]
    floor = min(0.1, *filter(None, values))
    figure = style.new_figure(0.4 + 1.6 * len(methods))
    panels = figure.subplots(len(methods), sharex=True, squeeze=False)[:, 0]
    for axes, (method, members) in zip(panels, methods.items(), strict=True):
        axes.axhline(1, color="black", linewidth=0.6)
        for series in members:
            heights = [value or floor for value in curves[series].values()]
            style.draw(axes, looks[series].line(list(curves[series]), heights))
        style.log_scale(axes, values if all(values) else [*values, floor])
        axes.set(title=method, ylabel="Hits ÷ hits by chance")
        axes.grid(axis="y")
    panels[-1].set_xlabel("Circuit width (qubits)")
    panels[-1].xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5], min_n_ticks=1))
    key: dict[str, Artist] = {
        replace(series, method="").label: look.line([], []) for series, look in looks.items()
    }
    style.add_legend(figure, key)
    caption = (
        "How much more often than uniform random bits each backend samples its region's optimum, "
        "over all shots at each width; 1 is chance. A point needs at least "
        f"{_FEWEST_EXPECTED_HITS} hits, seen or expected."
    )
    caption += "" if all(values) else f" No hits at all is drawn at {floor:.2g}."
    return [style.to_picture(figure, "enrichment", caption)]
