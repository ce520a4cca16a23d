"""Find the cells that differ in one setting alone."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

from qmap_bench.report.analysis.aggregate import grouped
from qmap_bench.report.analysis.cells import WEIGHT_KEY, Repeats, join_settings
from qmap_bench.report.analysis.comparison import Contrast, Group, Scope, scopes
from qmap_bench.report.analysis.names import Series, natural_order
from qmap_bench.report.analysis.quantities import OF_ISLANDS, OF_SEARCHES, Quantity

_NAMED = {
    "qaoa.depth": ("depth", "QAOA depth"),
    "qaoa.shots": ("shots", "Shots per circuit"),
    "coordination.max_qubits": ("qubits", "Qubit budget"),
}


@dataclass(frozen=True)
class Sweep:
    key: str
    values: list[str]  # in order
    points: dict[tuple[Series, str], Group]  # a series' settings are those held fixed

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
    def quantities(self) -> tuple[Quantity, ...]:
        return OF_ISLANDS if self.key.startswith("system.") else OF_SEARCHES

    @property
    def cells(self) -> list[Repeats]:
        return [cell for group in self.points.values() for cell in group.values()]

    def scopes(self) -> list[Scope[tuple[Series, str]]]:
        """The one with the most series and points first."""
        found = [scope for scope in scopes(self.points) if len({v for _, v in scope.groups}) > 1]
        first = max(
            found, key=lambda s: (len(dict(iter(s.groups))), len(s.groups) * len(s.systems))
        )
        return sorted(found, key=lambda scope: scope is not first)

    def contrasts(self, against_default: bool = False) -> dict[tuple[Series, str], Contrast]:
        """Each value against the least number, or else against the default."""
        found = {}
        for keys in grouped(self.points, lambda key: key[0]).values():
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


def find_sweeps(cells: Sequence[Repeats]) -> list[Sweep]:
    usable = [cell for cell in cells if cell.attempts and not cell.superseded]
    keys = sorted({key for cell in usable for key in cell.overrides})
    return [sweep for key in keys if (sweep := _sweep_over(key, usable)).points]


def _sweep_over(key: str, cells: list[Repeats]) -> Sweep:
    def held_fixed(cell: Repeats) -> tuple[Series, str]:
        others = {name: cell.overrides[name] for name in sorted(cell.overrides) if name != key}
        backend = replace(cell.backend, device="") if key == "backend.device" else cell.backend
        series = Series(cell.method, backend, join_settings(others))
        weight = 0 if key == WEIGHT_KEY else cell.system.balance_weight
        grid = cell.system.grid + f", balance {weight:g}" * bool(weight)
        return series, grid if key.startswith("system.") else cell.system.label

    points: dict[tuple[Series, str], dict[str, Repeats]] = {}
    for (series, system), members in grouped(cells, held_fixed).items():
        if len(members) > 1 and len({cell.setting(key) for cell in members}) == len(members):
            for cell in members:
                points.setdefault((series, cell.setting(key)), {})[system] = cell
    values = sorted({value for _, value in points}, key=natural_order)
    values.sort(key=lambda value: float(value) if _is_number(value) else float("inf"))
    ordered = sorted(points, key=lambda point: (point[0].order, values.index(point[1])))
    return Sweep(key, values, {point: points[point] for point in ordered})


def spelled_out(cells: Sequence[Repeats], sweeps: Sequence[Sweep]) -> list[Repeats]:
    """The current cells, with each swept key's value in their settings even at its default."""
    swept = [(sweep.key, set(sweep.cells)) for sweep in sweeps]
    found = []
    for cell in (cell for cell in cells if not cell.superseded):
        settings = cell.overrides | {key: cell.setting(key) for key, own in swept if cell in own}
        named = replace(cell.series, settings=join_settings(dict(sorted(settings.items()))))
        found.append(replace(cell, series=named))
    return found
