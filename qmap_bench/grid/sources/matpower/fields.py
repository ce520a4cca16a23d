"""What each field of a MATPOWER case means to a power flow: it is used, harmless or reported."""

import re
from collections.abc import Iterable

from qmap_bench.errors import require
from qmap_bench.grid.topology import listing

ASYMMETRY = ("branch_r_asym", "branch_x_asym", "branch_g", "branch_g_asym", "branch_b_asym")
"""pandapower's `to_mpc` writes these, with one value for each branch."""
USED = ("baseMVA", "bus", "gen", "branch", "dcline", "switch", "storage", *ASYMMETRY)

_HARMLESS = re.compile(
    # Descriptions
    r"version|name|comments?|notes?|author|date|description|source_(type|version)|areas?|zones?|f_?hz|freq(uency)?"
    r"|\w*_?(names?|coords?|geo|ids?)|gen_?(type|fuel)|i(coal|ess|hydro|ng|nuke|oil|syncgen|wind)"
    # The optimal power flow's costs and constraints
    r"|\w*cost|reserves|if|softlims|user_constraints|A|l|u|N|Cw|H|fparm|z0|zl|zu|time_elapsed"
    # What a solver leaves behind
    r"|success|et|iterations|order|internal|f|x|mu|g|dg|df|d2f|om|raw|var|lin|nl[nei]|q[dc]c|nlc"
)
# These hold elements that join buses, so a plan made without them could leave islands joined.
_UNSUPPORTED = {
    "a DC grid": "busdc convdc branchdc dcbus dcconv dcbranch bus_dc branch_dc source_dc vsc",
    "a three-phase network": "bus3p line3p xfmr3p buslink",
    "series compensators": "tcsc",
}


def unread_notes(name: str, fields: Iterable[str]) -> list[str]:
    """A note on the fields with content that are not read. Those that join buses are refused."""
    unread = [field for field in fields if field not in USED and not _HARMLESS.fullmatch(field)]
    for what, members in _UNSUPPORTED.items():
        found = [f"mpc.{field}" for field in unread if field in members.split()]
        require(
            not found,
            f"{name} has {what} ({listing(found)}), which is not supported. Model it with rows of "
            "mpc.branch or mpc.dcline, and remove these fields.",
        )
    if not unread:
        return []
    return [
        f"Not read: {listing((f'mpc.{field}' for field in unread), 20)}. Any element, status or "
        "impedance in there is missing from the flows and from the switching plan."
    ]
