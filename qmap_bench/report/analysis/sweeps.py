"""Find the cells that differ in one setting alone, and what changing it does."""

import re
import shlex
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from qmap_bench.report.analysis import quantities as q
from qmap_bench.report.analysis.aggregate import grouped
from qmap_bench.report.analysis.cells import WEIGHT_KEY, Repeats, join_settings
from qmap_bench.report.analysis.comparison import Contrast, Group, Scope, scopes
from qmap_bench.report.analysis.intervals import Interval
from qmap_bench.report.analysis.names import Series, natural_order, split_words, trimmed

AVERAGED = "averaged over the other keys"
_NAMED = {
    "qaoa.depth": ("depth", "QAOA depth"),
    "qaoa.shots": ("shots", "Shots per circuit"),
    "coordination.max_qubits": ("qubits", "Qubit budget"),
    WEIGHT_KEY: ("balance-weight", "Balance weight"),
}
_BELONGS_TO = {"training.alpha": "training.objective"}  # it is stored with cvar alone
_IN_BACKENDS_NAME: dict[str, dict[str, Any]] = {
    "backend.device": {"device": ""},
    "backend.noise": {"fitted": False},
}
_Points = dict[tuple[Series, str], Group]  # a series' settings are those held fixed
Effects = dict[tuple[Series, q.Quantity], dict[tuple[str, str], Interval]]


@dataclass(frozen=True)
class StoredSweep:
    key: str
    values: list[str]  # in order
    points: _Points

    @property
    def name(self) -> str:
        words = "-".join(re.findall("[a-z0-9]+", self.key.lower()))
        return _NAMED[self.key][0] if self.key in _NAMED else words

    @property
    def title(self) -> str:
        return _NAMED[self.key][1] if self.key in _NAMED else self.key

    @property
    def numeric(self) -> bool:
        return all(map(_is_number, self.values))

    @property
    def quantities(self) -> tuple[q.Quantity, ...]:
        if self.key.startswith("system."):
            return q.OF_ISLANDS
        results = q.OF_SEARCHES[1:-1]
        # Another width gives circuits whose scores do not compare, and shots change no score.
        if "qubits" in self.key or self.key == "qaoa.shots":
            return results
        return q.SCORE, q.HITS, *results, q.IDEAL_SCORE

    @property
    def cells(self) -> list[Repeats]:
        own = (cell for group in self.points.values() for cell in group.values())
        return [part for cell in own for part in cell.parts or [cell]]

    @property
    def crossed(self) -> list[Repeats]:
        """The cells that were averaged, because other keys were swept too."""
        return [part for own in self.points.values() for c in own.values() for part in c.parts]

    @property
    def lines(self) -> dict[Series, list[tuple[Series, str]]]:
        return grouped(self.points, lambda point: point[0])

    def scopes(self) -> list[Scope[tuple[Series, str]]]:
        """The one with the most series and points first."""
        found = [scope for scope in scopes(self.points) if len({v for _, v in scope.groups}) > 1]
        first = max(found, key=lambda s: len(dict(iter(s.groups))) * len(s.cells))
        return sorted(found, key=lambda scope: scope is not first)

    def contrasts(self, against_default: bool = False) -> dict[tuple[Series, str], Contrast]:
        """Each value against the least number, or else against the default."""
        found = {}
        for keys in self.lines.values():
            cells = {key: next(iter(self.points[key].values())) for key in keys}
            usual = [key for key in keys if self.key not in cells[key].overrides]
            base = usual[0] if usual and (against_default or not self.numeric) else keys[0]
            for key in keys if usual or not against_default else ():
                if key != base:
                    found[key] = Contrast(
                        f"{self.key}={key[1]}", self.points[key], base[1], self.points[base]
                    )
        return found


def _is_number(text: str) -> bool:
    return bool(re.fullmatch(r"-?\d+(\.\d*)?(e[-+]?\d+)?", text))


