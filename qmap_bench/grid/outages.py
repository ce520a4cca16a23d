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
    require(
        isinstance(outages, Iterable) and not isinstance(outages, str),
        f"system.outages must be a list. {_FORMS}",
    )
    require(
        len(outages) != 2 or not all(isinstance(outage, Real) for outage in outages),
        f"The outages {list(outages)} could be one pair of buses or two branches. {_FORMS}",
    )
    hit: dict[int, set[str]] = {}
    for outage in outages:
        for index, winding in _find(branches, outage):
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


def _find(branches: Sequence[Branch], outage: Any) -> list[tuple[int, str]]:
    """The branches that an outage names, each with a winding or "" for the whole element."""
    if not isinstance(outage, str | Real):
        return _between(branches, outage)
    wanted = _plain(str(outage))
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
        require(len(found) < 2, f"The outage {outage!r} could be {matches}. Name one of these.")
        if found:
            return found
    if pair := re.fullmatch(r"(\d+) ?[-–] ?(\d+)", wanted):
        return _between(branches, pair.groups())
    raise InputError(f"The outage {outage!r} names no branch in service. {_FORMS}")


def _between(branches: Sequence[Branch], outage: Any) -> list[tuple[int, str]]:
    pair = list(outage) if isinstance(outage, Iterable) else []
    buses = {bus_number(bus, "system.outages") for bus in pair}
    require(len(pair) == len(buses) == 2, f"The outage {outage!r} is not two buses. {_FORMS}")
    found = [(index, "") for index, branch in enumerate(branches) if buses <= set(branch.buses)]
    require(
        found,
        f"No branch in service joins buses {min(buses)} and {max(buses)}. "
        "Check system.outages against the case's own bus numbers.",
    )
    return found


def _plain(text: str) -> str:
    return re.sub(r"[\s:]+", " ", text).strip().casefold()
