"""How much more often than chance the circuits sampled their region's optimum."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from qmap_bench.arrays import Floats
from qmap_bench.report.analysis.cells import Repeats
from qmap_bench.store.reader import UnreadableFile, read_table

WIDE_QUBITS = 14
_COLUMNS = ("width", "shots", "optimum_share", "uniform_share", "ideal_share")
_CIRCUIT = np.dtype([(name, float) for name in _COLUMNS])

Circuits = Mapping[str, np.ndarray]
"""Each run's circuits, as records with NaN for what was not measured."""


@dataclass(frozen=True)
class Enrichment:
    circuits: int
    hit_percent: float  # of the circuits, those that sampled the optimum at all
    median: float
    median_noiseless: float | None
    overall: float | None  # all hits, over the hits expected of uniform bits


def read_circuits(
    results_dir: Path, cells: Iterable[Repeats]
) -> tuple[Circuits, tuple[UnreadableFile, ...]]:
    keys = [run.run_id for cell in cells for run in cell.runs if run.backend != "none"]
    rows, unreadable = read_table(results_dir, "circuits", columns=_COLUMNS, keys=keys)
    circuits = np.empty(len(rows), _CIRCUIT)
    for name in _COLUMNS:
        circuits[name] = rows[name].to_numpy(dtype=float, na_value=np.nan)
    return {key: circuits[at] for key, at in rows.groupby("run_id").indices.items()}, unreadable


def circuits_of(cells: Iterable[Repeats], circuits: Circuits) -> np.ndarray:
    runs = (run for cell in cells for run in cell.runs)
    found = [circuits[run.run_id] for run in runs if run.run_id in circuits]
    return np.concatenate(found, dtype=_CIRCUIT) if found else np.empty(0, _CIRCUIT)


def enrichment(circuits: np.ndarray) -> Enrichment | None:
    circuits = circuits[~np.isnan(circuits["optimum_share"]) & (circuits["uniform_share"] > 0)]
    if not circuits.size:
        return None
    sampled, uniform = circuits["optimum_share"], circuits["uniform_share"]
    noiseless = _measured(circuits["ideal_share"] / uniform)
    shots = np.nan_to_num(circuits["shots"])
    expected_hits = float((shots * uniform).sum())
    return Enrichment(
        circuits=circuits.size,
        hit_percent=100 * float(np.mean(sampled > 0)),
        median=float(np.median(sampled / uniform)),
        median_noiseless=float(np.median(noiseless)) if noiseless.size else None,
        overall=float((shots * sampled).sum()) / expected_hits if expected_hits else None,
    )


def _measured(values: Floats) -> Floats:
    return values[~np.isnan(values)]
