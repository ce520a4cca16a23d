"""The one 95% interval of the report: that of a mean over independent units."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import stdtrit

_Z_SQUARED = 1.959963984540054**2


@dataclass(frozen=True)
class Interval:
    """A value, and the ends of its 95% interval."""

    value: float
    low: float | None = None  # None for a single unit, which shows no spread
    high: float | None = None
    standard_error: float | None = None
    count: int = 1
    unit: str = ""  # what was counted

    def within(self, floor: float = -math.inf, ceiling: float = math.inf) -> "Interval":
        """Without the part of the interval that the quantity cannot reach."""
        if self.low is None or self.high is None:
            return self
        return replace(self, low=max(self.low, floor), high=min(self.high, ceiling))

    def excludes(self, value: float) -> bool:
        return self.low is not None and self.high is not None and not self.low <= value <= self.high


def mean_interval(
    values: Iterable[float], unit: str = "", limits: tuple[float, float] | None = None
) -> Interval:
    """Student's interval of at least one value, widened where it is known to cover too rarely.

    Pass one value for each independent unit, or one difference for each pair. Give `limits` for
    values that pile up at them, as rates of success do.
    """
    sample = np.fromiter(values, float)
    count, mean = len(sample), math.fsum(sample) / len(sample)
    if count == 1:
        return Interval(mean, unit=unit)
    spread = math.sqrt(math.fsum((sample - mean) ** 2) / (count - 1))
    error, t = spread / math.sqrt(count), float(stdtrit(count - 1, 0.975))
    below = above = t * error
    if limits:
        # Units that all agree cannot rule out this share of others at a limit (Wilson's bound).
        unseen = _Z_SQUARED / (count + _Z_SQUARED)
        below, above = (
            min(room, max(t * error, unseen * room))
            for room in (mean - limits[0], limits[1] - mean)
        )
    elif spread and (skew := float(np.mean(((sample - mean) / spread) ** 3))):
        # Hall's transformation lengthens the side of the long tail.
        a = abs(skew) / (6 * math.sqrt(count))
        longer = error * max(t, (1 - math.cbrt(1 - 6 * a * (t + a))) / (2 * a) if a > 1e-9 else t)
        below, above = (below, longer) if skew > 0 else (longer, above)
    return Interval(mean, mean - below, mean + above, error, count, unit)
