"""What each part of qmap_plus is worth."""

from collections.abc import Sequence
from dataclasses import replace

from qmap_bench.report.analysis.aggregate import grouped, largest
from qmap_bench.report.analysis.cells import Repeats
from qmap_bench.report.tables import columns as c
from qmap_bench.report.tables.columns import Scored, runs_behind
from qmap_bench.report.tables.methods import SHOTS_RATIO, TIME_RATIO, Contrast, side_by_side
from qmap_bench.report.tables.table import Column, Role, Table, number, tabulate, text


def _is_ablation(cell: Repeats) -> bool:
    return bool(cell.overrides) and all(word.startswith("method.") for word in cell.overrides)


def _on_common_seeds(default: Repeats, changed: Repeats) -> tuple[Repeats, ...]:
    seeds = {run.seed for run in default.attempts} & {run.seed for run in changed.attempts}
    return tuple(
        replace(cell, runs=tuple(run for run in cell.attempts if run.seed in seeds))
        for cell in (default, changed)
        if seeds
    )


def _ablations(cells: Sequence[Repeats]) -> list[Contrast]:
    own = [c for c in cells if c.method == "qmap_plus" and c.attempts and not c.superseded]
    defaults = {(cell.system, cell.backend): cell for cell in own if not cell.overrides}
    rows = []
    for series, members in grouped(filter(_is_ablation, own), lambda cell: cell.series).items():
        pairs = [
            pair
            for cell in members
            if (default := defaults.get((cell.system, cell.backend)))
            and (pair := _on_common_seeds(default, cell))
        ]
        if pairs:
            before, after = zip(*pairs, strict=True)
            rows.append(Contrast(Scored(before[0].series, before), Scored(series, after)))
        else:
            rows.append(Contrast(None, Scored(series, tuple(members))))
    return sorted(rows, key=lambda row: row.series.order)


def ablation_table(cells: Sequence[Repeats]) -> Table:
    def change(row: Contrast) -> str:
        return " ".join(word.removeprefix("method.") for word in row.cells[-1].overrides)

    def most_gates(side: Scored) -> int | None:
        return largest(cell.two_qubit_gates for cell in side.cells)

    figures = (c.OPTIMAL, c.FEASIBLE, c.MEAN_GAP, c.WORST_GAP)
    columns: list[Column[Contrast]] = [
        c.BACKEND,
        Column("Change", "change", lambda row: text(change(row)), Role.TEXT),
        Column("Systems", "systems", lambda row: number(len({x.system for x in row.cells}))),
        *(side for column in figures for side in side_by_side(column, "default", "changed")),
        SHOTS_RATIO,
        TIME_RATIO,
        Column("Gates ratio", "gates_ratio", lambda row: number(row.share(most_gates), 2)),
    ]
    return tabulate(
        "ablation",
        "Ablation of qmap_plus",
        columns,
        _ablations(cells),
        runs=runs_behind,
        notes=[
            "Each change is a setting under method, and is compared with the default on the same "
            "systems and seeds. Ratios are changed over default: of the mean shots and wall time, "
            "and of the largest two-qubit count. Gaps are over feasible runs only."
        ],
        wide=True,
    )
