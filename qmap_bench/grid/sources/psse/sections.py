"""The sections of a `.raw` file.

PSS/E tells them apart by their order. `powerio` goes by the comment after each, and reads a file
without these as nearly empty, so it is handed a text with the usual comments.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain, dropwhile, islice

from qmap_bench.errors import require
from qmap_bench.grid.limits import MAX_BRANCHES, check_count, check_rows, check_size

_VERSIONS = range(32, 36)
# Each section in order, with the words that programs use for it.
_ORDER = {
    "SYSTEM-WIDE": "SYSTEMWIDE",
    "BUS": "BUS",
    "LOAD": "LOAD",
    "FIXED SHUNT": "FIXED(BUS)?SHUNT",
    "GENERATOR": "GENERATOR|MACHINE",
    "BRANCH": "(NONTRANSFORMER)?BRANCH|LINE",
    "SYSTEM SWITCHING DEVICE": "(SYSTEM)?SWITCHING(DEVICE)?",
    "TRANSFORMER": "TRANSFORMER",
    "AREA": "AREA(INTERCHANGE)?",
    "TWO-TERMINAL DC": "(TWO|2)TERMINALDC[A-Z]{0,20}?",
    "VSC DC LINE": "(VSC|VOLTAGESOURCECONVERTER)[A-Z]{0,20}?",
    "IMPEDANCE CORRECTION": "(TRANSFORMER)?IMPEDANCECORRECTION[A-Z]{0,20}?",
    "MULTI-TERMINAL DC": "MULTITERMINALDC[A-Z]{0,20}?",
    "MULTI-SECTION LINE": "MULTISECTIONLINE[A-Z]{0,20}?",
    "ZONE": "ZONE",
    "INTER-AREA TRANSFER": "INTERAREATRANSFER",
    "OWNER": "OWNER",
    "FACTS DEVICE": "FACTS[A-Z]{0,20}?",
    "SWITCHED SHUNT": "SWITCHEDSHUNT",
    "GNE DEVICE": "GNE[A-Z]{0,20}?",
    "INDUCTION MACHINE": "INDUCTIONMACHINE",
    "SUBSTATION": "SUBSTATION",
}
_FOR_POWERIO = (
    *("BUS", "LOAD", "FIXED SHUNT", "GENERATOR", "BRANCH", "SYSTEM SWITCHING DEVICE"),
    *("TRANSFORMER", "TWO-TERMINAL DC", "IMPEDANCE CORRECTION", "SWITCHED SHUNT"),
)
_TERMINATOR = re.compile(r"0\s*(,\s*)*(/.*|\b(?:END|BEGIN)\b.*)?", re.IGNORECASE)
_FIELD = re.compile(r"""\s*(?:'([^']*)'|"([^"]*)"|([^\s,/]+)|(?=,))\s*,?""")
_LINES_OF_A_RECORD = {"TRANSFORMER": 4, "SUBSTATION": 8}
_MAX_LINES = 8 * MAX_BRANCHES


@dataclass(frozen=True)
class RawFile:
    name: str
    header: str
    version: int
    sections: dict[str, list[tuple[int, str]]]
    """Each section's lines, with their numbers."""
    notes: list[str]

    def for_powerio(self) -> str:
        lines = [self.header, "", ""]
        names = [name for name in _FOR_POWERIO if name in self.sections]
        for name, following in zip(names, [*names[1:], "ZONE"], strict=True):
            records = [line for _, line in self.sections[name]]
            if name in ("BRANCH", "SYSTEM SWITCHING DEVICE"):  # a minus marks the metered end
                records = [re.sub(r"^-?(\d+[\s,]+)-?", r"\1", line) for line in records]
            lines += [*records, f"0 / END OF {name} DATA, BEGIN {following} DATA"]
        return "\n".join([*lines, "Q", ""])


def fields(line: str) -> list[str]:
    """The values of a record, up to its comment."""
    values, position = [], 0
    while found := _FIELD.match(line, position):
        values.append((found[1] or found[2] or found[3] or "").strip())
        position = found.end()
    return values


def split_sections(name: str, text: str) -> RawFile:
    check_count(name, text.count("\n"), _MAX_LINES, "lines")
    header, body = _header_and_body(text)
    version = _version(name, header)
    order = [key for key in _ORDER if version > 33 or not key.startswith("SYSTEM")]
    first = list(islice(body, 1))
    if version > 33 and first and first[0][1][0] in "123456789":
        order.remove("SYSTEM-WIDE")

    sections: dict[str, list[tuple[int, str]]] = {key: [] for key in order}
    place, records, has_quit = 0, list[tuple[int, str]](), False
    for number, line in chain(first, body):
        if has_quit := bool(re.fullmatch(r"[Qq]\s*(/.*)?", line)):
            break
        if place == len(order) - 1 or not (end := _TERMINATOR.fullmatch(line)):
            records.append((number, line))
            check_rows(name, len(records) // _LINES_OF_A_RECORD.get(order[place], 1))
            continue
        # A program that leaves out a section says so in its comments.
        place = _named(end[2] or "", "END(?:OF)?", order, place)
        sections[order[place]], records = records, []
        place = _named(
            end[2] or "", "BEGIN(?:NING|S)?(?:OF)?", order, min(place + 1, len(order) - 1)
        )
    sections[order[place]] += records
    is_whole = has_quit or place > order.index("SWITCHED SHUNT")
    require(
        is_whole or (place > order.index("TRANSFORMER") and not records),
        f"{name} is truncated: it ends in its {order[place].lower()} data, without the closing Q. "
        "Copy or save it again.",
    )
    check_size(
        name, len(sections["BUS"]), len(sections["BRANCH"]) + len(sections["TRANSFORMER"]) // 5
    )
    notes = [f"The file ends before its {order[place].lower()} data. Check that it is complete."]
    return RawFile(name, header, version, sections, [] if is_whole else notes)


def _header_and_body(text: str) -> tuple[str, Iterator[tuple[int, str]]]:
    """The first line, and the numbered lines after the two of the title, without comments."""
    numbered = enumerate((found[1].strip() for found in re.finditer(r"(.*)\n?", text)), 1)
    lines = dropwhile(lambda item: not item[1], (i for i in numbered if i[1][:2] != "@!"))
    header = next(lines, (0, ""))[1]
    return header, (item for item in islice(lines, 2, None) if item[1][:1] not in ("", "/"))


def _version(name: str, header: str) -> int:
    change, _, stated, *_ = [*fields(header), "", "", ""]
    version = int(stated.partition(".")[0]) if re.fullmatch(r"\d{1,3}(\.\d*)?", stated) else 0
    require(
        version in _VERSIONS,
        f"{name} is {f'in version {version} of' if version else 'without a version of'} PSS/E's "
        f"format, which is the third value of its first line. Save it in one of the versions "
        f"{_VERSIONS[0]} to {_VERSIONS[-1]}.",
    )
    require(
        change in ("", "0"),
        f"{name} holds changes to another case (IC = {change}). Save the whole case.",
    )
    return version


def _named(comment: str, verb: str, order: list[str], earliest: int) -> int:
    """The section that the comment names after this verb, or else the earliest possible."""
    letters = re.sub(r"[^A-Z2]", "", comment.upper())
    for place in range(earliest, len(order)):
        if re.search(f"{verb}(?:{_ORDER[order[place]]})(DATA|BEGIN|$)", letters):
            return place
    return earliest
