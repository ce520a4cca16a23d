"""pandapower's DC grids, as the DC lines that move the same power."""

import numpy as np
import pandapower as pp

from qmap_bench.errors import require
from qmap_bench.grid.sources.pandapower.contents import DC_GRID_TABLES
from qmap_bench.grid.sources.pandapower.flow import solve
from qmap_bench.grid.topology import components, listing


def replace_converters(net: pp.pandapowerNet) -> list[str]:
    """Solve the net, then join each DC grid's converters to its busiest one. Returns notes."""
    converters = net.vsc[net.vsc.in_service]
    made = []
    if len(converters):
        require(
            solve(net, "ac"),
            f"The AC power flow of {net.name} does not converge with its DC grid (vsc). Check the "
            "converters' set points, or model each link as a dcline.",
        )
        cables = net.line_dc[net.line_dc.in_service]
        ends = [net.bus_dc.index.get_indexer(cables[f"{end}_bus_dc"]) for end in ("from", "to")]
        grid = components(len(net.bus_dc), np.column_stack(ends))
        drawn_mw = net.res_vsc.p_mw.fillna(0)
        at = net.bus_dc.index.get_indexer(converters.bus_dc)
        for _, members in converters.groupby(grid[at]):
            require(
                len(members) > 1,
                f"In {net.name}, vsc {members.index[0]} is alone on its DC grid. Model it as an "
                "ssc, or put it out of service.",
            )
            hub = drawn_mw[members.index].idxmax()
            loss_mw = drawn_mw[members.index].sum() / (len(members) - 1)
            made += [_link(net, hub, other, loss_mw) for other in members.index.drop(hub)]
    for key in DC_GRID_TABLES:
        net[key] = net[key].iloc[:0]
    if not made:
        return []
    return [f"DC grids keep their solved powers and voltages, as DC lines: {listing(made)}."]


def _link(net: pp.pandapowerNet, hub: int, other: int, loss_mw: float) -> str:
    sent_mw = loss_mw - np.nan_to_num(net.res_vsc.p_mw[other])
    pair = (hub, other) if sent_mw >= 0 else (other, hub)
    buses = net.vsc.bus[list(pair)].tolist()
    voltages = net.res_bus.vm_pu[buses].fillna(1.0)
    name = f"vsc {pair[0]} to vsc {pair[1]}"
    power_mw = sent_mw if sent_mw >= 0 else loss_mw - sent_mw
    index = pp.create_dcline(net, *buses, power_mw, 0, loss_mw, *voltages, name=name)
    return f"dcline {index} ({name})"
