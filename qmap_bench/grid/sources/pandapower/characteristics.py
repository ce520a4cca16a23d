"""Tap-dependent impedances in the form before pandapower 3: curves saved as Python objects."""

import json
from typing import Any

import numpy as np
import pandapower as pp
import pandas as pd
from scipy.interpolate import PchipInterpolator, interp1d

from qmap_bench.errors import InputError, require
from qmap_bench.grid.sources.pandapower.files import payload

_FLAG, _SUFFIX = "tap_dependent_impedance", "_characteristic"


def fix_tap_impedances(net: pp.pandapowerNet, curves: pd.DataFrame | None) -> list[str]:
    """Write each curve's value at the saved tap into the transformer. Returns notes."""
    notes = []
    for kind in ("trafo", "trafo3w"):
        table = net[kind]
        if not (flagged := table.get(_FLAG, pd.Series()).eq(True)).any():
            continue
        table[_FLAG] = False
        if "tap_dependency_table" in table:
            notes.append(f"As in pandapower, {kind}.tap_dependency_table overrides {_FLAG}.")
            continue
        for column in [c for c in table if c.startswith("vk") and c.endswith(_SUFFIX)]:
            for index, curve in table[column][flagged].dropna().items():
                where = f"In {net.name}, {kind} {index} has a {column}"
                require(
                    curves is not None and int(curve) in curves.index,
                    f"{where} that the table `characteristic` lacks. Add it, or clear {_FLAG}.",
                )
                assert curves is not None
                value = _value(where, curves.at[int(curve), "object"], table.tap_pos[index])
                table.at[index, column.removesuffix(_SUFFIX)] = value
    return notes


def _value(where: str, curve: Any, tap: float) -> float:
    """The curve is interpolated from its points. Its class is only a name."""
    saved = json.loads(curve) if isinstance(curve, str) else curve
    if isinstance(saved, dict):
        kind, state = saved.get("_class"), payload(saved)
        state = json.loads(state) if isinstance(state, str) else state
    else:
        kind, state = type(saved).__name__, vars(saved)
    if kind not in ("Characteristic", "SplineCharacteristic"):
        raise InputError(f"{where} of class {kind}. Move it to a trafo_characteristic_table.")
    x, y = (
        np.array([payload(v) for v in payload(state[key])], float) for key in ("x_vals", "y_vals")
    )
    if kind == "Characteristic":
        return float(np.interp(tap, x, y))
    if state.get("interpolator_kind") == "Pchip":
        return float(PchipInterpolator(x, y)(tap))
    options = state | (state.get("kwargs") or {})
    fill = payload(options.get("fill_value", "extrapolate"))
    fill = tuple(map(payload, fill)) if isinstance(fill, list | tuple) else fill
    spline = interp1d(x, y, options.get("kind", "quadratic"), bounds_error=False, fill_value=fill)
    return float(spline(tap))
