"""The flow of the grid before the split, at its own dispatch or at a rescaled one."""

from dataclasses import replace

import numpy as np
from pypower.idx_bus import BUS_TYPE, GS, PD, PQ, PV, REF
from pypower.idx_gen import PG, PMAX, PMIN

from qmap_bench.arrays import Flags, Floats
from qmap_bench.grid.electrical import PowerFlow
from qmap_bench.grid.rescaling import rescale
from qmap_bench.grid.sources.matpower.flow import (
    MatpowerModel,
    Solution,
    solve_ac,
    solve_dc,
    warmed,
)

Solved = tuple[MatpowerModel, Solution] | None
_BALANCED_SHARE_OF_LOAD = 1e-4


def solve_given(model: MatpowerModel, power_flow: PowerFlow) -> Solved:
    solution = solve_dc(model) if power_flow == "dc" else solve_ac(model) or solve_ac(warmed(model))
    return None if solution is None else (model, solution)


def solve_rescaled(model: MatpowerModel, adjustable: Flags, power_flow: PowerFlow) -> Solved:
    helper = _with_strong_slack(model)
    latest: Solved = None

    def slack_excess_mw(output_mw: Floats) -> float | None:
        nonlocal latest
        gen = model.gen.copy()
        gen[:, PG] = output_mw
        trial = replace(helper, gen=gen)
        if power_flow == "dc":
            solution = solve_dc(trial)
        else:
            solution = solve_ac(trial.starting_from(latest[1]) if latest else warmed(trial))
        if solution is None:
            return None
        latest = replace(model, gen=gen), solution
        return _excess_mw(trial, solution)

    # The outputs that `rescale` settles on are the last that solved.
    capacity_mw = np.where(adjustable, model.gen[:, PMAX], np.nan)
    load_mw = model.bus[:, [PD, GS]].sum()
    rescale(model.gen[:, PG], model.gen[:, PMIN], capacity_mw, load_mw, slack_excess_mw)
    return latest and solve_given(latest[0].starting_from(latest[1]), power_flow)


def unbalanced_notes(solved: Solved) -> list[str]:
    """A note if the rescaled units leave the slack something to cover."""
    if solved is None:
        return []
    excess_mw = _excess_mw(*solved)
    if abs(excess_mw) <= _BALANCED_SHARE_OF_LOAD * abs(solved[0].bus[:, PD].sum()):
        return []
    return [f"No share balances the load, so the slack adds {excess_mw:,.6g} MW to its own."]


def _excess_mw(model: MatpowerModel, solution: Solution) -> float:
    return float(solution.excess.real[model.bus[:, BUS_TYPE] == REF].sum())


def _with_strong_slack(model: MatpowerModel) -> MatpowerModel:
    """The largest plant as the slack, since a weak bus may not bear a wrong guess of the losses.

    Once the units balance, it does not matter which is the slack, unless there are several.
    """
    at, bus = model.gen_bus, model.bus.copy()
    kind = bus[at, BUS_TYPE]
    if len(np.unique(at[kind == REF])) > 1:
        return model
    capacity_mw = np.bincount(at, np.where(kind == PQ, 0, np.fmax(model.gen[:, PMAX], 0)))
    if not capacity_mw.any():
        return model
    bus[at[kind == REF], BUS_TYPE] = PV
    bus[capacity_mw.argmax(), BUS_TYPE] = REF
    return replace(model, bus=bus)
