"""The columns that a layout does not name. Each is used, reported or refused."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field

from qmap_bench.errors import InputError, require
from qmap_bench.grid.sources.numbers import flag, is_flag
from qmap_bench.grid.sources.table import Record, plain_heading
from qmap_bench.grid.topology import listing

_OF = "(br|branch|line|from|to|f|t|cb|breaker|switch|circuit|oper[a-z]*|service|is|gen|unit|bus)*"
_KINDS = {
    "closed": rf"{_OF}(status|stat|st|state|inservice|insvc|closed|active|online|energi[sz]ed"
    r"|connected|enabled|available|onoff|cb|breaker|switch)(from|to|\d)?",
    "open": rf"{_OF}(open|opened|out|outaged?|outofservice|outserv|tripped|disconnected|offline)"
    r"(from|to|\d)?",
    "time": r".*(time|date|stamp|snapshot|scenario|contingency).*|t|ts|utc|hour\w*|h[er]|day|month"
    r"|year|minute|period|interval\w*|step|scan|sample|case|zeit\w*|datum",
    "circuit": r"(line|branch)?(ckt|cct|circuit)(id|no|nr|num|number)?|ordercode",
    "label": r"uid|mrid|key|tag\w*|point\w*|(element|equipment|device|asset|facility)(id|name)?",
    "end": r"(meter|metered|measured|measurement)?(end|side|terminal|at)|(meter|metered|at)bus",
    "unit": r"units?|uom|(eng|engineering)units?",
    "quantity": r"quantity|variable|signal|measurand|(meas|measurement|value)type",
    "kind": r"(branch|line|element|equipment|device)?(type|kind|class)|et",
    "quality": r"(data)?quality\w*|valid|validity",
}
_SWITCHING = re.compile("status|state|service|breaker|switch|open|closed|outage|connect")
_MOMENT = re.compile(r"\d{4}-\d\d-\d\d.*|\d\d?[./]\d\d?[./]\d{4}.*|\d\d?:\d\d.*")
_YES_OR_NO = re.compile(r"[01]([.,]0*)?|true|false|yes|no|[ynxtf]|ja|nein|wahr|falsch|vrai|faux")
_GOOD = ("", "good", "ok", "valid", "normal", "true", "yes", "192")


@dataclass
class FurtherColumns:
    """The headings of each kind, and what to tell the user about the others."""

    headings: dict[str, list[str]] = field(default_factory=lambda: defaultdict(list))
    notes: list[str] = field(default_factory=list)

    def text(self, row: Record, kind: str) -> str:
        return " ".join(filter(None, (row.others.get(name) for name in self.headings[kind])))

    def in_service(self, row: Record) -> bool:
        """False if any column of status says so."""
        for kind in ("closed", "open"):
            for heading in self.headings[kind]:
                if text := row.others.get(heading, "").casefold():
                    inverted = kind == "open" and bool(_YES_OR_NO.fullmatch(text))
                    if flag(text, f"{row.where}, {heading}") == inverted:
                        return False
        return "in_service" not in row.cells or row.flag("in_service")


def further_columns(rows: Sequence[Record], used: Sequence[str]) -> FurtherColumns:
    """Sort the columns into the kinds that the caller uses. Status and time are always used."""
    values: dict[str, set[str]] = defaultdict(set)
    for row in rows:
        for heading, text in row.others.items():
            values[heading].add(text)
    columns, unread = FurtherColumns(), []
    for heading, texts in values.items():
        kind = _kind(heading, texts - {""})
        if kind in ("closed", "open", "time", *used):
            columns.headings[kind].append(heading)
        elif kind == "quality":
            if doubts := sorted(text for text in texts if text.casefold() not in _GOOD):
                columns.notes.append(
                    f"The column {heading!r} marks rows as {listing(doubts)}. They are used as "
                    "they stand."
                )
        elif texts != {""} and heading:
            unread.append(repr(heading))
    if unread:
        columns.notes.append(f"Not read: the column {listing(unread, 20)}.")
    return columns


def _kind(heading: str, texts: set[str]) -> str:
    plain = plain_heading(heading)
    kind = next((kind for kind, words in _KINDS.items() if re.fullmatch(words, plain)), "")
    flags = {flag(text, heading) for text in texts if is_flag(text)}
    if kind in ("closed", "open"):
        return kind if flags else ""  # a column "State" may as well hold Texas
    if not kind and len(flags) > 1 and _SWITCHING.search(plain):
        raise InputError(
            f"The column {heading!r} may say what is in service, but not in which sense. Rename "
            "it in_service, with 1 for closed and 0 for open, or delete it."
        )
    return kind or ("time" if texts and all(map(_MOMENT.fullmatch, texts)) else "")


def refuse_several_times(what: str, rows: Sequence[Record], columns: FurtherColumns) -> None:
    """The rows are of one thing, so they must be of one moment."""
    times = list(dict.fromkeys(columns.text(row, "time") for row in rows))
    require(
        len(times) < 2,
        f"{rows[-1].where}: {what} is listed for {len(times):,} values of "
        f"{listing(map(repr, columns.headings['time']))} ({listing(times, 3)}), which would be "
        "added up. Keep the rows of one moment.",
    )
