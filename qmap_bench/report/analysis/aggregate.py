"""Reductions that skip what was not measured and give None when nothing was."""

import statistics
from collections.abc import Callable, Hashable, Iterable
from typing import TypeVar

Item = TypeVar("Item")
Key = TypeVar("Key", bound=Hashable)
Number = TypeVar("Number", int, float)


def grouped(items: Iterable[Item], key: Callable[[Item], Key]) -> dict[Key, list[Item]]:
    """The items by key, in the order of first appearance."""
    groups: dict[Key, list[Item]] = {}
    for item in items:
        groups.setdefault(key(item), []).append(item)
    return groups


def known(values: Iterable[Item | None]) -> list[Item]:
    return [value for value in values if value is not None]


def largest(values: Iterable[Number | None]) -> Number | None:
    return max(known(values), default=None)


def smallest(values: Iterable[Number | None]) -> Number | None:
    return min(known(values), default=None)


def mean(values: Iterable[float | None]) -> float | None:
    present = known(values)
    return statistics.fmean(present) if present else None


def median(values: Iterable[float | None]) -> float | None:
    """The higher of two middle values, so that it is a value that some run really had."""
    present = known(values)
    return statistics.median_high(present) if present else None


def ratio(numerator: float | None, denominator: float | None) -> float | None:
    return numerator / denominator if numerator is not None and denominator else None
