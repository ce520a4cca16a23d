"""Sharing an island's demand among its units."""

import numpy as np

from qmap_bench.arrays import Floats


def redispatch(
    output_mw: Floats, minimum_mw: Floats, capacity_mw: Floats, target_mw: float
) -> Floats:
    """Outputs that sum to the target, as far as the units can follow it.

    Units rise in proportion to their headroom; unlimited ones take the whole rise. They fall in
    proportion to their margin above the minimum, and on toward zero if that is not enough.
    """
    output = np.minimum(output_mw, capacity_mw)
    if target_mw >= output.sum():
        unlimited = np.isinf(capacity_mw)
        if unlimited.any():
            return output + unlimited * (target_mw - output.sum()) / unlimited.sum()
        return _toward(output, capacity_mw, target_mw)
    output = _toward(output, np.minimum(output, np.maximum(minimum_mw, 0)), target_mw)
    return _toward(output, np.minimum(output, 0), target_mw)


def _toward(output: Floats, limit: Floats, target_mw: float) -> Floats:
    room_mw = (limit - output).sum()
    share = np.clip((target_mw - output.sum()) / room_mw, 0, 1) if room_mw else 0
    return output + share * (limit - output)
