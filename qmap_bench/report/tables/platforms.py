"""The paper's table across backends."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from qmap_bench.report.analysis.aggregate import grouped
from qmap_bench.report.analysis.cells import Repeats
from qmap_bench.report.analysis.names import Family, Series, name_for
from qmap_bench.report.analysis.scores import score
from qmap_bench.report.analysis.systems import StoredSystem
from qmap_bench.report.tables.columns import (
    BACKEND,
    OPTIMUM,
    SETTINGS,
    SYSTEM,
    bound_note,
    emulation_note,
    family_part,
    runs_behind,
)
from qmap_bench.report.tables.table import (
    Column,
    Field,
    Role,
    Table,
    count_of,
    number,
    pair,
    tabulate,
    text,
)


@dataclass(frozen=True)
class _Platform:
    system: StoredSystem
    series: Series
    cells: tuple[Repeats, ...]  # none where the system was not run on this backend

    def figure(self, value: Callable[[Repeats], float | None], decimals: int = 0) -> Field:
        return number(value(self.cells[0]) if self.cells else None, decimals)


def _platforms(cells: Sequence[Repeats], method: str) -> list[_Platform]:
    rows = []
    own = [cell for cell in cells if cell.method == method and cell.backend.runs_circuits]
    for family, relatives in grouped(own, lambda cell: cell.system.family).items():
        expected = set() if family is Family.CUSTOM else {cell.backend for cell in relatives}
        for system, members in grouped(relatives, lambda cell: cell.system).items():
            absent = expected - {cell.backend for cell in members}
            block = [_Platform(system, cell.series, (cell,)) for cell in members]
            block += [_Platform(system, Series(method, backend), ()) for backend in absent]
            rows += sorted(block, key=lambda row: row.series.order)
    return rows


def platforms_table(cells: Sequence[Repeats], method: str) -> Table:
    def optimal(row: _Platform) -> Field:
        result = score(row.cells)
        if result.runs and not result.scored_runs:
            return pair(number(None), number(result.runs))
        return count_of(result.optimal_runs, result.runs)

    rows = _platforms(cells, method)
    columns: list[Column[_Platform]] = [
        SYSTEM,
        BACKEND,
        Column("Φ (MW)", "median_objective_mw", lambda r: r.figure(lambda c: c.median_mw, 3)),
        OPTIMUM,
        Column("Optimal runs", "optimal_runs runs", optimal),
        Column("d", "depth", lambda r: r.figure(lambda c: c.depth), latex="$d$"),
        Column(
            "G", "two_qubit_gates", lambda r: r.figure(lambda c: c.two_qubit_gates), latex="$G$"
        ),
        Column(
            "G_0",
            "logical_two_qubit_gates",
            lambda r: r.figure(lambda c: c.logical_two_qubit_gates),
            latex="$G_0$",
        ),
        SETTINGS,
        Column("Remark", "remark", lambda r: text(r.cells[0].remark if r.cells else ""), Role.NOTE),
    ]
    return tabulate(
        name_for("platforms", method),
        f"Cut objective and circuit resources of {method} across backends",
        columns,
        rows,
        runs=runs_behind,
        part=family_part,
        notes=[
            "Φ is the median of the feasible runs, one run a seed. Depth d and two-qubit gates G "
            "are the largest of any run, after routing where that is known; the last column "
            "counts them before compilation.",
            bound_note(row.system for row in rows),
            emulation_note(row.series.backend for row in rows),
        ],
    )
