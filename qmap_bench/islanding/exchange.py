"""The signed flows behind an island's exchange."""

import numpy as np

from qmap_bench.arrays import Floats
from qmap_bench.grid.branches import Branch
from qmap_bench.grid.network import Network

MOST_UNEXPLAINED = 0.1
"""The share of the power that may come from buses without a generator, if no flow has a sign."""


def why_undirected(network: Network) -> str | None:
    """Why the flows do not tell which way the power goes, if they do not."""
    if not network.branches:
        return "it has lines but no branches. Load it from a case"
    if network.model is None and all(branch.inflow_mw[0] >= 0 for branch in network.branches):
        sent_mw = np.maximum(bus_surplus_mw(network), 0)
        unexplained_mw = np.where(network.is_generator, 0, sent_mw)
        if unexplained_mw.sum() > MOST_UNEXPLAINED * sent_mw.sum():
            return (
                f"none is negative, and bus {network.bus_ids[unexplained_mw.argmax()]} would send "
                f"out {unexplained_mw.max():,.1f} MW without a generator. Give each flow its sign, "
                "positive from from_bus to to_bus, and mark every generator"
            )
    return None


def bus_surplus_mw(network: Network) -> Floats:
    """The signed flows that leave each bus, DC lines included.

    Flows inside an island cancel, so its exchange is the absolute sum of this over its buses.
    """
    buses = [bus for branch in network.branches for bus in branch.buses]
    sent_mw = [flow_mw for branch in network.branches for flow_mw in _sent_mw(branch)]
    positions = np.searchsorted(network.bus_ids, np.array(buses, np.int64))
    return np.bincount(positions, sent_mw, len(network.bus_ids)).astype(float)


def _sent_mw(branch: Branch) -> list[float]:
    """What each terminal sends to the others, without the losses, so that it adds up to 0."""
    if len(branch.buses) == 2:
        flow_mw = (branch.inflow_mw[0] - branch.inflow_mw[1]) / 2
        return [flow_mw, -flow_mw]
    # As in the cut, the lesser windings' flows count, and the hub carries their sum.
    sent_mw = list(branch.inflow_mw)
    sent_mw[branch.hub] -= sum(sent_mw)
    return sent_mw
