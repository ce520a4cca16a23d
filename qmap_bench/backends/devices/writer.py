"""Writes logical gates as the rows of a program."""

from collections import defaultdict

import numpy as np

from qmap_bench.arrays import Ints
from qmap_bench.backends.devices.program import CZ, FIXED, RZ, SX, ZZ


class Writer:
    """Holds each Hadamard back in case the next cancels it."""

    def __init__(self) -> None:
        self._rows: list[tuple[int, int, int, int]] = []
        self._owes_hadamard: dict[int, bool] = defaultdict(bool)
        self._owed_turns: dict[int, int] = defaultdict(int)

    def hadamard(self, site: int) -> None:
        self._owes_hadamard[site] ^= True

    def cx(self, control: int, target: int) -> None:
        self.hadamard(target)
        self._settle(control)
        self._settle(target)
        self._rows.append((CZ, control, target, FIXED))
        self.hadamard(target)

    def rotate(self, site: int, rotation: int) -> None:
        self._settle(site)
        # Paying the next Hadamard's first quarter turn now saves it a gate.
        self._rows.append((RZ, site, (self._owed_turns[site] + 1) % 4, rotation))
        self._owed_turns[site] = -1

    def rotate_pair(self, first: int, second: int, rotation: int) -> None:
        self._settle(first)
        self._settle(second)
        self._rows.append((ZZ, first, second, rotation))

    def finish(self, measured: list[int]) -> Ints:
        for site in measured:
            self._settle(site)
        return np.array(self._rows, np.int32)

    def _settle(self, site: int) -> None:
        """H is SX between two quarter turns, which commute with everything else written."""
        if self._owes_hadamard[site]:
            if turns := (self._owed_turns[site] + 1) % 4:
                self._rows.append((RZ, site, turns, FIXED))
            self._rows.append((SX, site, 0, FIXED))
            self._owes_hadamard[site], self._owed_turns[site] = False, 1
