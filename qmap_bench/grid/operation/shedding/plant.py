"""What least shedding needs from a case, whichever format it came in."""

from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np
from scipy.sparse import csr_array

from qmap_bench.arrays import Flags, Floats, Ints
from qmap_bench.grid.branches import Opening

LOAD, SHUNT, NEGATIVE_LOAD = "load", "shunt", "negative_load"


class Readings(NamedTuple):
    """A value of everything that has a limit, over the whole case. NaN stands for absent."""

    voltage_pu: Floats
    """By bus position."""
    loading_percent: Floats
    """In the order of `Plant.branch_names`."""
    output_mw: Floats
    output_mvar: Floats


class OperatingLimits(NamedTuple):
    low: Readings
    high: Readings


class DcLink(NamedTuple):
    """Two converters, as units: one delivers `share` of what the other takes, less `loss_mw`."""

    sender: int
    receiver: int
    share: float
    loss_mw: float


@dataclass(frozen=True, eq=False)
class Units:
    """All that takes a set point: the units of the `Dispatch`, then converters and compensators."""

    names: list[tuple[str, str]]
    """The case's own kind and identity."""
    bus: Ints
    holds_voltage: Flags
    """The others hold their reactive output."""
    mvar_per_mw: Floats
    """How the reactive output follows the active one; NaN if it is free."""
    links: list[DcLink]


@dataclass(frozen=True, eq=False)
class Loads:
    """What can be disconnected, with at most one entry for each kind and bus."""

    kind: np.ndarray
    bus: Ints
    power_mva: np.ndarray
    """Complex, at 1 pu."""

    @staticmethod
    def by_bus(load: np.ndarray, shunt: np.ndarray, negative_load: np.ndarray) -> "Loads":
        """From the complex power of each kind at each bus."""
        power_mva = np.array([load, shunt, negative_load])
        kind, bus = np.nonzero(power_mva)
        return Loads(np.array([LOAD, SHUNT, NEGATIVE_LOAD])[kind], bus, power_mva[kind, bus])


@dataclass(frozen=True, eq=False)
class Island:
    buses: Flags
    openings: list[Opening]
    units: Flags
    slack_unit: int
    holds_voltage: Flags
    """Over all units: those of the island that do, the slack among them."""
    is_synchronous: bool
    """Whether the slack is."""


@dataclass(frozen=True, eq=False)
class Controls:
    """An operating point, over the whole case."""

    output_mw: Floats
    output_mvar: Floats
    voltage_pu: Floats
    """By unit."""
    shed_share: Floats
    """By entry of `Loads`."""


@dataclass(frozen=True, eq=False)
class Ratings:
    """The rated branch ends of a circuit."""

    branch: Ints
    """The position in `Plant.branch_names`."""
    node: Ints
    current: csr_array
    """Times the node voltages: the current at each end, as a share of its rating."""
    is_power: Flags
    """Whether the rating limits apparent power instead of current."""


@dataclass(frozen=True, eq=False)
class IslandEquations:
    """One island's equations, in MVA and pu of voltage.

    A node is a bus, several buses joined by ideal switches, or a point inside an element.
    """

    node: Ints
    """The node of each bus position. Outside the island it is any node."""
    admittance: csr_array
    branch_ends: Ints
    """Shape (branches, 2): nodes."""
    shift_rad: Floats
    demand_mva: np.ndarray
    """Complex, at 1 pu and before any shedding. Shunts are in the admittance instead."""
    current_share: np.ndarray
    """The part of the demand that is a constant current: real for MW, imaginary for Mvar."""
    impedance_share: np.ndarray
    ratings: Ratings
    held_voltage_pu: Floats
    """NaN, but where a grid equivalent holds a node's voltage with unlimited reactive power."""
    starts: list[np.ndarray]
    """Complex voltages to start the optimiser from, the most promising first."""

    @property
    def typical_mva(self) -> float:
        """A base of power that keeps the numbers near 1, for a feeder as for a continent."""
        demand_mva = np.abs(self.demand_mva)
        return float(demand_mva[demand_mva > 0].mean()) if demand_mva.any() else 1.0


class Plant(Protocol):
    """A case as something to operate. `circuit` and `power_flow` share no equations."""

    bus_ids: Ints
    units: Units
    loads: Loads
    branch_names: list[str]
    limits: OperatingLimits
    before: Controls
    """The operating point before the split."""

    def circuit(self, island: Island) -> IslandEquations: ...

    def power_flow(
        self, island: Island, controls: Controls, start: np.ndarray | None = None
    ) -> Readings | None:
        """The format's ordinary AC flow, or None if it does not converge.

        `start` is a complex voltage for each bus position. Units that hold one node's voltage may
        divide their reactive output in any way.
        """
        ...


def stated(values: Floats, default: Floats | float) -> Floats:
    return np.where(np.isnan(values), default, values)


def voltage_band(low_pu: Floats, high_pu: Floats) -> tuple[Floats, Floats]:
    """0.9 and 1.1 pu where a limit is missing, or is a placeholder such as 0 or 2."""
    usable_high = (high_pu > 0) & (high_pu < 2)
    return np.where(low_pu > 0, low_pu, 0.9), np.where(usable_high, high_pu, 1.1)
