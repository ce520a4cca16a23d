"""The branches that a disturbance has taken out before the islanding."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any

from qmap_bench.errors import InputError, require
from qmap_bench.grid.branches import Branch, Opening
from qmap_bench.grid.sources.numbers import bus_number
from qmap_bench.grid.topology import listing

_FORMS = 'Give pairs of buses, as in [[16, 17]], or identities, as in ["branch 26", "line 3"].'


@dataclass(frozen=True)
class Disturbed:
    """The branches left in service, and those taken out."""

    branches: list[Branch]
    openings: list[Opening]
    notes: list[str]


def take_out(branches: Sequence[Branch], outages: Sequence[Any]) -> Disturbed:
    """Remove each outage: all branches between a pair of buses, or one named branch."""
    hit: dict[int, set[str]] = {}
    for index, winding in find_branches(branches, outages, "system.outages"):
        hit.setdefault(index, set()).add(winding)

    remaining, openings = [], []
    for index, branch in enumerate(branches):
        if index not in hit:
            remaining.append(branch)
            continue
        left = [end for end, winding in enumerate(branch.windings) if winding not in hit[index]]
        identity = branch.identity
        if "" not in hit[index] and len(left) == 2:
            identity += "/" + min(hit[index])
            buses = tuple(branch.buses[end] for end in left)
            windings = tuple(branch.windings[end] for end in left)
            remaining.append(replace(branch, buses=buses, windings=windings))
        openings.append(
            Opening(branch.kind, identity, branch.name, branch.buses[0], branch.buses[-1], 0.0)
        )
    taken = listing((f"{o.kind} {o.branch} ({o.from_bus}-{o.to_bus})" for o in openings), 20)
    return Disturbed(remaining, openings, [f"Taken out first: {taken}."] if openings else [])


def find_branches(
    branches: Sequence[Branch], names: Sequence[Any], key: str
) -> list[tuple[int, str]]:
    """The index of each branch that the setting `key` names, with a winding or "" for all of it."""
    require(
        isinstance(names, Iterable) and not isinstance(names, str),
        f"{key} must be a list. {_FORMS}",
    )
    require(
        len(names) != 2 or not all(isinstance(name, Real) for name in names),
        f"{key}: {list(names)} could be one pair of buses or two branches. {_FORMS}",
    )
    return [found for name in names for found in _find(branches, name, key)]


def _find(branches: Sequence[Branch], name: Any, key: str) -> list[tuple[int, str]]:
    if not isinstance(name, str | Real):
        return _between(branches, name, key)
    wanted = _plain(str(name))
    for spell in (
        lambda branch: f"{branch.kind} {branch.identity}",
        lambda branch: branch.identity,
        lambda branch: branch.name,
    ):
        found = [
            (index, winding)
            for index, branch in enumerate(branches)
            for winding in ("", *branch.windings)
            if wanted and _plain(spell(branch) + (winding and f"/{winding}")) == wanted
        ]
        matches = listing(f"{branches[i].kind} {branches[i].identity}" for i, _ in found)
        require(len(found) < 2, f"{key}: {name!r} could be {matches}. Name one of these.")
        if found:
            return found
    if pair := re.fullmatch(r"(\d+) ?[-–] ?(\d+)", wanted):
        return _between(branches, pair.groups(), key)
    raise InputError(f"{key}: {name!r} names no branch in service. {_FORMS}")


def _between(branches: Sequence[Branch], name: Any, key: str) -> list[tuple[int, str]]:
    pair = list(name) if isinstance(name, Iterable) else []
    buses = {bus_number(bus, key) for bus in pair}
    require(len(pair) == len(buses) == 2, f"{key}: {name!r} is not two buses. {_FORMS}")
    found = [(index, "") for index, branch in enumerate(branches) if buses <= set(branch.buses)]
    require(
        found,
        f"No branch in service joins buses {min(buses)} and {max(buses)}. "
        f"Check {key} against the case's own bus numbers.",
    )
    return found


def _plain(text: str) -> str:
    return re.sub(r"[\s:]+", " ", text).strip().casefold()
