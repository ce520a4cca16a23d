"""The signed flows behind an island's exchange."""

import numpy as np

from qmap_bench.arrays import Floats
from qmap_bench.grid.branches import Branch
from qmap_bench.grid.network import Network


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
