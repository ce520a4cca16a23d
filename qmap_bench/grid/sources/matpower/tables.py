"""A case in MATPOWER's columns: the form that every format but pandapower's is read into."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from qmap_bench.arrays import Flags, Floats

WIDTH = {"bus": 13, "gen": 10, "branch": 11, "dcline": 17}
"""The columns that a power flow reads."""
SWITCH_REACTANCE_PU = 1e-6
"""Stands for no impedance. Rounding errors would keep Newton's method from a much smaller one."""
STORAGE = "storage"


class Label(NamedTuple):
    """What the file calls a row."""

    kind: str
    identity: str
    name: str = ""
    is_transformer: bool = False
    winding: str = ""
    """Set if the row leads from its first bus to the star point of a three-winding transformer."""

    def __str__(self) -> str:
        return f"{self.kind} {self.identity}" + (self.winding and f"/{self.winding}")


@dataclass(frozen=True, eq=False)
class MatpowerTables:
    """All rows, in service or not, with the file's own bus numbers."""

    base_mva: float
    bus: Floats
    gen: Floats
    branch: Floats
    dcline: Floats
    gen_labels: Sequence[Label]
    branch_labels: Sequence[Label]
    dcline_labels: Sequence[Label]
    is_synchronous: Flags
    """By row of `gen`."""
    added_admittance: np.ndarray
    """What the columns cannot hold. Shape (branches, 4): additions to Yff, Yft, Ytf and Ytt."""
    machine_ids: Sequence[str] = ()
    """By row of `gen`. Without them, the units at each bus count from 1."""
    notes: Sequence[str] = ()
    numbering: str = ""
    """Where the bus numbers come from, if the file has none."""
