"""A routed circuit without its angles: Clifford gates, and one RZ for each logical rotation."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from qmap_bench.arrays import Flags, Floats, Ints

CZ, SX, X, RZ = range(4)
FIXED = -1
"""In place of a rotation's index, for a gate that depends on no angle."""


@dataclass(frozen=True, eq=False)
class RoutedProgram:
    gates: Ints
    """Rows of (kind, site, operand, rotation).

    The operand is a CZ's second site, or an RZ's number of quarter turns. To those an RZ adds the
    angle `Rotations.flat()[rotation]`.
    """
    starts: tuple[int, ...]
    """The site of each logical qubit before the first gate."""
    ends: tuple[int, ...]
    """The site at which each logical qubit is measured."""

    @cached_property
    def sites(self) -> list[int]:
        """Every site that it touches, in order. Routing can touch more than the logical width."""
        partners = self.gates[self.gates[:, 0] == CZ, 2]
        return np.union1d(self.gates[:, 1], partners).tolist()

    def rz_angles(self, rotation_angles: Floats) -> Floats:
        """The angle of each gate. It means something only for an RZ."""
        # FIXED picks the appended zero.
        return self.gates[:, 2] * (np.pi / 2) + np.append(rotation_angles, 0.0)[self.gates[:, 3]]

    def last_pulses(self) -> Flags:
        """Marks the last SX or X of each run of one-qubit gates on a site."""
        marked = np.zeros(len(self.gates), dtype=bool)
        closed: set[int] = set()
        for index, (kind, site, operand, _) in reversed(list(enumerate(self.gates.tolist()))):
            if kind == CZ:
                closed -= {site, operand}
            elif kind != RZ and site not in closed:
                marked[index] = True
                closed.add(site)
        return marked
