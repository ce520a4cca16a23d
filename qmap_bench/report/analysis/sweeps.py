"""Find the cells that differ in one setting alone."""

import shlex
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from qmap_bench.report.analysis.aggregate import grouped
from qmap_bench.report.analysis.cells import Repeats
from qmap_bench.report.analysis.names import Series
from qmap_bench.report.analysis.runs import Run
from qmap_bench.report.analysis.systems import StoredSystem


@dataclass(frozen=True)
class Knob:
    key: str
    name: str
    title: str
    value: Callable[[Run], int | None]


KNOBS = (
    Knob("qaoa.depth", "depth", "QAOA depth", lambda run: run.qaoa_depth),
    Knob("qaoa.shots", "shots", "Shots per circuit", lambda run: run.shots),
    Knob("coordination.max_qubits", "qubits", "Qubit budget", lambda run: run.qubit_budget),
)


@dataclass(frozen=True)
class Sweep:
    knob: Knob
    system: StoredSystem
    series: Series  # whose settings are the overrides that all the points share
    points: tuple[tuple[int, Repeats], ...]


def find_sweeps(cells: Sequence[Repeats]) -> list[Sweep]:
    usable = [cell for cell in cells if cell.attempts and not cell.superseded]
    return [sweep for knob in KNOBS for sweep in _sweeps_over(knob, usable)]


def _sweeps_over(knob: Knob, cells: list[Repeats]) -> list[Sweep]:
    def held_fixed(cell: Repeats) -> tuple[StoredSystem, Series]:
        others = [word for word in cell.overrides if word.partition("=")[0] != knob.key]
        return cell.system, replace(cell.series, settings=shlex.join(sorted(others)))

    sweeps = []
    for (system, series), members in grouped(cells, held_fixed).items():
        points = [(value, cell) for cell in members if (value := cell.most(knob.value)) is not None]
        if len({value for value, _ in points}) > 1:
            points.sort(key=lambda point: point[0])
            sweeps.append(Sweep(knob, system, series, tuple(points)))
    return sweeps
