"""The best cut after each round."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
from matplotlib.artist import Artist
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from qmap_bench.arrays import Floats
from qmap_bench.report.analysis.aggregate import grouped
from qmap_bench.report.analysis.cells import Repeats, main_backend
from qmap_bench.report.analysis.names import REGIONAL_METHODS
from qmap_bench.report.analysis.systems import StoredSystem
from qmap_bench.report.document import Picture
from qmap_bench.report.figures import style
from qmap_bench.store.reader import read_table

_PANELS = 6
_LINES = 6


def median_by_round(histories: Sequence[Floats]) -> Floats:
    """The median over runs, in which infinity is infeasible and a finished run keeps its value."""
    length = max(map(len, histories))
    padded = [np.pad(history, (0, length - len(history)), "edge") for history in histories]
    return np.sort(padded, axis=0)[len(histories) // 2]


def convergence_pictures(
    results_dir: Path, cells: Sequence[Repeats]
) -> tuple[list[Picture], list[str]]:
    pictures, warnings = [], []
    own = [cell for cell in cells if cell.method in REGIONAL_METHODS and cell.results_mw]
    for family, relatives in grouped(own, lambda cell: cell.system.family).items():
        main = main_backend(relatives)
        compared = [
            c for c in relatives if c.backend == main or c.backend.name == "control_uniform"
        ]
        kept = style.leading_series({cell.series for cell in compared or relatives}, _LINES)
        by_system = grouped((c for c in relatives if c.series in kept), lambda cell: cell.system)
        largest = sorted(by_system, key=lambda system: -(system.n_buses or 0))[:_PANELS]
        shown = [cell for system in by_system if system in largest for cell in by_system[system]]
        curves, problems = _read_curves(results_dir, shown)
        warnings += problems
        if curves:
            pictures.append(_picture(f"convergence-{family.name.lower()}", curves))
    return pictures, warnings


def _read_curves(
    results_dir: Path, cells: list[Repeats]
) -> tuple[dict[Repeats, Floats], list[str]]:
    keys = [run.run_id for cell in cells for run in cell.attempts]
    columns = ["round", "objective_mw", "violations"]
    rows, unreadable = read_table(results_dir, "rounds", columns=columns, keys=keys)
    rows = rows.sort_values(["run_id", "round"])
    feasible = rows["violations"].fillna(1).to_numpy(int) == 0
    objective = np.where(feasible, rows["objective_mw"].to_numpy(float), np.inf)
    at = rows.groupby("run_id").indices
    curves = {}
    for cell in cells:
        if histories := [objective[at[run.run_id]] for run in cell.attempts if run.run_id in at]:
            curves[cell] = median_by_round(histories)
    return curves, [str(file) for file in unreadable]


def _picture(name: str, curves: dict[Repeats, Floats]) -> Picture:
    systems: dict[StoredSystem, list[Repeats]] = grouped(curves, lambda cell: cell.system)
    looks = {}
    for index, series in enumerate(style.leading_series({cell.series for cell in curves})):
        look = style.Look.numbered(index)
        control = not series.backend.runs_circuits
        looks[series] = replace(look, hollow=control, dashes="--" if control else "-")
    columns = min(2, len(systems))
    rows = -(-len(systems) // columns)
    figure = style.new_figure(0.6 + 1.15 * rows)
    panels = figure.subplots(rows, columns, squeeze=False).ravel()
    for axes, (system, cells) in zip(panels, systems.items(), strict=False):
        if system.optimum_mw is not None:
            axes.axhline(system.optimum_mw, color="black", linewidth=0.6)
        for index, cell in enumerate(cells):
            curve = [value if np.isfinite(value) else None for value in curves[cell]]
            line = looks[cell.series].line(range(1, len(curve) + 1), curve)
            # Curves often coincide, so later markers are smaller and leave the earlier in view.
            line.set(markersize=4.2 - 0.5 * index, markevery=-(-len(curve) // 10))
            if looks[cell.series].hollow:
                line.set_markerfacecolor("none")
            style.draw(axes, line)
        length = max(len(curves[cell]) for cell in cells)
        axes.set(
            title=style.clipped(system.label, 22), xlim=(0.5 - length / 30, 1.03 * length + 0.5)
        )
        axes.margins(y=0.12)
        if system.optimum_mw:  # or flat curves would sit amid values that cannot occur
            top = max(axes.get_ylim()[1], 1.03 * system.optimum_mw)
            axes.set_ylim(system.optimum_mw - 0.12 * (top - system.optimum_mw), top)
        axes.xaxis.set_major_locator(MaxNLocator(5, integer=True, min_n_ticks=1))
        axes.yaxis.set_major_locator(MaxNLocator(4))
    for axes in panels[len(systems) :]:
        axes.remove()
    for axes in panels[len(systems) - columns : len(systems)]:
        axes.set_xlabel("Round")
    for axes in panels[: len(systems) : columns]:
        axes.set_ylabel("Φ (MW)")
    key: dict[str, Artist] = {series.label: look.line([], []) for series, look in looks.items()}
    if any(system.optimum_mw is not None for system in systems):
        key["Proven optimum Φ*"] = Line2D([], [], color="black", linewidth=0.6)
    style.add_legend(figure, key)
    caption = (
        "The best cut after each round on the largest systems of the set, as the median over "
        "seeds. A curve starts once most of its runs are feasible."
    )
    return style.to_picture(figure, name, caption)
