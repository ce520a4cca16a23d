"""The physical elements that join buses, and the act of opening one."""

import math
from dataclasses import dataclass, field
from itertools import combinations

DC_LINE = "dcline"


@dataclass(frozen=True)
class Opening:
    """One element to open, or one winding of a three-winding transformer (`branch` is "4/lv")."""

    kind: str
    branch: str
    name: str
    from_bus: int
    to_bus: int
    flow_mw: float
    """The magnitude of the active power that the opening interrupts."""


@dataclass(frozen=True, slots=True)
class Branch:
    """An element in service, in the case's own identities and bus numbers."""

    kind: str
    identity: str
    name: str
    buses: tuple[int, ...]
    """Two, or three for a three-winding transformer."""
    inflow_mw: tuple[float, ...] = ()
    """The power that enters the element at each bus; empty until the flow is solved."""
    stiffness_mw: float = math.nan
    """MW per radian of angle across the element; NaN if unknown."""
    windings: tuple[str, ...] = ()
    """The winding at each bus, if the element is opened one winding at a time."""
    is_transformer: bool = field(default=False, repr=False)  # the repr enters a digest

    @property
    def synchronises(self) -> bool:
        """A DC line moves power, but cannot hold an island together."""
        return self.kind != DC_LINE

    @property
    def hub(self) -> int:
        """The terminal with the largest flow, which the other terminals feed or draw from."""
        return max(range(len(self.buses)), key=lambda end: abs(self.inflow_mw[end]))

    def spans(self) -> list[tuple[int, int, float]]:
        """The element as weighted edges (terminal, terminal, MW).

        Three windings make a triangle: each lesser winding's flow lies on its edge to the hub and
        the third edge is free, so any cut weighs what the windings that it opens carry.
        """
        flow = [abs(power) for power in self.inflow_mw]
        if len(self.buses) == 2:
            return [(0, 1, (flow[0] + flow[1]) / 2)]
        hub = self.hub
        return [
            (a, b, flow[a + b - hub] if hub in (a, b) else 0.0)
            for a, b in combinations(range(3), 2)
        ]
