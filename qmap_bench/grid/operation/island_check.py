"""Whether each island can operate on its own. docs/operation.md states the rules."""

from dataclasses import dataclass, replace

import numpy as np

from qmap_bench.arrays import Flags, Labels
from qmap_bench.grid.branches import Opening
from qmap_bench.grid.electrical import Dispatch, FlowModel, IslandSetting
from qmap_bench.grid.network import Network
from qmap_bench.grid.operation.redispatch import redispatch
from qmap_bench.grid.operation.switching import crossing_branches, switching_plan
from qmap_bench.grid.topology import components

_MAX_LOSS_UPDATES = 20
_RELATIVE_TOLERANCE = 1e-6


@dataclass(frozen=True)
class IslandCheck:
    """One island's balance and its AC power flow after the split. None stands for unknown."""

    island: int
    """Counted from 1."""
    n_buses: int
    generation_mw: float | None = None
    capacity_mw: float | None = None
    load_mw: float | None = None
    imbalance_mw: float | None = None
    """Generation less load, before the split."""
    shed_mw: float | None = None
    converged: bool | None = None
    min_voltage_pu: float | None = None
    max_voltage_pu: float | None = None
    max_loading_percent: float | None = None
    note: str = ""


def check_islands(network: Network, labels: Labels) -> list[IslandCheck]:
    """Balance each island, shed what it cannot serve, and solve its AC power flow."""
    plan = switching_plan(network, labels)
    labels = np.asarray(labels)
    export_mw = np.zeros(int(labels.max()) + 1)
    for branch, islands in crossing_branches(network, labels):
        np.add.at(export_mw, islands, branch.inflow_mw)

    checks = []
    for island in np.unique(labels).tolist():
        buses = labels == island
        check = IslandCheck(island + 1, int(buses.sum()))
        reason = inoperable(network, buses)
        if network.dispatch is None:
            checks.append(_noted(check, reason))
            continue
        check = _balance(check, network.dispatch, buses, float(export_mw[island]))
        if network.model is None:
            check = _noted(check, reason)
        elif reason:
            check = _noted(replace(check, converged=False), reason)
        else:
            check = _operate(check, network.dispatch, network.model, buses, plan, export_mw[island])
        checks.append(check)
    return checks


def inoperable(network: Network, buses: Flags) -> str:
    """Why no AC flow of these buses can be solved; empty if one can be tried."""
    if network.dispatch is None:
        return "the network has no generation or load data"
    if network.model is None:
        return "measured flows give no electrical model, so no AC flow"
    inside = buses[network.line_ends].all(axis=1)
    if np.ptp(components(len(buses), network.line_ends[inside])[buses]):
        return "the island is not connected"
    return "" if buses[network.dispatch.unit_bus].any() else "the island has no generator"


def slack_unit(dispatch: Dispatch, buses: Flags) -> int:
    """The former slack, or else the largest unit on these buses. Synchronous units come first."""
    units = np.flatnonzero(buses[dispatch.unit_bus])
    rank = (-dispatch.capacity_mw, ~dispatch.is_reference, ~dispatch.is_synchronous)
    return int(units[np.lexsort([key[units] for key in rank])[0]])


def _balance(check: IslandCheck, dispatch: Dispatch, buses: Flags, export_mw: float) -> IslandCheck:
    """The figures that need no power flow."""
    units = buses[dispatch.unit_bus]
    generation_mw, load_mw = dispatch.output_mw[units].sum(), dispatch.load_mw[buses].sum()
    capacity_mw = dispatch.capacity_mw[units].sum()
    check = replace(
        check,
        generation_mw=_known(generation_mw),
        capacity_mw=_known(capacity_mw),
        load_mw=_known(load_mw),
        imbalance_mw=_known(generation_mw - load_mw),
        shed_mw=_known(np.clip(load_mw - capacity_mw, 0, dispatch.sheddable_mw[buses].sum())),
    )
    if np.isinf(capacity_mw):
        check = _noted(check, "a source has no stated limit")
    if check.imbalance_mw is None:
        check = _noted(
            replace(check, imbalance_mw=export_mw), "the imbalance is the net export over the cut"
        )
    return check


def _operate(
    check: IslandCheck,
    dispatch: Dispatch,
    model: FlowModel,
    buses: Flags,
    plan: list[Opening],
    export_mw: float,
) -> IslandCheck:
    """Redispatch and solve until the units, not the slack alone, cover the losses."""
    units = np.flatnonzero(buses[dispatch.unit_bus])
    before, minimum = dispatch.output_mw[units], dispatch.minimum_mw[units]
    capacity = dispatch.capacity_mw[units]
    slack = slack_unit(dispatch, buses)
    if not dispatch.is_synchronous[slack]:
        check = _noted(check, "no synchronous source: the largest unit is taken to form the grid")
    load_mw, sheddable_mw = dispatch.load_mw[buses].sum(), dispatch.sheddable_mw[buses].sum()
    tolerance_mw = _RELATIVE_TOLERANCE * max(sheddable_mw, np.abs(before).sum(), 1e-3)
    losses_mw = before.sum() - load_mw - export_mw
    output_mw = dispatch.output_mw.copy()
    for _ in range(_MAX_LOSS_UPDATES):
        shed_mw = float(np.clip(load_mw + losses_mw - capacity.sum(), 0, sheddable_mw))
        output_mw[units] = redispatch(before, minimum, capacity, load_mw + losses_mw - shed_mw)
        served = 1 - shed_mw / sheddable_mw if shed_mw else 1.0
        flow = model.solve_island(IslandSetting(buses, plan, output_mw, slack, served))
        if flow is None:
            note = "the AC flow does not converge, so the shed load leaves out losses"
            return _noted(replace(check, converged=False), note)
        produced_mw = output_mw[units].sum() + flow.slack_excess_mw
        assumed_mw, losses_mw = losses_mw, produced_mw - (load_mw - shed_mw)
        if abs(losses_mw - assumed_mw) <= tolerance_mw:
            break

    assert flow is not None
    if abs(flow.slack_excess_mw) > 10 * tolerance_mw:
        note = f"unbalanced: the slack unit is {flow.slack_excess_mw:+.4g} MW off its setting"
        check = _noted(check, note)
    if produced_mw < np.minimum(before, minimum).sum() - tolerance_mw:
        check = _noted(check, "demand is below the units' minimum output, so some must trip")
    if count := flow.buses_beyond_reactive_limits:
        check = _noted(check, f"reactive limits exceeded at {count} bus{'es' * (count > 1)}")
    return replace(
        check,
        shed_mw=shed_mw,
        converged=True,
        min_voltage_pu=flow.min_voltage_pu,
        max_voltage_pu=flow.max_voltage_pu,
        max_loading_percent=flow.max_loading_percent,
    )


def _known(value: float) -> float | None:
    return float(value) if np.isfinite(value) else None


def _noted(check: IslandCheck, note: str) -> IslandCheck:
    return replace(check, note=f"{check.note}; {note}" if check.note else note)
