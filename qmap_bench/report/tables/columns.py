"""Columns and notes that several tables share."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

from qmap_bench.report.analysis.cells import PooledRepeats, Repeats
from qmap_bench.report.analysis.names import Sampler, Series
from qmap_bench.report.analysis.runs import Run
from qmap_bench.report.analysis.scores import Rate, Score, score
from qmap_bench.report.analysis.systems import StoredSystem
from qmap_bench.report.tables.table import (
    NA,
    Column,
    Field,
    Role,
    count_of,
    gap,
    measure,
    number,
    text,
)


@dataclass(frozen=True)
class Scored:
    """A row that scores one series on one system or on a family of them."""

    series: Series
    cells: tuple[Repeats, ...]

    @classmethod
    def of(cls, source: Repeats | PooledRepeats) -> "Scored":
        return cls(source.series, source.cells if isinstance(source, PooledRepeats) else (source,))

    @property
    def system(self) -> StoredSystem:
        return self.cells[0].system

    @cached_property
    def score(self) -> Score:
        return score(self.cells)


class OnSystem(Protocol):
    @property
    def system(self) -> StoredSystem: ...


class InSeries(Protocol):
    @property
    def series(self) -> Series: ...


class FromCells(Protocol):
    @property
    def cells(self) -> Iterable[Repeats | None]: ...


def runs_behind(row: FromCells) -> Iterator[Run]:
    return (run for cell in row.cells if cell for run in cell.runs)


def family_part(row: OnSystem) -> str:
    return row.system.family.value


def backend_entry(backend: Sampler) -> Field:
    return Field(backend.label, (backend.name, backend.kind))


def optimum_entry(system: StoredSystem) -> Field:
    if system.optimum_mw is not None:
        return Field(
            number(system.optimum_mw, 3).text, (system.optimum_mw, None), system.optimum_mw
        )
    bound = number(system.bound_mw, 3)
    return Field(NA if bound.text == NA else f"≥{bound.text}", (None, *bound.values), bound.order)


def bound_note(systems: Iterable[StoredSystem]) -> str:
    unproven = any(system.optimum_mw is None for system in systems)
    return "Where no optimum was proven, ≥ marks the MILP's lower bound." if unproven else ""


def emulation_note(backends: Iterable[Sampler]) -> str:
    emulated = any(backend.label.endswith("(emulated)") for backend in backends)
    return "An emulated backend is a simulation with a device's noise, not a QPU." * emulated


def _rate_entry(rate: Rate | None) -> Field:
    if rate is None:
        return Field(NA, (None, None, None))
    values = rate.percent, rate.low, rate.high
    shown = round(rate.percent)
    if 0 < rate.percent < 100:
        shown = min(99, max(1, shown))  # 100 means every run, and 0 none
    return Field(f"{shown} [{rate.low:.0f}, {rate.high:.0f}]", values, rate.percent)


SYSTEM = Column[OnSystem]("System", "system", lambda row: text(row.system.label), Role.GROUP)
FAMILY = Column[OnSystem]("Set", "set", lambda row: text(row.system.family.value), Role.GROUP)
OPTIMUM = Column[OnSystem]("Φ* (MW)", "optimum_mw bound_mw", lambda row: optimum_entry(row.system))
METHOD = Column[InSeries]("Method", "method", lambda row: text(row.series.method), Role.TEXT)
BACKEND = Column[InSeries](
    "Backend", "backend backend_kind", lambda row: backend_entry(row.series.backend), Role.TEXT
)
SETTINGS = Column[InSeries](
    "Settings", "settings", lambda row: text(row.series.settings), Role.NOTE
)
REMARK = Column[Scored]("Remark", "remark", lambda row: text(row.cells[0].remark), Role.NOTE)
SYSTEMS = Column[Scored]("Systems", "systems", lambda row: number(row.score.systems))
OPTIMAL = Column[Scored](
    "Optimal runs",
    "optimal_runs scored_runs",
    lambda row: count_of(row.score.optimal_runs, row.score.scored_runs),
)
SUCCESS = Column[Scored](
    "Success (%) [95% CI]",
    "success_percent success_low_percent success_high_percent",
    lambda row: _rate_entry(row.score.success),
)
FEASIBLE = Column[Scored](
    "Feasible runs",
    "feasible_runs runs",
    lambda row: count_of(row.score.feasible_runs, row.score.runs),
)
MEAN_GAP = Column[Scored](
    "Mean gap (%)", "mean_gap_percent", lambda row: gap(row.score.mean_gap_percent)
)
WORST_GAP = Column[Scored](
    "Worst gap (%)", "worst_gap_percent", lambda row: gap(row.score.worst_gap_percent)
)
SHOTS = Column[Scored]("Shots per run", "mean_shots", lambda row: number(row.score.shots))
WALL_TIME = Column[Scored](
    "Wall time (s)", "mean_wall_seconds", lambda row: measure(row.score.wall_seconds)
)
SHOTS_TO_SOLUTION = Column[Scored](
    "Shots to solution", "shots_to_solution", lambda row: number(row.score.shots_to_solution)
)
TIME_TO_SOLUTION = Column[Scored](
    "Time to solution (s)",
    "seconds_to_solution",
    lambda row: measure(row.score.seconds_to_solution),
)
QUALITY = (OPTIMAL, SUCCESS, FEASIBLE, MEAN_GAP, WORST_GAP)

SUCCESS_NOTE = (
    "Success is reaching the proven optimum (Wilson interval); a failed run counts as a miss. "
    "Gaps are over feasible runs only."
)
POOL_NOTE = (
    "Each system weighs the same, whatever its number of seeds. "
    "Compare rows only where they cover the same systems."
)
EFFORT_NOTE = (
    "Shots and time to solution are the effort of all runs, each up to its optimum or else to "
    "its end, per successful run. Time off hardware is that of the simulation."
)
