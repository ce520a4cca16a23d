"""Curves over depth, shots and qubit budget."""

from collections.abc import Sequence

from matplotlib.artist import Artist
from matplotlib.axes import Axes

from qmap_bench.report.analysis.aggregate import grouped
from qmap_bench.report.analysis.cells import Repeats
from qmap_bench.report.analysis.sampling import Circuits, circuits_of, enrichment
from qmap_bench.report.analysis.scores import score
from qmap_bench.report.analysis.sweeps import Knob, Sweep
from qmap_bench.report.document import Picture
from qmap_bench.report.figures import style

_MOST_SERIES = 4
_MOST_SYSTEMS = 7
_LABELS = ("Success (%)", "Mean gap (%)", "Hits ÷ chance", "Two-qubit gates")


def sweep_pictures(sweeps: Sequence[Sweep], circuits: Circuits) -> list[Picture]:
    by_knob = grouped(sweeps, lambda sweep: sweep.knob)
    return [_picture(knob, members, circuits) for knob, members in by_knob.items()]


def _heights(cell: Repeats, circuits: Circuits) -> tuple[float | None, ...]:
    result, sampled = score([cell]), enrichment(circuits_of([cell], circuits))
    return (
        result.success.percent if result.success else None,
        result.mean_gap_percent,
        (sampled.overall or None) if sampled else None,
        cell.two_qubit_gates,
    )


def _picture(knob: Knob, sweeps: list[Sweep], circuits: Circuits) -> Picture:
    ordered = style.leading_series({sweep.series for sweep in sweeps}, _MOST_SERIES)
    systems = list(dict.fromkeys(s.system for s in sweeps if s.series in ordered))[:_MOST_SYSTEMS]
    shown = [sweep for sweep in sweeps if sweep.series in ordered and sweep.system in systems]
    columns = {s: [x for x in shown if x.series == s] for s in ordered}
    columns = {series: members for series, members in columns.items() if members}
    figure = style.new_figure(4.5, wide=len(columns) > 2)
    panels = figure.subplots(len(_LABELS), len(columns), sharex="col", sharey="row", squeeze=False)
    drawn: list[list[float | None]] = [[] for _ in _LABELS]
    for column, (series, members) in zip(panels.T, columns.items(), strict=True):
        for sweep in members:
            index = systems.index(sweep.system)
            x = [value for value, _ in sweep.points]
            heights = zip(*(_heights(cell, circuits) for _, cell in sweep.points), strict=True)
            for axes, values, y in zip(column, drawn, heights, strict=True):
                line = style.Look.numbered(index).line(x, y)
                line.set_markersize(4.2 - 0.3 * index)
                style.draw(axes, line)
                axes.grid(True, axis="y")
                values += y
        title = [series.method, series.backend.label, series.settings]
        column[0].set_title("\n".join(style.clipped(part, 24) for part in title if part))
        _label_x(column[-1], knob, sorted({x for sweep in members for x, _ in sweep.points}))
    for axes, label in zip(panels[:, 0], _LABELS, strict=True):
        axes.set_ylabel(label)
    panels[0, 0].set_ylim(-8, 108)
    for row in (1, 3):
        top = max(filter(None, drawn[row]), default=0)
        top = top if top > 1e-3 else 1
        panels[row, 0].set_ylim(-0.08 * top, 1.1 * top)
    style.log_scale(panels[2, 0], [1, *drawn[2]])
    key: dict[str, Artist] = {
        system.label: style.Look.numbered(at).line([], []) for at, system in enumerate(systems)
    }
    style.add_legend(figure, key)
    caption = (
        f"The effect of {knob.key}: runs that reach the optimum, the gap of feasible runs, shots "
        "at the regional optimum over those expected by chance, and the largest two-qubit count. "
        "The table has the seeds and intervals"
    )
    caption += "." if len(shown) == len(sweeps) else ", and further curves."
    return style.to_picture(figure, f"sweep-{knob.name}", caption)


def _label_x(axes: Axes, knob: Knob, values: list[int]) -> None:
    if values[-1] >= 10 * values[0] > 0:
        axes.set_xscale("log")
        style.plain_ticks(axes.xaxis)
    elif len(values) <= 6 and values[-1] < 100:
        axes.set_xticks(values)
    else:
        axes.locator_params(axis="x", nbins=4, integer=True)
    axes.set_xlabel(knob.title)
