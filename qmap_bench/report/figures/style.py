"""Charts in print: IEEE's widths and small type."""

import contextlib
import io
import textwrap
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import LogLocator, MaxNLocator, NullLocator
from PIL import Image

from qmap_bench.arrays import Floats
from qmap_bench.report.document import Chart, Curve, Picture, Plot
from qmap_bench.report.figures.looks import Look

COLUMN_INCHES = 3.5
PAGE_INCHES = 7.16
_TALLEST_INCHES = 8.0
_STYLE = {
    "font.size": 7,
    "axes.titlesize": 7.5,
    "axes.titlelocation": "left",
    "axes.titlepad": 3,
    "axes.linewidth": 0.5,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "grid.linewidth": 0.4,
    "grid.color": "#dddddd",
    "xtick.labelsize": 6.5,
    "ytick.labelsize": 6.5,
    "xtick.major.size": 2,
    "ytick.major.size": 2,
    "legend.fontsize": 6.5,
    "legend.frameon": False,
    "legend.columnspacing": 1.0,
    "legend.handletextpad": 0.4,
    "legend.labelspacing": 0.3,
    "lines.linewidth": 0.9,
    "lines.markersize": 3.5,
    "lines.markeredgewidth": 0.6,
    "figure.dpi": 300,
    "pdf.fonttype": 42,  # IEEE refuses Type 3 fonts
    "text.parse_math": False,  # a dollar sign in a name is a dollar sign
}


@contextlib.contextmanager
def report_style() -> Iterator[None]:
    with matplotlib.rc_context(), warnings.catch_warnings():
        matplotlib.rcdefaults()
        matplotlib.rcParams.update(_STYLE)  # type: ignore[arg-type]
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        yield


def marks(look: Look) -> dict[str, Any]:
    face = "white" if look.hollow else None
    return {"color": look.colour, "marker": look.marker, "mfc": face, "ls": look.dashes}


def print_charts(charts: Sequence[Chart]) -> dict[str, Picture]:
    panels = ((c, [p for p in (*c.plots, *c.insets) if p.panel is not None]) for c in charts)
    with report_style():
        return {chart.name: _print(chart, plots) for chart, plots in panels if plots}


