"""The points of the sweeps over depth, shots and qubit budget."""

from collections.abc import Sequence
from dataclasses import dataclass

from qmap_bench.report.analysis.sampling import Circuits, circuits_of, enrichment
from qmap_bench.report.analysis.sweeps import Knob, Sweep
from qmap_bench.report.tables import columns as c
from qmap_bench.report.tables.table import Column, Field, Table, measure, number, tabulate


@dataclass(frozen=True)
class _Point(c.Scored):
    value: int


def sweep_table(knob: Knob, sweeps: Sequence[Sweep], circuits: Circuits) -> Table:
    def hits(point: _Point) -> Field:
        figures = enrichment(circuits_of(point.cells, circuits))
        return measure(figures.overall if figures else None, "×")

    columns: list[Column[_Point]] = [
        c.SYSTEM,
        c.METHOD,
        c.BACKEND,
        Column(knob.title, knob.name, lambda point: number(point.value)),
        *c.QUALITY,
        Column("Hits over chance", "overall_enrichment", hits),
        Column("Two-qubit gates", "two_qubit_gates", lambda p: number(p.cells[0].two_qubit_gates)),
        c.SHOTS,
        c.WALL_TIME,
        c.SETTINGS,
    ]
    points = [
        _Point(sweep.series, (cell,), value)
        for sweep in sweeps
        if sweep.knob == knob
        for value, cell in sweep.points
    ]
    return tabulate(
        f"sweep-{knob.name}",
        f"Sweep over {knob.key}",
        columns,
        points,
        runs=c.runs_behind,
        notes=[c.SUCCESS_NOTE, "A hit is a shot at its region's optimum."],
        wide=True,
    )
