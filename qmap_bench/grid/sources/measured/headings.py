"""The headings of tables of flows and of buses."""

import re
from collections.abc import Mapping
from functools import cache

from qmap_bench.grid.groups.given import BUS_HEADINGS
from qmap_bench.grid.sources.table import Layout, Record, plain_heading

_NUMBER = "(no|nr|num|number|id|idx|index)?"
_UNIT = "(in)?[kmg]w"
_POWER = "(line|branch|measured|metered|actual|se|analog)?(p|mw|(active|real)?(power)?(flow)?)"
_WHOSE = "(p|mw|total|bus|(active|real)(power)?)?"
_NO_FLOW = (
    "(?!.*(var|mva|kva|wh|pu$|perunit|react|apparent|loss|limit|rat(e|ing)|max|min(?!ute|al)|cap"
    "|factor|percent|pct|direction|status|quality|time|type|sched|forecast|gen|demand))"
)
_ANY_FLOW = f"{_NO_FLOW}.*([kmg]w|flow|power|wirkleistung).*"
_FAR_END = "(?=.*(to(bus|end|side|$)|terminal[j2]|receiving|farend))"
_NO_STATUS = "(?!.*(status|breaker|switch|service))"
_SCALE_TO_MW = {"kw": 1e-3, "gw": 1e3, "w": 1e-6}
_OTHER_UNIT = re.compile(r"[kg]w$|^[kg]w|\b[kg]?w\b")


def _end(words: str, letters: str) -> str:
    return (
        f"({words})(bus|node|busbar|end)?{_NUMBER}|[{letters}](bus|node){_NUMBER}"
        f"|(bus|node|terminal){_NUMBER}({words}|[{letters}]){_NUMBER}"
    )


def _at_end(words: str, digits: str) -> str:
    return (
        f"(?=.*(p|w))({_POWER}({_UNIT})?({words})|({words})(bus|end)?{_POWER}|p({digits}))"
        f"({_UNIT})?"
    )


def _dialect(headings: list[str]) -> Mapping[str, str]:
    """PyPSA counts the ends from 0, and PowerWorld marks the far end with ":1".

    Beside another flow, PF is the power factor. Beside P3, P2 is no far end.
    """
    if "p3" in headings:
        return dict.fromkeys(("p1", "p2", "p3"), "p")
    if "pf" in headings and not {"pt", "qf"} & set(headings):
        others = (heading for heading in headings if heading != "pf")
        if any(re.fullmatch(f"p|(?!{_FAR_END}){_ANY_FLOW}", heading) for heading in others):
            return {"pf": "powerfactor"}
    if "bus0" in headings:
        return {"bus0": "frombus", "bus1": "tobus", "p0": "pfrom", "p1": "pto"}
    if "busnum" in headings and "busnum1" in headings:
        return {"busnum": "frombus", "busnum1": "tobus", "linemw": "pfrom", "linemw1": "pto"}
    return {}


BRANCHES = Layout(
    {
        "from_bus": ("frombus", "from", "fbus", "busfrom", "bus1", "fromnode"),
        "to_bus": ("tobus", "to", "tbus", "busto", "bus2", "tonode"),
        "flow_mw": ("flowmw", "flow", "pmw", "p", "mw", "pfrommw", "pfrom", "pf", "weightmw"),
        "p_to_mw": ("ptomw", "pto", "pt"),
        "id": ("id", "branch", "branchid", "line", "lineid"),
        "name": ("name", "branchname", "linename"),
        "in_service": ("inservice", "status", "closed"),
        "x_pu": ("xpu", "x", "reactance"),
        "generator_buses": ("generatorbuses", "generatorbus", "generators"),
        "demand_buses": ("demandbuses", "demandbus", "loadbuses", "loadbus", "loads"),
    },
    required=("from_bus", "to_bus", "flow_mw"),
    patterns={
        "from_bus": [
            _end("from|fr|von", "fia1"),
            _end("source|src|start|sending|origin|hv", "f"),
            "i",
        ],
        "to_bus": [
            _end("to|nach", "tjb2"),
            _end("target|dest|destination|end|receiving|lv", "t"),
            "j",
        ],
        "flow_mw": [
            _at_end("from|fr|f|ft|fromto|ij|hv|sending|send", "1|12"),
            f"(?=.*(p|w)){_POWER}({_UNIT})?",
            f"(value|reading|measurement|weight|pw)({_UNIT})?",
            f"(?!{_FAR_END}){_ANY_FLOW}",
        ],
        "p_to_mw": [_at_end("to|t|tf|tofrom|ji|lv|receiving|recv", "2|21"), _FAR_END + _ANY_FLOW],
    },
    dialect=_dialect,
    harmless=re.compile(
        rf"{_NO_STATUS}(|unnamed\d+|index|row|.*(owner|area|zone|region).*|pf|powerfactor"
        r"|(from|to|f|t)(bus)?(name|station|substation|kv)|(bus)?name(from|to|\d)|(br|line)?[rxbg]"
        r"(pu|ohm|us)?|(r|x|c|g)\w*perkm|.*(length|rating|limit|loading|loss|mvar|kvar|mva|kv).*"
        r"|rate\w*|(?!st$)[qsi](f|t|\d|from|to|hv|lv|max|min)?(k?a)?|[pq]l(mw)?"
        r"|(vm|va(?![lr])|voltage|ang)\w*"
        r"|(tr)?(tap|ratio|shift)\w*|mu(sf|st|ang\w+)|(max|min(?!ute))\w+|df|parallel|stdtype|geo)"
    ),
)
BUSES = Layout(
    {
        "bus": BUS_HEADINGS,
        "role": ("role", "type", "kind"),
        "bus_type": ("bustype",),
        "generator": ("generator", "isgenerator", "gen"),
        "demand": ("demand", "isdemand", "load", "isload"),
        "generation_mw": ("generationmw", "genmw", "pg", "pgmw", "generation"),
        "load_mw": ("loadmw", "demandmw", "pd", "pdmw"),
        "capacity_mw": ("capacitymw", "pmax", "pmaxmw", "maxpmw", "capacity"),
    },
    required=("bus",),
    patterns={
        "bus": [f"(bus|node){_NUMBER}", "number"],
        "generation_mw": [
            f"{_WHOSE}(gen|generation|generated|output|production|supply)p?({_UNIT})?|pg{_UNIT}",
            "mwinj",
        ],
        "load_mw": [f"{_WHOSE}(load|demand|consumption)p?({_UNIT})?|p[dl]({_UNIT})?"],
        "capacity_mw": [
            f"(installed|gen|rated)?(cap|capacity|pmax|maxp|max(gen)?mw|pnom)({_UNIT})?|ratedmw"
        ],
    },
    harmless=re.compile(
        r"|unnamed\d+|index|row|id|.*(comment|note|remark|description|owner|area|zone|region).*"
        r"|.*(name|station|mvar|kvar|kv|uid|fuel)|(q|mvar|v|ang|lam|mu|pmin|minp|mwshunt)\w*"
        r"|[bg]s|[xy]|lat|latitude|lon|lng|longitude|mbase|puvolt"
    ),
)


def power_mw(row: Record, column: str) -> float:
    """The cell's power, which its heading may give in W, kW or GW."""
    return row.number(column) * _scale_to_mw(row.headings[column])


@cache
def _scale_to_mw(heading: str) -> float:
    unit = _OTHER_UNIT.search(plain_heading(heading)) or _OTHER_UNIT.search(
        heading.casefold().replace("_", " ")
    )
    return _SCALE_TO_MW[unit[0]] if unit else 1
