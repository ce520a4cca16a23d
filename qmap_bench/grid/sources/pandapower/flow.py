"""Power flows of a pandapower net, by pandapower."""

import copy
import io
from collections.abc import Mapping, Sequence
from contextlib import redirect_stdout
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandapower as pp
import pandas as pd

from qmap_bench.arrays import Ints
from qmap_bench.errors import InputError
from qmap_bench.grid.electrical import IslandFlow, IslandSetting, PowerFlow, count_beyond_limits
from qmap_bench.grid.sources.pandapower.elements import SHEDDABLE, SOURCES, apply_openings
from qmap_bench.grid.sources.pandapower.reader import guarded


def solve(
    net: pp.pandapowerNet, power_flow: PowerFlow, hints: Sequence[Mapping[str, Any]] = ()
) -> bool:
    """Fill the net's result tables, and say whether the flow converged.

    `hints` are further options of `runpp`, each tried if all before it fail.
    """
    # Compiling pandapower's numba kernels takes longer than any flow that we solve.
    if power_flow == "dc":
        pp.rundcpp(net, numba=False)
        return bool(net.converged)
    for options in ({"init": "auto"}, {"init": "flat"}, *hints):
        try:
            with redirect_stdout(io.StringIO()):  # Iwamoto's method prints each step
                pp.runpp(net, **{"max_iteration": 30, **options}, numba=False)
        except (pp.LoadflowNotConverged, FloatingPointError):  # the DC start divides by x
            continue
        return True
    return False


@dataclass(frozen=True, eq=False)
class PandapowerModel:
    """A solved net, which is copied for each flow."""

    net: pp.pandapowerNet
    bus_index: Ints
    """The net's index of each bus position."""
    units: pd.DataFrame
    """One row for each unit of the dispatch; `vm_pu` is NaN unless the unit holds a voltage."""

    def solve_island(self, setting: IslandSetting) -> IslandFlow | None:
        buses = self.bus_index[setting.buses]
        units = self.units.assign(p_mw=setting.output_mw)
        units["slack"] = units.index == setting.slack_unit
        units = units[units.bus.isin(buses)]
        holds_voltage = units.vm_pu.notna() | units.slack
        machines, static = units[holds_voltage], units[~holds_voltage]
        try:
            with guarded(self.net.name):
                net = self._without_units(setting)
                gens = pp.create_gens(
                    net,
                    machines.bus.to_numpy(),
                    machines.p_mw.to_numpy(),
                    vm_pu=machines.vm_pu.fillna(1.0).to_numpy(),
                    slack=machines.slack.to_numpy(),
                )
                if len(static):
                    pp.create_sgens(net, *(static[c].to_numpy() for c in ("bus", "p_mw", "q_mvar")))
                if not solve(net, "ac"):
                    return None
        except InputError:  # the net itself was solved before, so the island is at fault
            return None
        voltage = net.res_bus.vm_pu.loc[buses].to_numpy()
        if not np.isfinite(voltage).all():
            return None
        produced = net.res_gen.loc[gens]
        loading = np.concatenate(
            [net[f"res_{kind}"].loading_percent for kind in ("line", "trafo", "trafo3w", "switch")]
        ).astype(float)
        loading = loading[np.isfinite(loading)]
        return IslandFlow(
            slack_excess_mw=float(produced.p_mw.sum() - machines.p_mw.sum()),
            min_voltage_pu=float(voltage.min()),
            max_voltage_pu=float(voltage.max()),
            max_loading_percent=float(loading.max()) if len(loading) else None,
            buses_beyond_reactive_limits=count_beyond_limits(
                pd.factorize(machines.bus)[0],
                produced.q_mvar.to_numpy(),
                machines.min_q_mvar.to_numpy(),
                machines.max_q_mvar.to_numpy(),
            ),
        )

    def _without_units(self, setting: IslandSetting) -> pp.pandapowerNet:
        """The split net with its load shed. The other islands get no slack, so they are dead."""
        net = copy.deepcopy(self.net)
        net.user_pf_options |= {"distributed_slack": False, "enforce_q_lims": False}
        apply_openings(net, setting.openings)
        for kind in (*SOURCES, "storage"):
            net[kind]["in_service"] = False
        for kind in SHEDDABLE:
            consuming = net[f"res_{kind}"].p_mw.reindex(net[kind].index) > 0
            net[kind].loc[consuming, "scaling"] *= setting.served_share
        return net
