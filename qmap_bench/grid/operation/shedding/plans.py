"""A verified dispatch in the case's own names, with what the user should know about it."""

from dataclasses import dataclass, field, replace

import numpy as np

from qmap_bench.grid.operation.shedding.limits import Breach
from qmap_bench.grid.operation.shedding.plant import NEGATIVE_LOAD, SHUNT, Controls, Island, Plant
from qmap_bench.grid.operation.shedding.verification import Verified
from qmap_bench.grid.topology import listing

_LIMIT_NAMES = {
    "voltage_pu": "voltage limit",
    "loading_percent": "rating",
    "output_mw": "output limit",
    "output_mvar": "reactive limit",
}


@dataclass(frozen=True)
class SetPoint:
    kind: str
    unit: str
    bus: int
    before_mw: float
    output_mw: float
    output_mvar: float
    voltage_pu: float | None
    """None if the unit holds its reactive output instead."""
    is_slack: bool


@dataclass(frozen=True)
class BusShedding:
    kind: str
    bus: int
    load_mw: float
    shed_share: float
    shed_mw: float
    shed_mvar: float


@dataclass(frozen=True)
class IslandPlan:
    """How to operate one island. Without a verified dispatch it has only the note."""

    note: str
    least_shed_mw: float | None = None
    strict_shed_mw: float | None = None
    """The least shedding with no limit widened."""
    set_points: list[SetPoint] = field(default_factory=list)
    shedding: list[BusShedding] = field(default_factory=list)
    strict_set_points: list[SetPoint] = field(default_factory=list)
    """With `strict_shedding`, the plan of `strict_shed_mw` if that is another one."""
    strict_shedding: list[BusShedding] = field(default_factory=list)


def plan_of(plant: Plant, island: Island, found: Verified, strict: Verified | None) -> IslandPlan:
    shedding = _shedding(plant, island, found.controls)
    plan = IslandPlan(
        note="; ".join(_remarks(plant, island, found, shedding)),
        least_shed_mw=found.shed_mw,
        strict_shed_mw=None if strict is None else strict.shed_mw,
        set_points=_set_points(plant, island, found.controls),
        shedding=shedding,
    )
    if strict is None or strict is found:
        return plan
    return replace(
        plan,
        strict_set_points=_set_points(plant, island, strict.controls),
        strict_shedding=_shedding(plant, island, strict.controls),
    )


def _set_points(plant: Plant, island: Island, controls: Controls) -> list[SetPoint]:
    return [
        SetPoint(
            *plant.units.names[unit],
            bus=int(plant.bus_ids[plant.units.bus[unit]]),
            before_mw=float(plant.before.output_mw[unit]),
            output_mw=float(controls.output_mw[unit]),
            output_mvar=float(controls.output_mvar[unit]),
            voltage_pu=float(controls.voltage_pu[unit]) if island.holds_voltage[unit] else None,
            is_slack=unit == island.slack_unit,
        )
        for unit in np.flatnonzero(island.units).tolist()
    ]


def _shedding(plant: Plant, island: Island, controls: Controls) -> list[BusShedding]:
    loads, share = plant.loads, controls.shed_share
    listed = island.buses[loads.bus] & ((loads.kind != SHUNT) | (share > 0))
    shed_mva = share * loads.power_mva + 0j  # without negative zeros
    bus = plant.bus_ids[loads.bus]
    columns = (loads.kind, bus, loads.power_mva.real, share, shed_mva.real, shed_mva.imag)
    return [BusShedding(*row) for row in zip(*(c[listed].tolist() for c in columns), strict=True)]


def worst_of_each(breaches: list[Breach]) -> list[tuple[Breach, int]]:
    """For each kind of limit, its largest breach and how many there are."""
    kinds = ([b for b in breaches if b.quantity == quantity] for quantity in _LIMIT_NAMES)
    return [(kind[0], len(kind)) for kind in kinds if kind]


def _remarks(
    plant: Plant, island: Island, found: Verified, shedding: list[BusShedding]
) -> list[str]:
    remarks = []
    for worst, count in worst_of_each(found.beyond_own_limits):
        name = _LIMIT_NAMES[worst.quantity]
        words = f"{count} {name}s widened, most" if count > 1 else f"{name} widened"
        remarks.append(f"{words} for {worst.described(plant)}")
    for kind, words in (
        (NEGATIVE_LOAD, "generation that the case gives as negative load is curtailed"),
        (SHUNT, "shedding loads alone gave no dispatch, so shunts are reduced"),
    ):
        if buses := [row.bus for row in shedding if row.kind == kind and row.shed_share]:
            remarks.append(f"{words} at bus {listing(buses, 4)}")
    if not island.is_synchronous:
        name = " ".join(plant.units.names[island.slack_unit])
        remarks.append(f"no synchronous source: {name} is taken to form the grid")
    if found.needs_start:
        remarks.append("the verifying flow had to start from the optimiser's voltages")
    return remarks
