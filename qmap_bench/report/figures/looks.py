"""How series are told apart: by shapes as well as colours, alike in print and on the page."""

from collections.abc import Iterable
from typing import NamedTuple

from qmap_bench.report.analysis.names import Series

# Okabe and Ito's palette for colour-blind readers, with its faint yellow last.
COLOURS = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#777777", "#F0E442")
MARKERS = "os^DvPX<>"
_DASHES = "-", "--", ":", "-."


class Look(NamedTuple):
    colour: str
    marker: str
    hollow: bool = False
    dashes: str = "-"


def numbered(index: int) -> Look:
    return Look(COLOURS[index % len(COLOURS)], MARKERS[index % len(MARKERS)])


# A device and its offline twin share a colour and a shape, and only hardware is filled in.
_USUAL = {
    "aer_ideal": Look(COLOURS[0], "o"),
    "braket_local": Look(COLOURS[4], "v"),
    **dict.fromkeys(("aer_noise", "ibm_qpu"), Look(COLOURS[5], "s")),
    **dict.fromkeys(("iqm_emulated", "iqm_qpu"), Look(COLOURS[2], "^")),
    **dict.fromkeys(("rigetti_emulated", "rigetti_qpu"), Look(COLOURS[3], "D")),
    **dict.fromkeys(("control_anneal", "anneal"), Look(COLOURS[1], "P")),
    **dict.fromkeys(("control_exact", "repair_only"), Look(COLOURS[6], "h")),
    **dict.fromkeys(("ionq_emulated", "ionq_qpu"), Look("#332288", "p")),
    "control_uniform": Look("#000000", "X"),
    "milp": Look("#882255", "*"),
}
_SPARE = "#999933", "#AA4499", "#44AA99", "#661100", "#6699CC"


def series_looks(series: Iterable[Series]) -> dict[Series, Look]:
    """A colour for each backend, and dashes for its variants; with one backend, a colour each."""
    keys = {
        s: s.method if s.backend.name == "none" else s.backend.device or s.backend.name
        for s in series
    }
    if len(set(keys.values())) == 1 < len(keys):
        return {each: numbered(index) for index, each in enumerate(keys)}
    others = [key for key in dict.fromkeys(keys.values()) if key not in _USUAL]
    spare = {key: Look(_SPARE[at % 5], "p<h>"[at % 4]) for at, key in enumerate(others)}
    looks = {}
    for each, key in keys.items():
        look = (_USUAL | spare)[key]._replace(hollow=each.backend.kind not in ("qpu", "none"))
        if variant := [other for other in keys if keys[other] == key].index(each):
            look = look._replace(marker="Dv^<>ph"[(variant - 1) % 7], dashes=_DASHES[variant % 4])
        looks[each] = look
    return looks
