"""Means and paired differences, over what the compared series all ran."""

import math
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from statistics import fmean
from typing import Any, Generic, TypeVar

from qmap_bench.report.analysis.aggregate import grouped
from qmap_bench.report.analysis.cells import Repeats, main_backend
from qmap_bench.report.analysis.intervals import Interval, mean_interval
from qmap_bench.report.analysis.names import Series, taken_out, trimmed
from qmap_bench.report.analysis.quantities import Quantity, measured

Key = TypeVar("Key", bound=Hashable)
Group = Mapping[str, Repeats]  # one series' cell on each system, by the system's name
_Sample = dict[str, Mapping[Hashable, float]]  # by system, and then by seed or QUBO
_FEWEST_SYSTEMS = 5  # with fewer, scores are taken over circuits
_ENOUGH_QUBOS = 20  # or a quarter of them: fewer shared ones would not stand for the rest


def groups_of(cells: Sequence[Repeats]) -> dict[Series, Group]:
    tried = sorted((cell for cell in cells if cell.attempts), key=lambda cell: cell.series.order)
    by_series = grouped(tried, lambda cell: cell.series)
    return {series: {c.system.label: c for c in own} for series, own in by_series.items()}


@dataclass(frozen=True)
class Scope(Generic[Key]):
    """Some systems, and the groups that ran every one of them."""

    systems: tuple[str, ...]
    groups: dict[Key, Group]
    set_name: str = ""

    @property
    def label(self) -> str:
        count = f"{self.set_name}, {len(self.systems)} systems".removeprefix(", ")
        return count if len(self.systems) > 1 else self.systems[0]

    @property
    def cells(self) -> list[Repeats]:
        return [cell for group in self.groups.values() for cell in group.values()]


def scopes(groups: Mapping[Key, Group]) -> list[Scope[Key]]:
    """Each way to compare like with like: those with the most systems first, single ones last."""
    every = list(dict.fromkeys(name for group in groups.values() for name in group))
    options = [tuple(name for name in every if name in group) for group in groups.values()]
    options.append(tuple(name for name in every if all(name in g for g in groups.values())))
    found = []
    for systems in filter(None, dict.fromkeys([*options, *zip(every)])):
        whole = (key for key, group in groups.items() if all(name in group for name in systems))
        found.append(Scope(systems, {key: {n: groups[key][n] for n in systems} for key in whole}))
    return sorted(found, key=lambda scope: (-len(scope.systems), -len(scope.groups)))


def blocks(cells: Sequence[Repeats]) -> list[Scope[Series]]:
    """For each set, the largest scopes in which every series appears, beside its major rivals."""
    found, main = [], main_backend(cells)
    for set_name, members in grouped(cells, lambda cell: cell.system.set_name).items():
        seen: set[Series] = set()
        for scope in scopes(groups_of(members)):
            if scope.groups.keys() - seen:
                kept = {s: g for s, g in scope.groups.items() if s not in seen or s.is_major(main)}
                found.append(Scope(scope.systems, kept, set_name))
                seen |= kept.keys()
    return found


def _matched(groups: Mapping[Key, Group], of: Quantity) -> dict[Key, _Sample]:
    """The values on the systems where all have some, and on the QUBOs that all met, if enough."""
    samples: dict[Key, _Sample] = {}
    for key, group in groups.items():
        if sample := {name: found for name, cell in group.items() if (found := measured(cell, of))}:
            samples[key] = dict(sample)
    # Methods have regions of their own, so only a method's own series can meet the same QUBO.
    kin = grouped(samples, lambda key: next(iter(groups[key].values())).method)
    for keys in kin.values() if of.per_circuit else ():
        if shared := _common_qubos([samples[key] for key in keys]):
            samples.update(zip(keys, shared, strict=True))
    names = [n for n in next(iter(samples.values()), ()) if all(n in s for s in samples.values())]
    return {key: {name: samples[key][name] for name in names} for key in samples if names}