def _print(chart: Chart, plots: list[Plot]) -> Picture:
    columns = min(chart.columns, len(plots))
    needs = [_height(plot, 2.25 if len(plots) <= columns else 1.55) for plot in plots]
    heights = [max(needs[at : at + columns]) for at in range(0, len(plots), columns)]
    width = PAGE_INCHES if chart.wide and columns > 1 else COLUMN_INCHES
    key = {c.label: c.look for p in plots for c in p.curves if p.style != "rows" and not c.minor}
    listed = {curve.label for plot in plots if plot.style == "rows" for curve in plot.curves}
    key = {label: look for label, look in key.items() if label not in listed}
    labels = [clipped(label, 66) for label in key]
    key_columns = max(1, int(width / (0.42 + 0.047 * max(map(len, labels), default=0))))
    height = 0.15 + sum(heights) + 0.13 * -(-len(key) // key_columns)
    figure = Figure((width, min(height, _TALLEST_INCHES)), layout="constrained")
    panels = figure.subplots(len(heights), columns, squeeze=False, height_ratios=heights).ravel()
    for axes, plot in zip(panels, plots, strict=False):
        _draw(axes, plot, width / columns)
    for axes in panels[len(plots) :]:
        axes.remove()
    if key:
        lines = [Line2D([], [], **marks(look)) for look in key.values()]
        legend = figure.legend(
            lines, ["."] * len(key), loc="outside lower center", ncols=key_columns
        )
        for text, label in zip(legend.get_texts(), labels, strict=True):
            text.set_text(label)  # set afterwards, or a leading underscore would hide the entry
    whole = replace(plots[0], curves=[curve for plot in plots for curve in plot.curves])
    return to_picture(figure, chart.name, f"{chart.caption} {whole.note}")


def _height(plot: Plot, usual: float) -> float:
    if plot.style != "rows":
        return usual
    lines = max(len(_wrapped(name).splitlines()) for name in plot.places)
    return 0.5 + (0.045 + 0.09 * lines) * len(plot.curves)


def _wrapped(name: str) -> str:
    return textwrap.fill(clipped(name, 80), 44, break_on_hyphens=False)


def _draw(axes: Axes, plot: Plot, inches: float) -> None:
    plot = replace(plot, curves=[curve for curve in plot.curves if not curve.minor])
    curves, places = plot.curves, plot.places
    sideways, named = plot.style == "rows", plot.style in ("dots", "rows")
    across, along = (axes.yaxis, axes.xaxis) if sideways else (axes.xaxis, axes.yaxis)
    for index, curve in enumerate(curves):
        # Markers and bars are set a little apart, or they would hide each other.
        shift = (index - (len(curves) - 1) / 2) * min(0.15, 0.8 / len(curves))
        x = np.array([places.index(name) if named else name for name in curve.points], float)
        if plot.style == "dots" and curve.look.marker != "_":
            x += shift
        elif plot.style == "lines" and plot.note:
            x = (
                x * (max(places) / min(places)) ** (shift / 20)
                if plot.log_x
                else x + shift * np.ptp(places) / 20
            )
        _draw_curve(axes, plot, curve, x)
    if plot.level is not None:
        (axes.axvline if sideways else axes.axhline)(plot.level, color="black", lw=0.5, zorder=1)
    if plot.log_y:
        low, high = plot.log_limits
        axes.set(**{"yx"[sideways] + "lim": (low, high), "yx"[sideways] + "scale": "log"})
        _plain_ticks(along, high / low)
    if named:
        names = [_wrapped(name) if sideways else clipped(name, 30) for name in places]
        crowded = not sideways and 0.06 * len(names) * max(map(len, names)) > inches - 0.5
        across.set_ticks(range(len(names)), names, rotation=90 * crowded)
        axes.set(**{"xy"[sideways] + "lim": (-0.5, len(names) - 0.5)[:: -1 if sideways else 1]})
    elif plot.log_x:
        axes.set_xscale("log")
        _plain_ticks(across, max(places) / min(places))
    elif plot.style == "lines" and (np.diff(sorted(places)) > np.ptp(places) / 10).all():
        across.set_ticks(places, [f"{x:.3g}" for x in places])
    else:
        whole = all(x == int(x) for x in places)
        across.set_major_locator(MaxNLocator(int(2.4 * inches), integer=whole, min_n_ticks=1))
    if plot.level is None and all(point.value == 0 for point in plot.points):
        along.set_ticks([0])
    across.set_label_text(plot.x_title)
    along.set_label_text(plot.y_title)
    along.grid(True)
    axes.set_title(clipped(plot.panel or "", int(15 * inches)), loc="right" if sideways else "left")


def _draw_curve(axes: Axes, plot: Plot, curve: Curve, x: Floats) -> None:
    y, low, high = np.array([(p.value, p.low, p.high) for p in curve.points.values()], float).T
    style, errors = marks(curve.look), np.abs([y - low, high - y])
    if plot.style == "rows":
        axes.errorbar(y, x, xerr=errors, **style)
        for tag in curve.tags:
            axes.text(1.02, x[0], tag, transform=axes.get_yaxis_transform(), va="center_baseline")
        return
    if plot.style == "steps":
        axes.step(x, y, where="post", markevery=-(-len(y) // 4), **style)
    else:
        style |= (
            {"ls": "none", "ms": 17 if style["marker"] == "_" else 3}
            if plot.style == "dots"
            else {}
        )
        axes.errorbar(x, y, errors, elinewidth=0.6, capsize=1.2, **style)
    for tag, across, along in zip(curve.tags, x, y, strict=False):
        axes.text(across, along, f" {tag}", va="bottom", size=5.5, color=curve.look.colour)


def _plain_ticks(axis: Axis, span: float) -> None:
    """Label a logarithmic axis with ordinary numbers."""
    steps = (1,) if span > 150 else (1, 3) if span > 20 else (1, 2, 5) if span > 4 else range(1, 10)
    axis.set_major_locator(LogLocator(subs=steps, numticks=7))
    axis.set_major_formatter(lambda at, _: f"{at / 1e6:g}M" if at >= 1e6 else f"{at:,.10g}")
    axis.set_minor_locator(NullLocator())


def clipped(text: str, length: int) -> str:
    text = " ".join(text.split())
    return text if len(text) <= length else f"{text[: length - 9]}…{text[-8:]}"


def to_picture(figure: Figure, name: str, caption: str) -> Picture:
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    pixels = Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")
    png, pdf = io.BytesIO(), io.BytesIO()
    # A palette makes the file a third of the size, and the page holds every one of them.
    pixels.quantize(255, Image.Quantize.MAXCOVERAGE).save(png, "png", dpi=(300, 300))
    figure.set_layout_engine(None)
    figure.savefig(pdf, format="pdf", metadata={"CreationDate": None})
    wide = figure.get_figwidth() > COLUMN_INCHES
    return Picture(name, caption, pdf.getvalue(), png.getvalue(), wide)
