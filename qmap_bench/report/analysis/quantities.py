"""What can be compared: each quantity's name, and how to measure it in a cell."""

import math
from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass
from statistics import fmean

import numpy as np

from qmap_bench.report.analysis.aggregate import grouped, ratio
from qmap_bench.report.analysis.cells import Repeats
from qmap_bench.report.analysis.runs import Run
from qmap_bench.store.optimality import is_optimal

_PERCENT = 0.0, 100.0


@dataclass(frozen=True)
class Quantity:
    """Either a function of a run and its system's target, or a column of `circuits`."""

    name: str  # in a sentence
    unit: str
    field: str  # in CSV; {} takes _low or _high
    source: Callable[[Run, float | None], float | None] | str
    decimals: int | None = None  # three significant digits
    limits: tuple[float, float] | None = None
    geometric: bool = False  # it spans orders of magnitude, so it is compared by ratios

    @property
    def title(self) -> str:
        return (
            self.name[0].upper() + self.name[1:] + f" ({self.unit})" * (self.unit not in self.name)
        )

    @property
    def change(self) -> str:
        """The title of a paired comparison."""
        kind = "ratio" if self.geometric else "difference" + " (points)" * self.unit.startswith("%")
        return f"{self.name.capitalize()}, {kind}"

    @property
    def per_circuit(self) -> bool:
        return isinstance(self.source, str)


def gap_percent(objective_mw: float | None, target_mw: float | None) -> float | None:
    if objective_mw is None or target_mw is None:
        return None
    if is_optimal(objective_mw, target_mw):
        return 0.0
    return ratio(100 * (objective_mw - target_mw), target_mw)


def _gap(run: Run, target_mw: float | None) -> float | None:
    return gap_percent(run.result_mw, target_mw)


def _within(percent: float) -> Callable[[Run, float | None], float | None]:
    def measure(run: Run, target_mw: float | None) -> float | None:
        gap = _gap(run, target_mw)
        return None if target_mw is None else 100.0 * (gap is not None and gap <= percent)

    return measure


def _size(name: str, unit: str, stem: str, column: str) -> Quantity:
    def measure(run: Run, _: float | None) -> float | None:
        return getattr(run, column) or None

    return Quantity(name, unit, f"{stem}{{}}", measure, geometric=True)


def _shed(name: str, column: str) -> Quantity:
    def measure(run: Run, _: float | None) -> float | None:
        return ratio(run.over_islands(f"{column}_mw"), (run.over_islands("load_mw") or 0) / 100)

    return Quantity(name, "% of load", f"{column}{{}}_percent", measure, 2)


def hits(runs: Iterable[Run]) -> tuple[float, float]:
    """The shots at their region's optimum, and as many as coin flips would have put there."""
    rows = np.concatenate([run.circuits for run in runs])
    shots = rows["shots"] * np.array([rows["optimum_share"], rows["uniform_share"]])
    found, by_chance = map(math.fsum, shots[:, ~np.isnan(shots).any(axis=0)])
    return found, by_chance


def _enrichment(run: Run, _: float | None) -> float | None:
    """It stands in for the score in runs that stored none. No hit counts as half of one."""
    found, by_chance = hits([run])
    return ratio(max(found, 0.5), by_chance) if np.isnan(run.circuits["score"]).all() else None


def _exchange(run: Run, _: float | None) -> float | None:
    return None if None in (run.result_mw, run.exchange_mw) else max(run.exchange_mw or 0, 0.01)


def _cut(run: Run, _: float | None) -> float | None:
    return run.result_mw and (run.cut_mw or run.result_mw)  # older runs store only the objective


SCORE = Quantity("score", "", "score{}", "score", 3)
IDEAL_SCORE = Quantity("noiseless score", "", "ideal_score{}", "ideal_score", 3)
HITS = Quantity("rate of hits over chance", "", "enrichment{}", _enrichment, geometric=True)
SUCCESS = Quantity("success rate", "%", "success{}_percent", _within(0), 0, _PERCENT)
NEAR = Quantity("share within 0.1%", "%", "within_tenth{}_percent", _within(0.1), 0, _PERCENT)
CLOSE = Quantity("share within 1%", "%", "within_one{}_percent", _within(1), 0, _PERCENT)
GAP = Quantity("gap", "%", "mean_gap{}_percent", _gap, 2)
TIME = _size("time per run", "s", "time", "wall_seconds")
SHOTS = _size("shot count", "", "shots", "total_shots")
GATES = _size("two-qubit gate count", "", "gates", "max_two_qubit_gates")
CUT = Quantity("cut", "MW", "cut_mw{}", _cut, geometric=True)
EXCHANGE = Quantity("exchange", "MW", "exchange_mw{}", _exchange, geometric=True)
SHED, LEAST_SHED = _shed("load shed by redispatch", "shed"), _shed("least load shed", "least_shed")
OF_EFFORT = (TIME, SHOTS, GATES)
OF_SEARCHES = (SCORE, SUCCESS, GAP, *OF_EFFORT, CLOSE, IDEAL_SCORE)
OF_ISLANDS = (LEAST_SHED, EXCHANGE, CUT, SHED)


def measured(cell: Repeats, quantity: Quantity) -> dict[Hashable, float]:
    """The value for each seed, or for each distinct QUBO; as logarithms if it is geometric.

    In a mean of cells each key is a pair, with the position of its cell first.
    """
    if quantity.source not in cell.measured:
        cell.measured[quantity.source] = _measure(cell, quantity)
    return cell.measured[quantity.source]


def _measure(cell: Repeats, quantity: Quantity) -> dict[Hashable, float]:
    if cell.parts:
        own = enumerate(measured(part, quantity) for part in cell.parts)
        return {(at, item): value for at, values in own for item, value in values.items()}
    if isinstance(quantity.source, str):
        rows = np.concatenate([run.circuits for run in cell.runs])
        rows = rows[~np.isnan(rows[quantity.source])][["qubo_id", quantity.source]].tolist()
        return {
            qubo: fmean(v for _, v in met) for qubo, met in grouped(rows, lambda r: r[0]).items()
        }
    values = {run.seed: quantity.source(run, cell.system.target_mw) for run in cell.attempts}
    return {
        seed: math.log(value) if quantity.geometric else value
        for seed, value in values.items()
        if value is not None and (value > 0 or not quantity.geometric)
    }
