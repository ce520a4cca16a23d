"""The runs that ended without an ordinary result, and why."""

from collections.abc import Sequence
from dataclasses import dataclass

from qmap_bench.report.analysis.aggregate import grouped
from qmap_bench.report.analysis.cells import Repeats, mishap
from qmap_bench.report.analysis.names import Series
from qmap_bench.report.analysis.runs import Run
from qmap_bench.report.analysis.systems import StoredSystem
from qmap_bench.report.tables import columns as c
from qmap_bench.report.tables.table import Column, Role, Table, count_of, tabulate, text


@dataclass(frozen=True)
class _Mishap:
    system: StoredSystem
    series: Series
    runs: list[Run]
    runs_in_cell: int


def mishaps_table(cells: Sequence[Repeats]) -> Table:
    rows = [
        _Mishap(cell.system, cell.series, runs, len(cell.runs))
        for cell in cells
        for runs in grouped(filter(mishap, cell.runs), lambda r: (mishap(r), r.reason)).values()
    ]
    columns: list[Column[_Mishap]] = [
        c.SYSTEM,
        c.METHOD,
        c.BACKEND,
        Column("Outcome", "outcome", lambda row: text(mishap(row.runs[0])), Role.TEXT),
        Column("Runs", "affected_runs runs", lambda r: count_of(len(r.runs), r.runs_in_cell)),
        c.SETTINGS,
        Column("Reason", "reason", lambda row: text(row.runs[0].reason), Role.NOTE),
    ]
    return tabulate(
        "incomplete",
        "Runs that were skipped, failed or ended infeasible",
        columns,
        rows,
        runs=lambda row: row.runs,
    )
