"""What the island check needs from a case, whichever solver stands behind it."""

from dataclasses import dataclass
from typing import Literal, Protocol

import numpy as np

from qmap_bench.arrays import Flags, Floats, Ints
from qmap_bench.errors import InputError
from qmap_bench.grid.branches import Opening
from qmap_bench.grid.topology import listing

PowerFlow = Literal["ac", "dc"]
DispatchRule = Literal["given", "rescaled"]

RESCALE = "system.dispatch=rescaled"
_UNBALANCED_SHARE_OF_LOAD = 0.05


@dataclass(frozen=True, eq=False)
class Dispatch:
    """The generating units and the loads before the split. NaN stands for unknown."""

    unit_bus: Ints
    """The bus position of each unit."""
    output_mw: Floats
    capacity_mw: Floats
    """Infinite for an external grid without a limit."""
    minimum_mw: Floats
    is_reference: Flags
    """The units that balanced the flow before the split."""
    is_synchronous: Flags
    """False for static generators and storage."""
    load_mw: Floats
    """By bus position, like `sheddable_mw`."""
    sheddable_mw: Floats
    unit_names: tuple[tuple[str, str], ...] = ()
    """Each unit's kind and identity in the case, such as ("gen", "3"); empty if it has none."""
    machines: tuple[tuple[str, float], ...] = ()
    """Each unit's id at its bus and its base in MVA, to which dynamic data refers."""


@dataclass(frozen=True, eq=False)
class IslandSetting:
    """The operating point at which to solve one island."""

    buses: Flags
    openings: list[Opening]
    output_mw: Floats
    """For all units; those outside the island are ignored."""
    slack_unit: int
    served_share: float
    """The share of each sheddable load that stays connected."""


@dataclass(frozen=True)
class IslandFlow:
    """A converged AC power flow of one island."""

    slack_excess_mw: float
    """What the slack unit produces beyond its setting."""
    min_voltage_pu: float
    max_voltage_pu: float
    max_loading_percent: float | None
    buses_beyond_reactive_limits: int


class FlowModel(Protocol):
    """The electrical model of a case."""

    def solve_island(self, setting: IslandSetting) -> IslandFlow | None:
        """The island's AC power flow, or None if it does not converge."""
        ...


def count_beyond_limits(bus: Ints, output_mvar: Floats, low: Floats, high: Floats) -> int:
    """How many buses ask more reactive power of their units than these have together."""
    slack_mvar = 1e-3
    above = np.bincount(bus, output_mvar - high) > slack_mvar
    below = np.bincount(bus, low - output_mvar) > slack_mvar
    return int(np.count_nonzero(above | below))


def is_load(output_mw: Floats, minimum_mw: Floats, capacity_mw: Floats) -> Flags:
    """Which generators can only consume. That is how MATPOWER writes a dispatchable load."""
    return (minimum_mw < 0) & (capacity_mw <= 0) & (output_mw <= 0)


def loads_note(buses: Ints) -> str:
    return f"Generators that can only consume are taken as loads: bus {listing(buses)}."


def no_solution(
    name: str, power_flow: PowerFlow, balance_mw: tuple[float, float] | None = None
) -> InputError:
    """The refusal of a case whose power flow fails. `balance_mw` is its generation and load."""
    if power_flow == "dc":
        return InputError(
            f"The DC power flow of {name} has no solution. Check the branch reactances."
        )
    remedy = "Check the dispatch, the impedances and any outages"
    if balance_mw:
        generation_mw, load_mw = balance_mw
        if not 0 <= generation_mw - load_mw <= _UNBALANCED_SHARE_OF_LOAD * load_mw:
            remedy = (
                f"Its units are set to {generation_mw:,.6g} MW for a load of {load_mw:,.6g} MW: "
                f"balance them with {RESCALE}"
            )
        else:
            remedy += f", or try {RESCALE}"
    return InputError(
        f"The AC power flow of {name} does not converge. {remedy}. Failing that, "
        "system.power_flow=dc gives cruder weights."
    )
