"""What a sweep of paid cells may spend, worked out before any of them starts."""

import contextlib
import math
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass

from qmap_bench.store.journal import FileJournal
from qmap_bench.store.sweeps import Sweep
from qmap_bench.study.attempt import Loaded, load_cell
from qmap_bench.study.cell import Cell
from qmap_bench.study.forecast import Forecast, Range, forecast_in, is_stored
from qmap_bench.study.paid import plan_sweep
from qmap_bench.study.spending import Spending, cloud_members, outlined


@dataclass(frozen=True)
class Outlook:
    sweep: Sweep
    cells: int
    """The paid cells that have yet to run."""
    usd: Range
    """The estimate of their whole runs, without regard to any limit."""
    most_usd: float
    """What their budgets and the sweep's still allow."""
    most_qpu_seconds: float
    warnings: tuple[str, ...]
    over_budget: int
    """How many of the cells are over their own budget even at the low estimate."""
    without_account: Counter[str]
    """By backend, the further cells that will be skipped."""


def outlook(cells: Sequence[Cell], here: Collection[Cell] = ()) -> Outlook:
    """A cell that cannot be loaded is left out: it fails later, with its reason, and for free.

    So is one that lacks its account, if it runs `here`. A launcher's node may have another.
    """
    loaded = []
    for cell in cells:
        with contextlib.suppress(Exception):
            loaded.append(load_cell(cell))
    sweep = plan_sweep(loaded)
    due = [one for one in loaded if not one.too_wide and not is_stored(sweep, one)]
    lacking = _lacking_accounts([one.cell for one in due if one.cell in here])
    due = [one for one in due if one.cell not in lacking]
    forecasts = [_forecast(sweep, one) for one in due]
    # Cells that differ only in a budget are one run, which the largest budget bounds.
    usd: dict[tuple[object, str], float] = {}
    seconds: dict[tuple[object, str], float] = {}
    with sweep.lock():
        for one, forecast in zip(due, forecasts, strict=True):
            folder, budget = one.cell.results_dir, one.cell.budget
            assert folder is not None
            key = folder, one.run["run_id"]
            spent = Spending.of(outlined([FileJournal(*key)]))
            usd[key] = max(usd.get(key, 0), budget.usd - spent.usd)
            if forecast.qpu_seconds[1]:
                left = budget.qpu_seconds - (spent.qpu_seconds or 0)
                seconds[key] = max(seconds.get(key, 0), left)
        spent = Spending.of(outlined(sweep.journals()))
    budgets = [one.cell.budget for one in due]
    return Outlook(
        sweep,
        len(usd),
        (math.fsum(one.usd[0] for one in forecasts), math.fsum(one.usd[1] for one in forecasts)),
        _capped(sum(usd.values()), [one.sweep_usd for one in budgets], spent.usd),
        _capped(sum(seconds.values()), [b.sweep_qpu_seconds for b in budgets], spent.qpu_seconds),
        tuple(dict.fromkeys(warning for one in forecasts for warning in one.warnings)),
        sum(map(_is_over_budget, due, forecasts)),
        Counter(lacking.values()),
    )


def _lacking_accounts(cells: Sequence[Cell]) -> dict[Cell, str]:
    """For each such cell, the backend that has none."""
    members = {repr(member): member for cell in cells for member in cloud_members(cell.backend)}
    lacking = {key for key, member in members.items() if member.lacks_account()}
    return {
        cell: member.info.name
        for cell in cells
        for member in cloud_members(cell.backend)
        if repr(member) in lacking
    }


def _is_over_budget(loaded: Loaded, forecast: Forecast) -> bool:
    budget = loaded.cell.budget
    return forecast.usd[0] > budget.usd or forecast.qpu_seconds[0] > budget.qpu_seconds


def _forecast(sweep: Sweep, loaded: Loaded) -> Forecast:
    try:
        return forecast_in(sweep, loaded)
    except Exception:  # The cell's own run reports it, if it matters there.
        names = {key: loaded.run[key] for key in ("system", "backend", "method", "seed")}
        budget = loaded.cell.budget
        return Forecast(**names, usd=(0, budget.usd), qpu_seconds=(0, budget.qpu_seconds))


def _capped(most: float, limits: Sequence[float | None], spent: float | None) -> float:
    limit = max((math.inf if limit is None else limit for limit in limits), default=0.0)
    return max(0.0, min(most, limit - (spent or 0)))
