"""Group runs into cells: the runs of one system that differ in nothing but the seed."""

import json
import re
import shlex
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from qmap_bench.report.analysis.aggregate import grouped, known, largest, median
from qmap_bench.report.analysis.names import Sampler, Series, split_words
from qmap_bench.report.analysis.runs import Run
from qmap_bench.report.analysis.systems import StoredSystem, find_systems

WEIGHT_KEY = "system.balance_weight"
_DEVICE_KEYS, _FITTED = ("backend.device=", "backend.arn="), "backend.noise=fitted"
_PLUG_IN = re.compile(r"^\{_target_:([\w.]+),(.*)\}$")  # with settings of its own
_STORED_SETTINGS = {
    "qaoa.depth": "qaoa_depth",
    "qaoa.shots": "shots",
    "coordination.max_qubits": "qubit_budget",
}


@dataclass(frozen=True, eq=False)
class Repeats:
    system: StoredSystem
    series: Series
    runs: tuple[Run, ...]
    superseded: bool = False  # a later cell has the same overrides and other settings
    measured: dict[object, dict] = field(default_factory=dict)  # a cache, by quantity
    parts: tuple["Repeats", ...] = ()  # the cells that it averages, if it is not one itself

    @classmethod
    def of(cls, parts: Sequence["Repeats"]) -> "Repeats":
        runs = tuple(run for part in parts for run in part.runs)
        return replace(parts[0], runs=runs, measured={}, parts=tuple(parts))

    @property
    def method(self) -> str:
        return self.series.method

    @property
    def backend(self) -> Sampler:
        return self.series.backend

    @cached_property
    def settings(self) -> dict[str, str]:
        """The overrides that the backend's name does not show."""
        weight = self.system.balance_weight
        return _by_key(self.series.settings) | ({WEIGHT_KEY: f"{weight:g}"} if weight else {})

    @cached_property
    def overrides(self) -> dict[str, str]:
        return _by_key(self.runs[0].variant) | self.settings

    @cached_property
    def config(self) -> Any:
        return json.loads(self.runs[0].config or "{}")

    def setting(self, key: str) -> str:
        """The key's value in force, whether or not it was overridden."""
        if key in self.overrides or key == WEIGHT_KEY:
            return _PLUG_IN.sub(r"\1(\2)", self.overrides.get(key, "0"))
        value: Any = self.most(_STORED_SETTINGS[key]) if key in _STORED_SETTINGS else None
        if value is None:
            value = self.config
            for part in key.split("."):
                value = value.get(part) if isinstance(value, dict) else None
        return "default" if value is None else json.dumps(value, separators=(",", ":")).strip('"')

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

    def only(self, runs: Iterable[Run]) -> "Repeats":
        return Repeats(self.system, self.series, tuple(runs))

    def most(self, column: str) -> Any:
        return largest(getattr(run, column) for run in self.runs)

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


def _by_key(overrides: str) -> dict[str, str]:
    return dict(word.partition("=")[::2] for word in split_words(overrides))


def join_settings(settings: Mapping[str, str]) -> str:
    return shlex.join(f"{key}={settings[key]}" for key in sorted(settings))


def find_cells(runs: Sequence[Run]) -> list[Repeats]:
    """Every cell, in the order of the tables."""
    kinds = {run.backend: run.backend_kind for run in runs if run.backend_kind}
    # A run that never opened its backend may not know its kind.
    kinds |= {run.backend: run.backend_kind for run in runs if run.objective_mw is not None}
    cells = []
    for system, members in find_systems(runs).items():
        members.sort(key=lambda run: run.seed or 0)
        own = []
        for alike in grouped(members, lambda run: (run.method, run.backend, run.variant)).values():
            run = alike[0]
            words = split_words(run.variant)
            device = run.device if any(word.startswith(_DEVICE_KEYS) for word in words) else ""
            labelled = WEIGHT_KEY, _FITTED, *(_DEVICE_KEYS if device else ())
            settings = shlex.join(word for word in words if not word.startswith(labelled))
            backend = Sampler(run.backend, kinds.get(run.backend, ""), device, _FITTED in words)
            own += _split_by_settings(system, Series(run.method, backend, settings), alike)
        cells += own
    rivals = grouped(cells, lambda cell: (cell.method, cell.backend)).values()
    renamed = {old: new for members in rivals for old, new in _rejoined(members)}
    by_system = grouped((renamed.get(cell, cell) for cell in cells), lambda cell: cell.system)
    return [c for own in by_system.values() for c in sorted(own, key=lambda c: c.series.order)]


def _rejoined(cells: list[Repeats]) -> Iterator[tuple[Repeats, Repeats]]:
    """An override is not stored where it is the system's default, which splits a series."""
    lines = grouped((cell for cell in cells if not cell.superseded), lambda cell: cell.series)
    words = {series: frozenset(split_words(series.settings)) for series in lines}
    fullest = sorted(lines, key=lambda series: -len(words[series]))
    for series, members in lines.items():
        for other in (other for other in fullest if words[series] < words[other]):
            extra = _by_key(shlex.join(words[other] - words[series]))
            if all(cell.setting(key) == extra[key] for cell in members for key in extra):
                yield from ((c, replace(c, series=other)) for c in members)
                break


def _split_by_settings(system: StoredSystem, series: Series, runs: list[Run]) -> list[Repeats]:
    """Equal overrides hide different settings when the defaults have changed in between."""
    by_settings = grouped(runs, lambda run: run.settings_id).values()
    cells = [Repeats(system, series, tuple(members)) for members in by_settings]
    *others, current = sorted(cells, key=lambda cell: (cell.has_data, latest([cell])))
    tagged = [current]
    for cell in others:
        settings = f"{series.settings} settings #{cell.runs[0].settings_id[:8]}".strip()
        tagged.append(replace(cell, series=replace(series, settings=settings), superseded=True))
    return tagged


def latest(cells: Iterable[Repeats]) -> tuple[float, str]:
    return max((run.recency for cell in cells for run in cell.runs), default=(0.0, ""))


def headline_cells(cells: Sequence[Repeats]) -> list[Repeats]:
    """The default settings, and any others that a method and backend ran in their place.

    Several others are a sweep, which stays out if its method has default runs to show.
    """
    chosen = []
    for members in grouped(cells, lambda cell: cell.system).values():
        wanted, plain = (
            {""},
            [cell for cell in members if cell.has_data and not cell.series.settings],
        )
        for rivals in grouped(members, lambda cell: (cell.method, cell.backend)).values():
            swept = len(rivals) > 1 and any(cell.method == rivals[0].method for cell in plain)
            if not swept and not any(cell in plain for cell in rivals):
                wanted |= {cell.series.settings for cell in rivals}
        chosen += [cell for cell in members if cell.series.settings in wanted]
    return chosen


def main_backend(cells: Iterable[Repeats]) -> Sampler | None:
    """The backend on which methods are compared: the circuit backend that covers the most."""
    own = (cell for cell in cells if cell.backend.runs_circuits and cell.attempts)
    counts = Counter(backend for backend, *_ in {(c.backend, c.system, c.method) for c in own})
    return min(counts, key=lambda backend: (-counts[backend], backend.order), default=None)
