"""What the column `optimal` means, for those who write it and those who score runs later."""

import math

OPTIMUM_TOLERANCE = 1e-7  # relative


def is_optimal(objective_mw: float, optimum_mw: float) -> bool:
    return math.isclose(objective_mw, optimum_mw, rel_tol=OPTIMUM_TOLERANCE, abs_tol=1e-6)
