"""The sections of a `.raw` file that `powerio` leaves out. Each is used, reported or refused."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from qmap_bench.errors import InputError, require
from qmap_bench.grid.sources.numbers import number
from qmap_bench.grid.sources.psse.sections import RawFile, fields
from qmap_bench.grid.topology import listing

_POWER_CONTROL = 2


@dataclass(frozen=True)
class _Record:
    where: str
    values: list[str]

    def number(self, place: int, default: float = 0.0) -> float:
        text = self.values[place] if place < len(self.values) else ""
        return number(text, f"{self.where}, value {place + 1}") if text else default


def add_further_sections(raw: RawFile, grid: dict[str, Any]) -> list[str]:
    """Add their elements to the grid that `powerio` read, in its terms. Returns notes."""
    for link, record in zip(grid["hvdc"], _records(raw, "TWO-TERMINAL DC")[::3], strict=True):
        link["name"] = record.values[0]
    grid["hvdc"] += _converter_links(raw)
    _refuse_other_links(raw)
    notes = []
    if shunts := [r.values[0] for r in _records(raw, "FACTS DEVICE") if r.number(3, 1)]:
        notes.append(f"Left out: the reactive power of FACTS device {listing(shunts)}.")
    if machines := [r for r in _records(raw, "INDUCTION MACHINE") if r.number(2, 1)]:
        grid["loads"] += [
            {"bus": int(r.number(0)), "p": r.number(13), "q": 0.0, "in_service": True}
            for r in machines
        ]
        notes.append(
            "Induction machines are loads of their scheduled power, without reactive power: "
            f"bus {listing(r.values[0] for r in machines)}."
        )
    if any(line[0] != "0" for _, line in raw.sections["SUBSTATION"]):
        notes.append("Not read: the substations' nodes and breakers. Each bus is taken as whole.")
    return notes


def _records(raw: RawFile, section: str) -> list[_Record]:
    return [_Record(f"{raw.name}, line {at}", fields(line)) for at, line in raw.sections[section]]


def _converter_links(raw: RawFile) -> Iterator[dict[str, Any]]:
    """One converter sets the power into its AC bus. The other covers that and the losses."""
    records = _records(raw, "VSC DC LINE")
    require(len(records) % 3 == 0, f"In {raw.name}, a VSC DC line lacks one of its three lines.")
    for line, *converters in zip(*[iter(records)] * 3, strict=True):
        if not (line.number(1, 1) and all(converter.number(1) for converter in converters)):
            continue
        holding, setting = sorted(converters, key=lambda converter: converter.number(1))
        require(
            setting.number(1) == _POWER_CONTROL != holding.number(1) and holding.number(3) > 0,
            f"{line.where}: one converter must set the DC voltage and the other the power.",
        )
        set_mw = setting.number(3)
        current_ka = abs(set_mw) / holding.number(3)
        loss_mw = line.number(2) * current_ka**2 + sum(
            max(c.number(5) + c.number(6) * 1e3 * current_ka, c.number(7)) / 1e3 for c in converters
        )
        ends = (holding, setting) if set_mw >= 0 else (setting, holding)
        sent_mw = set_mw + loss_mw if set_mw >= 0 else -set_mw
        yield {
            "name": line.values[0],
            "from": int(ends[0].number(0)),
            "to": int(ends[1].number(0)),
            "pf": sent_mw,
            "pt": sent_mw - loss_mw,
            "in_service": True,
        }


def _refuse_other_links(raw: RawFile) -> None:
    """These join buses, so a plan made without them could leave islands joined."""
    series = [r for r in _records(raw, "FACTS DEVICE") if r.number(2) and r.number(3, 1)]
    records, running = _records(raw, "MULTI-TERMINAL DC"), []
    while records:
        head = records[0]
        running += [head] * bool(head.number(4))
        records = records[1 + max(0, int(sum(head.number(place) for place in (1, 2, 3)))) :]
    for found, what, stand_in in (
        (series, "series FACTS device", "a branch"),
        (running, "multi-terminal DC line", "two-terminal lines"),
        (_records(raw, "GNE DEVICE"), "GNE device", "ordinary elements"),
    ):
        if found:
            raise InputError(
                f"{found[0].where}: the {what} {found[0].values[0]!r} is not supported. Replace it "
                f"by {stand_in}."
            )
