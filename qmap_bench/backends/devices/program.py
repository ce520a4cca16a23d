"""A routed circuit without its angles: Clifford gates, and one gate for each logical rotation."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from qmap_bench.arrays import Flags, Floats, Ints

CZ, SX, X, RZ, ZZ, WAIT = range(6)
"""ZZ is the ion traps' own rotation. WAIT is a qubit idling for the time of a two-qubit gate."""
FIXED = -1
"""In place of a rotation's index, for a gate that depends on no angle."""


@dataclass(frozen=True, eq=False)
class RoutedProgram:
    gates: Ints
    """Rows of (kind, site, operand, rotation).

    The operand is a two-qubit gate's second site, or an RZ's number of quarter turns. To those an
    RZ adds the angle `Rotations.flat()[rotation]`, which is all of a ZZ's.
    """
    starts: tuple[int, ...]
    """The site of each logical qubit before the first gate."""
    ends: tuple[int, ...]
    """The site at which each logical qubit is measured."""

    @cached_property
    def sites(self) -> list[int]:
        """Every site that it touches, in order. Routing can touch more than the logical width."""
        return np.union1d(self.gates[:, 1], self.gates[self.entangles, 2]).tolist()

    @property
    def entangles(self) -> Flags:
        """Marks the two-qubit gates."""
        return (self.gates[:, 0] == CZ) | (self.gates[:, 0] == ZZ)

    def gate_angles(self, rotation_angles: Floats) -> Floats:
        """The angle of each gate. It means something only for an RZ or a ZZ."""
        turns = self.gates[:, 2] * (self.gates[:, 0] == RZ)
        # FIXED picks the appended zero.
        return turns * (np.pi / 2) + np.append(rotation_angles, 0.0)[self.gates[:, 3]]

    def moved(self, sites: Sequence[int]) -> "RoutedProgram":
        """The same program with site i replaced by `sites[i]`."""
        gates, new = self.gates.copy(), np.array(sites)
        gates[:, 1] = new[gates[:, 1]]
        gates[self.entangles, 2] = new[gates[self.entangles, 2]]
        starts, ends = (tuple(sites[site] for site in old) for old in (self.starts, self.ends))
        return RoutedProgram(gates, starts, ends)

    def last_pulses(self) -> Flags:
        """Marks the last SX or X of each run of one-qubit gates on a site."""
        marked = np.zeros(len(self.gates), dtype=bool)
        closed: set[int] = set()
        for index, (kind, site, operand, _) in reversed(list(enumerate(self.gates.tolist()))):
            if kind == CZ:
                closed -= {site, operand}
            elif kind in (SX, X) and site not in closed:
                marked[index] = True
                closed.add(site)
        return marked
