"""The weighted graph of a power grid."""

import hashlib
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from qmap_bench.arrays import Flags, Floats, Ints
from qmap_bench.grid.branches import Branch
from qmap_bench.grid.electrical import Dispatch, FlowModel


@dataclass(frozen=True, eq=False)
class Network:
    """A connected grid. Buses are referred to by their position in `bus_ids`.

    A line joins two buses and stands for all the parallel branches between them.
    """

    name: str
    bus_ids: Ints
    """The case's own bus numbers, ascending."""
    line_ends: Ints
    """Shape (lines, 2): bus positions, the lower first, rows sorted."""
    line_weight_mw: Floats
    is_generator: Flags
    is_demand: Flags
    notes: tuple[str, ...] = ()
    """What the user should be told about how the case was read."""
    source_digest: str = ""
    """A hash of the full electrical content, the outages and the kind of power flow."""
    branches: tuple[Branch, ...] = field(default=(), repr=False)
    """The physical elements in service, DC lines included."""
    dispatch: Dispatch | None = field(default=None, repr=False)
    model: FlowModel | None = field(default=None, repr=False)
    """None if the flows were measured."""
    dropped_buses: tuple[int, ...] = ()
    """Buses of the case that are out of service or cut off."""
    numbering: str = ""
    """Where the bus numbers come from, if the format leaves a choice."""

    @cached_property
    def fingerprint(self) -> str:
        """A hash of the content, whatever file it came from."""
        digest = hashlib.sha256()
        watts = np.rint(self.line_weight_mw * 1e6)
        for part in (self.bus_ids, self.line_ends, watts, self.is_generator, self.is_demand):
            digest.update(np.asarray(part, dtype="<i8").tobytes())
        return digest.hexdigest()[:16]
