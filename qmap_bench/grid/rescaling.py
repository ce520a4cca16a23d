"""A dispatch that balances the load, for cases whose own does not."""

from collections.abc import Callable

import numpy as np

from qmap_bench.arrays import Floats

_LOSS_GUESSES = (0.02, 0.01, 0.04)
"""Shares of the load. A flow can diverge merely because the slack is left too much to cover."""
_MAX_LOSS_UPDATES = 12
_TOLERANCE_SHARE_OF_LOAD = 1e-7

RESCALED = "The dispatch is rescaled: every unit runs at the same share of its range."


def rescale(
    output_mw: Floats,
    minimum_mw: Floats,
    capacity_mw: Floats,
    load_mw: float,
    slack_excess_mw: Callable[[Floats], float | None],
) -> Floats | None:
    """Outputs at one share of each unit's range that cover load and losses; None if none solves.

    A unit without a finite capacity keeps its output. `slack_excess_mw` solves the flow at some
    outputs, and gives what the slack produces beyond its own, or None if the flow diverges.
    """
    ranged = np.isfinite(capacity_mw) & (capacity_mw > 0)
    high = np.where(ranged, capacity_mw, output_mw)
    low = np.where(ranged, np.minimum(np.fmax(minimum_mw, 0), high), output_mw)
    room_mw = (high - low).sum()

    def outputs(total_mw: float) -> Floats:
        share = np.clip((total_mw - low.sum()) / room_mw, 0, 1) if room_mw else 0
        return low + share * (high - low)

    for guess in _LOSS_GUESSES:
        best = outputs(load_mw * (1 + guess))
        if (excess_mw := slack_excess_mw(best)) is not None:
            break
    else:
        return None
    slope = 1.0  # of the excess against the total, by the secant method
    for _ in range(_MAX_LOSS_UPDATES):
        trial = outputs(best.sum() + excess_mw / slope)
        step_mw = trial.sum() - best.sum()
        if abs(step_mw) <= _TOLERANCE_SHARE_OF_LOAD * abs(load_mw):
            break
        if (left_mw := slack_excess_mw(trial)) is None:
            break
        slope = float(np.clip((excess_mw - left_mw) / step_mw, 0.2, 5))
        best, excess_mw = trial, left_mw
    return best
