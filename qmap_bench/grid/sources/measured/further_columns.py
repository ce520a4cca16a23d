"""The columns that a layout does not name. Each is used, reported or refused."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field

from qmap_bench.errors import InputError, require
from qmap_bench.grid.sources.numbers import flag, is_flag
from qmap_bench.grid.sources.table import Record, plain_heading
from qmap_bench.grid.topology import listing

_OF = (
    "(br|brk|branch|line|from|to|f|t|cb|breaker|switch|circuit|oper[a-z]*|service|connection|is"
    "|gen|generator|unit|load|bus)*"
)
_KINDS = {
    "closed": rf"{_OF}(status(code|flag)?|stat|st|state|inservice|insvc|inuse|closed|active|on"
    r"|online|live|energi[sz]ed|connected|enabled|availab(le|ility)|operational|onoff|cb|breaker"
    r"|switch|zustand)(from|to|\d)?",
    "open": rf"{_OF}(open|opened|out|outaged?|outofservice|outserv|oos|tripped|disconnected"
    r"|offline|disabled|inactive|(switched)?off)(from|to|\d)?",
    "remark": r".*(comment|note|remark|description).*",
    "time": r".*(time|date|stamp|snapshot|scenario|contingency).*|t|ts|utc|hour\w*|h[er]|day|month"
    r"|year|minute|period|interval\w*|step|scan|sample|case|epoch|run|iteration|zeit\w*|datum",
    "circuit": r"(line|branch)?(ckt|cct|circuit)(id|no|nr|num|number)?|ordercode",
    "label": r"uid|mrid|key|tag\w*|point\w*|(element|equipment|device|asset|facility)(id|name)?",
    "end": r"(meter|metered|measured|measurement)?(end|side|terminal|at)|(meter|metered|at)bus",
    "unit": r"units?|uom|(eng|engineering)units?",
    "quantity": r"quantity|variable|signal|measurand|(meas|measurement|value)type",
    "kind": r"(branch|line|element|equipment|device)?(type|kind|class)|et",
    "quality": r"(data)?quality\w*|valid|validity",
}
_SWITCHING = re.compile("status|state|service|breaker|switch|open|closed|outage|connect")
_POSITION = re.compile(
    r"(?i)\b(closed|open(ed)?|(in|out[ _-]?of)[ _-]?service|(dis)?connected|(de-?)?energi[sz]ed"
    r"|o(n|ff)line|tripped|outaged?)\b"
)
"""Words that give a status under any heading."""
_MOMENT = re.compile(r"\d{4}-\d\d-\d\d.*|\d\d?[./]\d\d?[./]\d{4}.*|\d\d?:\d\d.*")
_YES_OR_NO = re.compile(r"[01]([.,]0*)?|true|false|yes|no|[ynxtf]|ja|nein|wahr|falsch|vrai|faux")
_RENAME = "To open branches, give a column in_service, with 1 for closed and 0 for open."
_GOOD = ("", "good", "ok", "valid", "normal", "true", "yes", "192")


@dataclass
class FurtherColumns:
    """The headings of each kind, and what to tell the user about the others."""

    headings: dict[str, list[str]] = field(default_factory=lambda: defaultdict(list))
    notes: list[str] = field(default_factory=list)

    def text(self, row: Record, kind: str) -> str:
        return " ".join(filter(None, (row.others.get(name) for name in self.headings[kind])))

    def in_service(self, row: Record, but: tuple[str, ...] = ()) -> bool:
        """False if any column of status says so, but for those whose heading begins thus."""
        for kind in ("closed", "open"):
            for heading in self.headings[kind]:
                if heading.casefold().startswith(but):
                    continue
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
    has_status = any("in_service" in row.cells for row in rows[:1]) or any(
        re.fullmatch(_KINDS["closed"], plain_heading(heading)) for heading in values
    )
    columns, unread, flagging = FurtherColumns(), [], False
    for heading, texts in values.items():
        kind = _kind(heading, texts - {""}, has_status)
        if kind in ("closed", "open", "time", *used):
            columns.headings[kind].append(heading)
        elif kind == "quality":
            if doubts := sorted(text for text in texts if text.casefold() not in _GOOD):
                columns.notes.append(
                    f"The column {heading!r} marks rows as {listing(doubts)}. They are used as "
                    "they stand."
                )
        elif kind == "remark":
            if doubts := sorted(filter(_says_open, texts)):
                columns.notes.append(
                    f"The column {heading!r} is no status, though it says "
                    f"{listing((repr(text[:40]) for text in doubts), 3)}. {_RENAME}"
                )
        elif texts != {""} and heading:
            unread.append(repr(heading))
            flagging |= len(_flags(texts)) > 1 and all(map(is_flag, texts - {""}))
    if unread:
        columns.notes.append(
            f"Not read: the column {listing(unread, 20)}." + f" {_RENAME}" * flagging
        )
    return columns


def _flags(texts: set[str]) -> set[bool]:
    return {flag(text, "") for text in texts if is_flag(text)}


def _says_open(text: str) -> bool:
    return False in _flags({found[0] for found in _POSITION.finditer(text)})


def _kind(heading: str, texts: set[str], has_status: bool) -> str:
    plain = plain_heading(heading)
    kind = next((kind for kind, words in _KINDS.items() if re.fullmatch(words, plain)), "")
    if texts and all(map(_MOMENT.fullmatch, texts)):
        return "time"
    flags = _flags(texts)
    if kind in ("closed", "open"):
        # A column "State" may as well hold Texas, and "Breaker" a name.
        return kind if flags or not texts or (len(texts) > 1 and "status" in plain) else ""
    is_present = not re.search("normal|plan|sched|initial|previous", plain)
    if not kind and texts and is_present and all(map(_POSITION.fullmatch, texts)):
        return "closed"
    # Beside a status of the moment, that of normal operation is only noted.
    if not kind and len(flags) > 1 and (is_present or not has_status) and _SWITCHING.search(plain):
        raise InputError(
            f"The column {heading!r} may say what is in service, but not in which sense. Rename "
            "it in_service, with 1 for closed and 0 for open, or delete it."
        )
    return kind


def refuse_several_times(what: str, rows: Sequence[Record], columns: FurtherColumns) -> None:
    """The rows are of one thing, so they must be of one moment."""
    times = list(dict.fromkeys(columns.text(row, "time") for row in rows))
    require(
        len(times) < 2,
        f"{rows[-1].where}: {what} is listed for {len(times):,} values of "
        f"{listing(map(repr, columns.headings['time']))} ({listing(times, 3)}), which would be "
        "added up. Keep the rows of one moment.",
    )