def find_sweeps(cells: Sequence[Repeats]) -> list[StoredSweep]:
    usable = [cell for cell in cells if cell.attempts and not cell.superseded]
    keys = sorted({key for cell in usable for key in cell.overrides})
    swept = {key: own for key in keys if (own := set(_sweep_over(key, usable, {}).cells))}
    unnamed = {key: own for key, own in swept.items() if key not in _IN_BACKENDS_NAME}
    sweeps = (_sweep_over(key, usable, unnamed) for key in swept)
    return [replace(sweep, points=_averaged(sweep)) for sweep in sweeps]


def _sweep_over(
    key: str, cells: list[Repeats], swept: Mapping[str, Collection[Repeats]]
) -> StoredSweep:
    def held_fixed(cell: Repeats) -> tuple[Series, str, frozenset[tuple[str, str]]]:
        others = (x for x in cell.settings.items() if key not in (x[0], _BELONGS_TO.get(x[0])))
        backend = replace(cell.backend, **_IN_BACKENDS_NAME.get(key, {}))
        system = cell.system.grid if key.startswith("system.") else cell.system.label
        return Series(cell.method, backend), system, frozenset(others)

    points: dict[tuple[Series, str], dict[str, Repeats]] = {}
    for (series, system, others), members in grouped(cells, held_fixed).items():
        if len(members) > 1 and len({cell.setting(key) for cell in members}) == len(members):
            # Defaults differ between systems, so another swept key goes by its value in force.
            also = (k for k, own in swept.items() if k != key and all(c in own for c in members))
            fixed = dict(others) | {name: members[0].setting(name) for name in also}
            line = replace(series, settings=join_settings(fixed))
            for cell in members:
                points.setdefault((line, cell.setting(key)), {})[system] = cell
    values = sorted({value for _, value in points}, key=natural_order)
    values.sort(key=lambda value: float(value) if _is_number(value) else float("inf"))
    ordered = sorted(points, key=lambda point: (point[0].order, values.index(point[1])))
    return StoredSweep(key, values, {point: points[point] for point in ordered})


def _averaged(sweep: StoredSweep) -> _Points:
    """Where two other keys or more were swept too, their combinations count as one series."""
    lines, points = sweep.lines, sweep.points

    def design(line: Series) -> object:
        ran = frozenset((key[1], system) for key in lines[line] for system in points[key])
        return line.method, line.backend, ran

    found: _Points = {}
    for alike in grouped(lines, design).values():
        varying = {word for own in trimmed(alike).values() for word in split_words(own.settings)}
        fixed = shlex.join(word for word in split_words(alike[0].settings) if word not in varying)
        mean = replace(alike[0], settings=f"{fixed} {AVERAGED}".strip())
        crossed = {word.partition("=")[0] for word in varying} - {*_BELONGS_TO, WEIGHT_KEY}
        if len(crossed) < 2 or any(series == mean for series, _ in found):
            found |= {key: points[key] for line in alike for key in lines[line]}
            continue
        for first, value in lines[alike[0]]:
            found[mean, value] = {
                system: Repeats.of([points[line, value][system] for line in alike])
                for system in points[first, value]
            }
    return found


def effects(sweeps: Sequence[StoredSweep]) -> Effects:
    """Each change's paired difference, under its label and that of its baseline."""
    found: Effects = {}
    for sweep in sweeps:
        for (series, _), change in (sweep.contrasts(True) or sweep.contrasts()).items():
            for of in q.OF_SEARCHES:
                if amount := change.difference(of):
                    found.setdefault((series, of), {})[change.label, change.baseline_label] = amount
    return found


def spelled_out(cells: Sequence[Repeats], sweeps: Sequence[StoredSweep]) -> list[Repeats]:
    """The current cells, with each swept key's value in their settings even at its default."""
    swept = [
        (sweep.key, set(sweep.cells)) for sweep in sweeps if sweep.key not in _IN_BACKENDS_NAME
    ]
    found = []
    for cell in (cell for cell in cells if not cell.superseded):
        settings = cell.settings | {key: cell.setting(key) for key, own in swept if cell in own}
        settings.pop(WEIGHT_KEY, None)  # it is part of the system's label
        found.append(replace(cell, series=replace(cell.series, settings=join_settings(settings))))
    return found
