"""The headings of tables of flows and of buses."""

import re
from collections.abc import Mapping

from qmap_bench.grid.groups.given import BUS_HEADINGS
from qmap_bench.grid.sources.table import Layout, Record, plain_heading

_NUMBER = "(no|nr|num|number|id|idx|index)?"
_UNIT = "(in)?[kmg]w"
_POWER = "(line|branch|measured|metered|actual|se|analog)?(p|mw|(active|real)?(power)?(flow)?)"
_SCALE_TO_MW = {"kw": 1e-3, "gw": 1e3}


def _end(words: str, letters: str) -> str:
    return (
        f"({words})(bus|node|busbar|end)?{_NUMBER}|[{letters}](bus|node){_NUMBER}"
        f"|(bus|node){_NUMBER}({words}|[{letters}]){_NUMBER}"
    )


def _at_end(words: str, digits: str) -> str:
    return (
        f"(?=.*(p|w))({_POWER}({_UNIT})?({words})|({words})(bus|end)?{_POWER}|p({digits}))"
        f"({_UNIT})?"
    )


def _dialect(headings: list[str]) -> Mapping[str, str]:
    """PyPSA counts the ends from 0, and PowerWorld marks the far end with ":1"."""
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
            f"(value|reading|measurement)({_UNIT})?",
        ],
        "p_to_mw": [_at_end("to|t|tf|tofrom|ji|lv|receiving|recv", "2|21")],
    },
    dialect=_dialect,
    harmless=re.compile(
        r"|unnamed\d+|index|row|.*(comment|note|remark|description|owner|area|zone|region).*"
        r"|(from|to|f|t)(bus)?(name|station|substation|kv)|(bus)?name(from|to|\d)|(br|line)?[rxbg]"
        r"(pu|ohm|us)?|(r|x|c|g)\w*perkm|.*(length|rating|limit|loading|loss|mvar|kvar|mva|kv).*"
        r"|rate\w*|(?!st$)[qsi](f|t|\d|from|to|hv|lv|max|min)?(k?a)?|[pq]l(mw)?"
        r"|(vm|va(?![lr])|voltage|ang)\w*"
        r"|(tr)?(tap|ratio|shift)\w*|mu(sf|st|ang\w+)|(max|min(?!ute))\w+|df|parallel|stdtype|geo"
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
            f"(p|mw|total)?(gen|generation|generated|output|production)p?({_UNIT})?|pg{_UNIT}",
            "mwinj",
        ],
        "load_mw": [f"(p|mw|total)?(load|demand|consumption)p?({_UNIT})?|p[dl]({_UNIT})?"],
        "capacity_mw": [f"((installed|gen)?capacity|pmax|maxp|(gen)?max(gen)?mw|pnom)({_UNIT})?"],
    },
    harmless=re.compile(
        r"|unnamed\d+|index|row|id|.*(comment|note|remark|description|owner|area|zone|region).*"
        r"|.*(name|station|mvar|kvar|kv|uid|fuel)|(q|mvar|v|ang|lam|mu|pmin|minp|mwshunt)\w*"
        r"|[bg]s|[xy]|lat|latitude|lon|lng|longitude|mbase|puvolt"
    ),
)


def power_mw(row: Record, column: str) -> float:
    """The cell's power, which its heading may give in kW or GW."""
    return row.number(column) * _SCALE_TO_MW.get(plain_heading(row.headings[column])[-2:], 1)
