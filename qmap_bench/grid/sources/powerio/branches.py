"""`powerio`'s lines, switches and transformers as rows of MATPOWER's branch table."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from qmap_bench.grid.sources.matpower.tables import SWITCH_REACTANCE_PU, Label
from qmap_bench.grid.sources.powerio.labels import Element, Labeller
from qmap_bench.grid.sources.powerio.reader import Grid


class BranchRow(NamedTuple):
    label: Label
    ends: tuple[int, int]
    impedance: complex
    in_service: bool
    rating_mva: float
    tap: float = 0.0
    shift_degrees: float = 0.0
    shunts: tuple[complex, complex] = (0, 0)
    """The admittance from each end's bus to the ground."""

    def columns(self) -> list[float]:
        """The charging is left to `added_admittance`."""
        z = self.impedance
        if abs(z) < SWITCH_REACTANCE_PU:
            z = 1j * SWITCH_REACTANCE_PU
        ratings = [self.rating_mva, 0, 0]
        return [
            *self.ends,
            z.real,
            z.imag,
            0,
            *ratings,
            self.tap,
            self.shift_degrees,
            self.in_service,
        ]

    def added_admittance(self) -> list[complex]:
        return [self.shunts[0], 0, 0, self.shunts[1]]


def branch_rows(grid: Grid, labeller: Labeller) -> Iterator[BranchRow]:
    base_kv = {bus["id"]: bus["base_kv"] for bus in grid["buses"]}
    for branch in grid["branches"]:
        ends, tap, shift = (branch["from"], branch["to"]), branch["tap"], branch["shift"]
        half = branch["b"] / 2
        y = branch.get("charging") or {"g_fr": 0, "b_fr": half, "g_to": 0, "b_to": half}
        shunts = complex(y["g_fr"], y["b_fr"]) / (tap or 1) ** 2, complex(y["g_to"], y["b_to"])
        table = (branch.get("extras") or {}).get("impedance_correction")
        impedance = complex(branch["r"], branch["x"]) * _correction(table, tap, shift)
        label = labeller.link("trafo" if tap or shift else "branch", branch, *ends)
        if not tap and grid["source_format"] == "cgmes" and base_kv[ends[0]] != base_kv[ends[1]]:
            # A line in ohms, as from a 380 to a 400 kV node. powerio takes both for the first.
            tap = base_kv[ends[1]] / base_kv[ends[0]]
            impedance, shunts = impedance / tap**2, (shunts[0], shunts[1] * tap**2)
        rating_mva = float(branch["rate_a"])
        yield BranchRow(
            label, ends, impedance, branch["in_service"], rating_mva, tap, shift, shunts
        )
    for switch in grid["switches"]:
        ends = switch["from"], switch["to"]
        reactance = (switch.get("extras") or {}).get("psse_xpu", 0)
        label, rating_mva = labeller.link("switch", switch, *ends), switch.get("thermal_rating")
        yield BranchRow(label, ends, 1j * reactance, switch["closed"], float(rating_mva or 0))
    for transformer in grid["transformers_3w"]:
        yield from _windings(transformer, labeller)


def _windings(transformer: Element, labeller: Labeller) -> Iterator[BranchRow]:
    """The impedances between windings 1-2, 2-3 and 3-1 become those to the star point."""
    between = [complex(z["r"], z["x"]) for z in transformer["z"]]
    windings, extras = transformer["windings"], transformer.get("extras") or {}
    label = labeller.link("trafo3w", transformer, *(winding["bus"] for winding in windings))
    closed = extras.get("winding_in_service", [True] * 3)
    tables = extras.get("impedance_correction", [None] * 3)
    magnetising = complex(transformer["mag_g"], transformer["mag_b"])
    for place, winding in enumerate(windings):
        tap, shift = winding["tap"], winding["shift"]
        impedance = sum(between) / 2 - between[(place + 1) % 3]
        yield BranchRow(
            label._replace(winding=str(place + 1)),
            (winding["bus"], winding["bus"]),
            impedance * _correction(tables[place], tap, shift),
            transformer["in_service"] and closed[place],
            float(winding["rate_a"]),
            tap,
            shift,
            (magnetising * (place == 0), 0),
        )


def _correction(table: dict[str, Any] | None, tap: float, shift_degrees: float) -> complex:
    """PSS/E's factor on a transformer's impedance at its tap or angle."""
    if not table:
        return 1
    points = sorted(table["points"], key=lambda point: point["value"])
    factors = [complex(point["factor_re"], point["factor_im"]) for point in points]
    at = tap if table["variable"] == "ratio" else shift_degrees
    return complex(np.interp(at, [point["value"] for point in points], factors))
