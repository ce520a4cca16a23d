"""The field's usual views: the gap against effort, performance profiles, time to solution."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from qmap_bench.report.analysis.aggregate import grouped
from qmap_bench.report.analysis.cells import Repeats, main_backend
from qmap_bench.report.analysis.comparison import Scope, groups_of
from qmap_bench.report.analysis.effort import gap_after, progress, to_99_percent
from qmap_bench.report.analysis.intervals import Interval
from qmap_bench.report.analysis.names import Series
from qmap_bench.report.document import Chart, Curve, Plot
from qmap_bench.report.figures.controls import system_plot, views
from qmap_bench.report.figures.looks import series_looks
from qmap_bench.report.tables.columns import target

_AXES = {
    "shots": ("Shots", "Mean gap (%)"),
    "wall_seconds": ("Time (s)", "Mean gap (%)"),
    "round": ("Round", "Mean gap (%)"),
    "factor": ("Time to 99%, over the fastest's", "Systems (%)"),
}
_LEAST_GAP, _STEPS, _MOST_CURVES = 0.01, 48, 8
_PROFILE = "Performance profiles: the share of systems solved within a factor of the fastest."
_TIME = (
    "The time of enough runs for one to reach {} with 99% probability. A missing marker had no "
    "success. Off hardware, time is that of the simulation."
)
_Lines = dict[Series, list[tuple[float, float]]]


def effort_charts(cells: Sequence[Repeats]) -> list[Chart]:
    main, offered, looks = main_backend(cells), views(cells), series_looks(groups_of(cells))
    minor = {series for series in looks if len(looks) > _MOST_CURVES and not series.is_major(main)}

    def steps(scope: Scope[Series], panel: str | None, axis: str) -> Plot:
        curves = [
            Curve(s.label, looks[s], {x: Interval(y) for x, y in xy}, s.backend.label, s in minor)
            for s, xy in (_profile(scope) if axis == "factor" else _gaps(scope, axis)).items()
        ]
        scales = axis != "round", axis != "factor"
        return Plot({"Systems": scope.label}, *_AXES[axis], curves, "steps", panel, *scales)

    def gap_chart(name: str, what: str, plots: list[Plot]) -> Chart:
        caption = (
            f"The gap above {target(cells)} {what}, as the mean over seeds and systems. A run "
            "counts as 100% until it is feasible, or if it has no rounds, until it finds its "
            f"result. The axis ends at {_LEAST_GAP}%."
        )
        return Chart(name, caption, plots, 2, wide=name.startswith("gap"))

    profiles, times = [], []
    for scope, panel in (view for view in offered if view[1]):
        profiles += [steps(scope, panel, "factor")] * (len(scope.systems) > 2)
        own = [cell for cell in scope.cells if cell.series not in minor] or scope.cells
        plot = system_plot(own, "Time to 99% (s)", to_99_percent, looks)
        times.append(replace(plot, choice={"Systems": scope.label}, panel=panel))
    charts = [
        gap_chart("gap-time", "against time", [steps(*view, "wall_seconds") for view in offered]),
        gap_chart("gap-shots", "against shots", [steps(*view, "shots") for view in offered]),
        Chart("profile", _PROFILE, profiles, 2, wide=True),
        Chart("time-to-solution", _TIME.format(target(cells)), times, 2, wide=True),
    ]
    alone = {scope.cells[0].system: scope for scope, _ in offered if len(scope.systems) == 1}
    for family, systems in grouped(
        (s for s in alone if not s.balance_weight), lambda s: s.family
    ).items():
        largest = sorted(systems, key=lambda system: system.n_buses or 0)[-6:]
        plots = [steps(alone[system], system.label, "round") for system in largest]
        charts.append(gap_chart(f"convergence-{family.name.lower()}", "after each round", plots))
    return charts


def _gaps(scope: Scope[Series], axis: str) -> _Lines:
    histories = {
        series: [
            [progress(run, cell.system.target_mw, axis) for run in cell.attempts]
            for cell in group.values()
            if cell.system.target_mw is not None
        ]
        for series, group in scope.groups.items()
        if axis == "wall_seconds" or series.backend.name != "none"
    }
    spent = [x for own in histories.values() for runs in own for xs, _ in runs for x in xs if x > 0]
    if not spent:
        return {}
    efforts = np.geomspace(min(spent) / 1.5, 1.5 * max(spent), _STEPS)
    efforts = np.unique(np.rint(efforts).clip(1, max(spent))) if axis == "round" else efforts
    found = {}
    for series, own in histories.items():
        gaps = np.mean([gap_after(runs, efforts) for runs in own], axis=0).clip(_LEAST_GAP)
        turns = np.append(True, gaps[1:] != gaps[:-1]) | (efforts == efforts[-1])
        found[series] = list(zip(efforts[turns].tolist(), gaps[turns].tolist(), strict=True))
    return found


def _profile(scope: Scope[Series]) -> _Lines:
    """Dolan and Moré's, on the time to solution."""
    groups = scope.groups.values()
    times = np.array([[to_99_percent(cell) or math.inf for cell in g.values()] for g in groups])
    if len(times) < 2 or np.isinf(times).all():
        return {}
    factors = times / np.nan_to_num(times.min(axis=0), posinf=1)
    end = 1.5 * factors[np.isfinite(factors)].max()
    return {
        series: [(x, 100 * np.mean(own <= x)) for x in sorted({1.0, *own[own < end], end})]
        for series, own in zip(scope.groups, factors, strict=True)
    }
