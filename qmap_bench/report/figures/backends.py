"""Objective, depth and gates across backends."""

from collections.abc import Sequence
from dataclasses import replace

from matplotlib.artist import Artist
from matplotlib.lines import Line2D

from qmap_bench.report.analysis.aggregate import grouped
from qmap_bench.report.analysis.cells import Repeats
from qmap_bench.report.analysis.names import REGIONAL_METHODS, Family, name_for
from qmap_bench.report.document import Picture
from qmap_bench.report.figures import style

_MOST_SYSTEMS = 16
_PANELS = (
    ("(a) Median cut objective Φ (MW)", lambda cell: cell.median_mw),
    ("(b) Largest circuit depth", lambda cell: cell.depth),
    ("(c) Largest two-qubit gate count", lambda cell: cell.two_qubit_gates),
)


def backend_pictures(cells: Sequence[Repeats]) -> list[Picture]:
    pictures = []
    for method in REGIONAL_METHODS:
        own = [c for c in cells if c.method == method and c.backend.runs_circuits and c.has_data]
        families = grouped(own, lambda cell: cell.system.family)
        for index, (family, members) in enumerate(families.items()):
            if not index or len({cell.backend for cell in members}) > 1:
                suffix = f"-{family.name.lower()}" if index else ""
                pictures.append(_picture(name_for("backends", method) + suffix, members))
    return pictures


def _picture(name: str, cells: list[Repeats]) -> Picture:
    every_system = list(dict.fromkeys(cell.system for cell in cells))
    systems = every_system[:_MOST_SYSTEMS]
    shown = grouped((c for c in cells if c.system in systems), lambda cell: cell.series)
    ordered = style.leading_series(shown)
    looks = style.series_looks(ordered)
    figure = style.new_figure(4.3)
    panels = figure.subplots(len(_PANELS), sharex=True)
    step = min(0.25, 0.92 / len(ordered))
    for axes, (title, value) in zip(panels, _PANELS, strict=True):
        for index, series in enumerate(ordered):
            shift = step * (index - (len(ordered) - 1) / 2)
            x = [systems.index(cell.system) + shift for cell in shown[series]]
            line = looks[series].line(x, [value(cell) for cell in shown[series]], joined=False)
            line.set(markersize=min(3, 13 * step), markeredgewidth=0.5)
            axes.add_line(line)
        for band in range(1, len(systems), 2):
            axes.axvspan(band - 0.5, band + 0.5, color="#f2f2f2", linewidth=0, zorder=0)
        values = [value(cell) for series in ordered for cell in shown[series]]
        optima = [system.optimum_mw for system in systems] if axes is panels[0] else []
        style.log_scale(axes, values + optima)
        axes.set_title(title)
        axes.grid(axis="y")
    for at, system in enumerate(systems):
        if system.optimum_mw:
            panels[0].hlines(system.optimum_mw, at - 0.47, at + 0.47, "black", lw=0.7, zorder=1.8)
    paper = systems[0].family is Family.PAPER
    labels = [s.name.removeprefix("ieee") if paper else style.clipped(s.label, 22) for s in systems]
    panels[-1].set_xticks(range(len(systems)), labels, rotation=0 if paper else 90)
    panels[-1].set_xlim(-0.5, len(systems) - 0.5)
    panels[-1].set_xlabel("Test system (buses)" if paper else "")
    key: dict[str, Artist] = {
        replace(series, method="").label: look.line([], [], joined=False)
        for series, look in looks.items()
    }
    style.add_legend(figure, key | {"Proven optimum Φ*": Line2D([], [], color="black", lw=0.7)})
    caption = (
        f"Cut objective, depth and gates of {cells[0].method} across backends. The objective is "
        "the median of the feasible runs; a missing marker is a missing result or a zero."
    )
    if len(systems) < len(every_system) or len(ordered) < len(shown):
        caption += " The table has further systems or settings."
    return style.to_picture(figure, name, caption)
