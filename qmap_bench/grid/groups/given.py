"""Coherent groups as the user gives them: inline, or in a YAML, JSON or CSV file."""

import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from qmap_bench.errors import InputError, require
from qmap_bench.grid.limits import MAX_ISLANDS
from qmap_bench.grid.network import Network
from qmap_bench.grid.sources.document import DOCUMENT_SUFFIXES, read_document, unwrap
from qmap_bench.grid.sources.numbers import bus_number
from qmap_bench.grid.sources.table import Layout, plain_heading, read_tables
from qmap_bench.grid.topology import listing

Groups = tuple[tuple[int, ...], ...]

BUS_HEADINGS = ("bus", "busid", "busi", "busno", "busnumber", "genbus", "generatorbus", "node")
_GROUP_HEADINGS = ("group", "groupid", "groupno", "groupnumber", "coherentgroup", "island")
_LAYOUT = Layout({"bus": BUS_HEADINGS, "group": _GROUP_HEADINGS}, required=("bus", "group"))
_SHAPE = "Give one list of generator buses for each group, as in [[30, 37], [31, 32]]."


def read_groups(groups: Sequence[Sequence[float]] | str | Path, network: Network) -> Groups:
    """The groups in the case's bus numbers, in the given order, each sorted.

    Where a file numbers its groups, the numbers give the order.
    """
    if not isinstance(groups, str | Path):
        listed = _from_document(groups, "system.groups")
    elif (path := Path(groups).expanduser()).suffix.lower() in DOCUMENT_SUFFIXES:
        listed = _from_document(unwrap(read_document(path), "groups"), path.name)
    else:
        (rows,) = read_tables(path, _LAYOUT)
        listed = _collect((row.where, row.text("group"), row.bus("bus")) for row in rows)
    result = tuple(tuple(sorted(set(group))) for group in listed)
    _check_members(result, network)
    return result


def check_generators(buses: Iterable[int], network: Network, where: str) -> None:
    """Refuse any bus that is not a generator bus of the network, and say why it is not."""
    generators = network.bus_ids[network.is_generator].tolist()
    for bus in sorted(set(buses).difference(generators)):
        if bus in network.dropped_buses:
            fault = f"is out of service or cut off in {network.name}"
        elif bus in network.bus_ids:
            fault = f"is not a generator bus of {network.name}"
        else:
            fault = f"is unknown in {network.name}"
        raise InputError(
            f"{where}: bus {bus} {fault}. Choose among the generator buses "
            f"{listing(generators, 20)}. {network.numbering}".strip()
        )


def _is_list(value: Any) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str | bytes | Mapping)


def _from_document(document: Any, where: str) -> list[list[int]]:
    if isinstance(document, Mapping):
        if not any(_is_list(v) or isinstance(v, Mapping) for v in document.values()):
            return _collect((where, str(v), bus_number(k, where)) for k, v in document.items())
        document = _in_order([(str(label), group) for label, group in document.items()])
    require(_is_list(document), f"{where} holds no groups. {_SHAPE}")
    entries = list(document)
    if entries and all(_field(entry, BUS_HEADINGS) is not None for entry in entries):
        labels = [_field(entry, _GROUP_HEADINGS) for entry in entries]
        require(not any(map(_is_list, labels)), f"{where}: a bus has several groups. {_SHAPE}")
        return _collect(
            (where, "" if label is None else str(label), bus_number(_field(e, BUS_HEADINGS), where))
            for label, e in zip(labels, entries, strict=True)
        )
    groups = []
    for number, entry in enumerate(entries, 1):
        members = _field(entry, ("buses", "generators")) if isinstance(entry, Mapping) else entry
        require(_is_list(members), f"{where}: group {number} is not a list. {_SHAPE}")
        groups.append([bus_number(bus, f"{where}, group {number}") for bus in members])
    return groups


def _field(entry: Any, headings: Sequence[str]) -> Any:
    items = entry.items() if isinstance(entry, Mapping) else ()
    return next((value for key, value in items if plain_heading(str(key)) in headings), None)


def _collect(members: Iterable[tuple[str, str, int]]) -> list[list[int]]:
    """Groups from (place in the file, label, bus). Labels 1 and 1.0, or A and a, are the same."""
    groups: dict[str, list[int]] = {}
    for where, label, bus in members:
        require(label.strip(), f"{where}: bus {bus} has no group. Give it one or remove the row.")
        label = " ".join(unicodedata.normalize("NFKC", label).casefold().split()).rstrip(".")
        label = re.sub(r"^'?0*(\d+)([.,]0*)?$", r"\1", label)
        groups.setdefault(label, []).append(bus)
    return _in_order(list(groups.items()))


def _in_order(labelled: list[tuple[str, Any]]) -> list[Any]:
    if all(re.fullmatch(r"[0-9]{1,18}", label) for label, _ in labelled):
        labelled = sorted(labelled, key=lambda item: int(item[0]))
    return [group for _, group in labelled]


def _check_members(groups: Groups, network: Network) -> None:
    require(
        2 <= len(groups) <= MAX_ISLANDS,
        f"Islanding needs 2 to {MAX_ISLANDS} groups, not {len(groups)}. {_SHAPE}",
    )
    owner: dict[int, int] = {}
    for number, group in enumerate(groups, 1):
        require(group, f"Group {number} is empty. Give it a generator bus or remove it.")
        check_generators(group, network, f"Group {number}")
        for bus in group:
            require(
                owner.setdefault(bus, number) == number,
                f"Bus {bus} is in two groups, {owner[bus]} and {number}. Keep it in one.",
            )
