"""Group runs into cells: the runs of one system that differ in nothing but the seed."""

import shlex
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from qmap_bench.report.analysis.aggregate import grouped, known, largest, median, ratio
from qmap_bench.report.analysis.names import REGIONAL_METHODS, Family, Sampler, Series
from qmap_bench.report.analysis.runs import Run
from qmap_bench.report.analysis.systems import StoredSystem, find_systems, recency
from qmap_bench.store.optimality import is_optimal


@dataclass(frozen=True, eq=False)
class Repeats:
    system: StoredSystem
    series: Series
    runs: tuple[Run, ...]
    superseded: bool = False  # a later cell has the same overrides and other settings

    @property
    def method(self) -> str:
        return self.series.method

    @property
    def backend(self) -> Sampler:
        return self.series.backend

    @cached_property
    def overrides(self) -> tuple[str, ...]:
        return split_words(self.runs[0].variant)

    @cached_property
    def attempts(self) -> list[Run]:
        return [run for run in self.runs if run.attempted]

    @cached_property
    def results_mw(self) -> list[float]:
        return known(run.result_mw for run in self.runs)

    @property
    def median_mw(self) -> float | None:
        return median(self.results_mw)

    @property
    def has_data(self) -> bool:
        """Whether any run got as far as a partition or a compiled circuit."""
        return any(run.objective_mw is not None or run.max_depth for run in self.runs)

    def most(self, figure: Callable[[Run], int | None]) -> int | None:
        return largest(map(figure, self.runs))

    @property
    def depth(self) -> int | None:
        return self.most(lambda run: run.max_depth)

    @property
    def two_qubit_gates(self) -> int | None:
        return self.most(lambda run: run.max_two_qubit_gates)

    @property
    def logical_two_qubit_gates(self) -> int | None:
        return self.most(lambda run: run.max_logical_two_qubit_gates)

    @property
    def qubits(self) -> int | None:
        return self.most(lambda run: run.max_qubits)

    @property
    def remark(self) -> str:
        """How many runs ended without an ordinary result."""
        counts = Counter(filter(None, map(mishap, self.runs)))
        if list(counts.values()) == [len(self.runs)]:
            return next(iter(counts))
        return ", ".join(f"{count} {what}" for what, count in sorted(counts.items()))


def mishap(run: Run) -> str:
    if run.status == "skipped":
        return "compiled only" if run.stop_reason == "compiled_only" else "skipped"
    if run.stop_reason == "budget":
        return "stopped by the budget"
    if run.objective_mw is not None and not run.feasible:
        return "infeasible"
    return "" if run.status == "ok" else "failed"


def split_words(text: str) -> tuple[str, ...]:
    if not any(mark in text for mark in "'\"\\"):
        return tuple(text.split())
    try:
        return tuple(shlex.split(text))
    except ValueError:
        return (text,)


def find_cells(runs: Sequence[Run]) -> list[Repeats]:
    """Every cell, in the order of the tables."""
    kinds = {run.backend: run.backend_kind for run in runs if run.backend_kind}
    # A run that never opened its backend may not know its kind.
    kinds |= {run.backend: run.backend_kind for run in runs if run.objective_mw is not None}
    cells = []
    for system, members in find_systems(runs).items():
        scored = sorted((_scored(run, system) for run in members), key=lambda run: run.seed or 0)
        own = []
        for key, alike in grouped(scored, lambda r: (r.method, r.backend, r.variant)).items():
            method, backend, variant = key
            series = Series(method, Sampler(backend, kinds.get(backend, "")), variant)
            own += _split_by_settings(system, series, alike)
        cells += sorted(own, key=lambda cell: cell.series.order)
    return cells


def _split_by_settings(system: StoredSystem, series: Series, runs: list[Run]) -> list[Repeats]:
    """Equal overrides hide different settings when the defaults have changed in between."""
    by_settings = grouped(runs, lambda run: run.settings_id).values()
    cells = [Repeats(system, series, tuple(members)) for members in by_settings]
    *others, current = sorted(cells, key=lambda cell: (cell.has_data, max(map(recency, cell.runs))))
    tagged = [current]
    for cell in others:
        settings = f"{series.settings} settings #{cell.runs[0].settings_id[:8]}".strip()
        tagged.append(replace(cell, series=replace(series, settings=settings), superseded=True))
    return tagged


def _scored(run: Run, system: StoredSystem) -> Run:
    """Score a run that had no proof of its own against the optimum that another run proved."""
    result, optimum = run.result_mw, system.optimum_mw
    if run.optimal is not None or result is None or optimum is None:
        return run
    optimal = is_optimal(result, optimum)
    gap = 0.0 if optimal else ratio(100 * (result - optimum), optimum)
    return replace(run, optimal=optimal, gap_percent=gap)


def headline_cells(cells: Sequence[Repeats]) -> list[Repeats]:
    """The default settings of each system, method and backend; without them, all the others."""
    chosen = []
    for rivals in grouped(cells, lambda c: (c.system, c.method, c.backend)).values():
        chosen += [c for c in rivals if not c.series.settings and c.has_data] or rivals
    return chosen


def main_backend(cells: Iterable[Repeats]) -> Sampler | None:
    """The backend on which methods are compared: the circuit backend that covers the most."""
    covered = {
        (cell.backend, cell.system, cell.method)
        for cell in cells
        if cell.backend.runs_circuits and cell.method in REGIONAL_METHODS and cell.has_data
    }
    counts = Counter(backend for backend, _, _ in covered)
    return min(counts, key=lambda backend: (-counts[backend], backend.order), default=None)


@dataclass(frozen=True)
class PooledRepeats:
    """One series over the systems of a family."""

    family: Family
    series: Series
    cells: tuple[Repeats, ...]


def find_pools(cells: Iterable[Repeats]) -> list[PooledRepeats]:
    tried = (cell for cell in cells if cell.attempts)
    by_key = grouped(tried, lambda cell: (cell.system.family, cell.series))
    pools = [
        PooledRepeats(family, series, tuple(members))
        for (family, series), members in by_key.items()
    ]
    return sorted(pools, key=lambda pool: (list(Family).index(pool.family), pool.series.order))