def _common_items(samples: Sequence[_Sample]) -> list[_Sample]:
    both = {
        n: [i for i in samples[0][n] if all(i in s.get(n, ()) for s in samples)] for n in samples[0]
    }
    return [{n: {i: s[n][i] for i in items} for n, items in both.items() if items} for s in samples]


def _common_qubos(samples: Sequence[_Sample]) -> list[_Sample]:
    """Nothing, if they are only a few of the QUBOs or miss most of the systems."""
    shared = _common_items(samples)
    systems = [name for name in samples[0] if all(name in sample for sample in samples)]
    fewest = min(sum(len(sample[name]) for name in systems) for sample in samples)
    enough = sum(map(len, shared[0].values())) >= min(_ENOUGH_QUBOS, fewest / 4)
    return shared if enough and 2 * len(shared[0]) > len(systems) else []


def _units(sample: _Sample, of: Quantity) -> tuple[list[float], str]:
    if len(sample) >= (_FEWEST_SYSTEMS if of.per_circuit else 2):
        return [fmean(items.values()) for items in sample.values()], "systems"
    # A seed or a QUBO counts once, however many averaged cells hold it.
    entries = (
        (n, i[-1] if isinstance(i, tuple) else i, v) for n in sample for i, v in sample[n].items()
    )
    values = [fmean(v for *_, v in own) for own in grouped(entries, lambda e: e[:2]).values()]
    return values, "circuits" if of.per_circuit else "seeds"


def _restored(found: Interval, of: Quantity) -> Interval:
    def back(v: Any) -> Any:
        return math.exp(min(v, 50)) if of.geometric and v is not None else v

    return replace(found, value=back(found.value), low=back(found.low), high=back(found.high))


def means(groups: Mapping[Key, Group], of: Quantity) -> dict[Key, Interval]:
    """The mean of each group that has the quantity. Each system weighs the same."""
    reach, samples = (-math.inf, 1) if of.per_circuit else (0, math.inf), _matched(groups, of)
    found = {key: mean_interval(*_units(sample, of), of.limits) for key, sample in samples.items()}
    return {key: _restored(estimate, of).within(*reach) for key, estimate in found.items()}


@dataclass(frozen=True)
class Contrast:
    label: str
    group: Group
    baseline_label: str
    baseline: Group
    context: str = ""  # settings of both sides, which the labels leave out

    @property
    def shared(self) -> tuple[list[Repeats], list[Repeats]]:
        names = [name for name in self.group if name in self.baseline]
        return [self.group[name] for name in names], [self.baseline[name] for name in names]

    def difference(self, of: Quantity) -> Interval | None:
        """Ours less the baseline's, or their ratio, on the systems or circuits that both ran."""
        sides = list(_matched({0: self.group, 1: self.baseline}, of).values())
        if len(sides) == 2 and (of.per_circuit or len(sides[0]) == 1):
            sides = (_common_qubos if of.per_circuit else _common_items)(sides)
        if len(sides) < 2 or not sides[0]:
            return None
        (ours, unit), (theirs, _) = (_units(side, of) for side in sides)
        changes = (a - b for a, b in zip(ours, theirs, strict=True))
        limits = (-of.limits[1], of.limits[1]) if of.limits else None
        return _restored(mean_interval(changes, unit, limits), of)


def contrasts(cells: Sequence[Repeats]) -> dict[Series, Contrast]:
    """Each backend against its method's main one, and each method against the first method."""
    groups, main, found = groups_of(cells), main_backend(cells), {}
    short = trimmed(groups)
    for series, group in groups.items():
        met = [other for other in groups if groups[other].keys() & group.keys()]
        met.sort(key=lambda other: (other.backend != main, other.settings != series.settings))
        kin = next(other for other in met if other.method == series.method)
        if (baseline := met[0] if kin == series else kin) != series:
            ours, theirs = trimmed([short[series], short[baseline]]).values()
            both = " ".join(taken_out(short[series], ours))
            found[series] = Contrast(ours.phrase, group, theirs.phrase, groups[baseline], both)
    return found
