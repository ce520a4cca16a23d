"""How backends compare on the circuits of one suite.

The input is the suite's rows of `circuits`, with a column `series` that names what is compared.
A region's circuits are alike, so the independent unit is the region.
"""

from collections.abc import Hashable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy.special import ndtri

from qmap_bench.report.analysis.intervals import Interval, mean_interval

COIN_FLIPS, ANNEALING = "coin flips (exact)", "annealing (reference)"
FALSE_ALARM = 0.01
"""The chance that coin flips are said to beat chance on any circuit of a suite."""


@dataclass(frozen=True)
class Standing:
    series: Hashable
    circuits: int
    """How many it ran. `score` and `kept` are on those that every series ran."""
    score: Interval | None
    kept: Interval | None
    """The share of the noiseless circuits' score. None for a control."""
    widest: int | None
    """The width of the widest circuit on which it beat chance."""


class Ranking:
    """Coin flips and annealing join as series of their own unless those backends were run."""

    def __init__(self, circuits: pd.DataFrame) -> None:
        ran = circuits[circuits["score"].notna()].assign(depth=lambda rows: rows["gammas"].map(len))
        self._scores = {series: _by_circuit(rows) for series, rows in ran.groupby("series")}
        every = _by_circuit(ran).assign(variance=0.0, ideal_score=np.nan)
        for series, backend, score in (
            (COIN_FLIPS, "control_uniform", 0.0),
            (ANNEALING, "control_anneal", every["anneal_score"]),
        ):
            if len(ran) and backend not in set(ran["backend"]):
                self._scores[series] = every.assign(score=score).dropna(subset="score")
        ids = [set(rows.index) for rows in self._scores.values()]
        self.common = sorted(set.intersection(*ids)) if ids else []
        """The ids of the circuits that every series ran."""

    def standings(self) -> list[Standing]:
        """The best score first."""
        found = []
        for series, rows in self._scores.items():
            shared = rows.loc[self.common]
            score = _over_regions(shared, shared["score"])
            if score and score.high and score.high > 1:  # No score is higher.
                score = replace(score, high=max(score.value, 1.0))
            found.append(Standing(series, len(rows), score, _kept(shared), _widest(rows)))
        return sorted(found, key=lambda standing: -standing.score.value if standing.score else 0)

    def difference(self, first: Hashable, second: Hashable) -> Interval | None:
        """The first's score less the second's, paired over the circuits that both ran."""
        rows = self._scores[first]
        return _over_regions(rows, rows["score"] - self._scores[second]["score"])

    def curve(self, series: Hashable, by: str) -> dict[int, Interval]:
        """The score by `width` or `depth`. These intervals hold the circuits fixed: they show
        only the noise of the shots. Depths are compared on the circuits that every series ran."""
        rows = self._scores[series] if by == "width" else self._scores[series].loc[self.common]
        points = {}
        for size, group in rows.groupby(by):
            mean, error = group["score"].mean(), np.sqrt(group["variance"].sum()) / len(group)
            low, high = mean + ndtri([0.025, 0.975]) * error
            points[int(size)] = Interval(mean, low, high, error, len(group), "circuits")
        return points


def _by_circuit(rows: pd.DataFrame) -> pd.DataFrame:
    """One row for each circuit, its seeds averaged."""
    groups = rows.assign(variance=rows["score_error"] ** 2).groupby("circuit_id")
    means = groups[["score", "ideal_score", "anneal_score", "variance"]].mean().astype(float)
    means["variance"] /= groups.size()
    return means.join(groups[["qubo_id", "width", "depth"]].first())


def _over_regions(rows: pd.DataFrame, values: pd.Series) -> Interval | None:
    means = values.dropna().groupby(rows["qubo_id"]).mean()
    return mean_interval(means, "regions") if len(means) else None


def _kept(rows: pd.DataFrame) -> Interval | None:
    """A ratio of means, with the interval of its linear approximation."""
    means = rows.dropna(subset="ideal_score").groupby("qubo_id")[["score", "ideal_score"]].mean()
    score, ideal = means.mean()
    if not ideal > 0:
        return None
    residuals = means["score"] - score / ideal * means["ideal_score"]
    return mean_interval((score + residuals) / ideal, "regions")


def _widest(rows: pd.DataFrame) -> int | None:
    errors = -ndtri(FALSE_ALARM / max(len(rows), 1)) * np.sqrt(rows["variance"])
    return max(map(int, rows["width"][rows["score"] > errors]), default=None)
