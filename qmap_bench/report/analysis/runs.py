"""What the report uses of a stored run."""

from dataclasses import dataclass, fields
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np

from qmap_bench.errors import require
from qmap_bench.store.reader import read_table

_DETAILS = {
    "circuits": "qubo_id width shots score ideal_score optimum_share uniform_share",
    "rounds": "objective_mw violations shots wall_seconds",
    "islands": "load_mw shed_mw least_shed_mw",
}


@dataclass(frozen=True, slots=True, eq=False)
class Run:
    run_id: str
    system: str
    backend: str
    backend_kind: str
    device: str
    method: str
    variant: str
    settings_id: str
    problem_id: str
    network_id: str
    suite_id: str
    status: str
    reason: str
    stop_reason: str
    case: str
    config: str
    hardware: str
    command: str
    seed: int | None
    feasible: bool | None
    objective_mw: float | None
    cut_mw: float | None
    exchange_mw: float | None
    balance_weight: float | None
    optimum_mw: float | None
    best_known_mw: float | None
    bound_mw: float | None
    n_buses: int | None
    n_islands: int | None
    qaoa_depth: int | None
    shots: int | None
    qubit_budget: int | None
    workers: int | None
    min_rounds: int | None
    max_rounds: int | None
    patience: int | None
    max_qubits: int | None
    monolithic_qubits: int | None
    max_depth: int | None
    max_two_qubit_gates: int | None
    max_logical_two_qubit_gates: int | None
    max_couplings: int | None
    total_shots: int | None
    shots_to_best: int | None
    seconds_to_best: float | None
    qpu_seconds: float | None
    cost_usd: float | None
    wall_seconds: float | None
    cpu_seconds: float | None
    finished_at: datetime | None
    # Its rows of these tables, as records with NaN for what was not measured.
    circuits: np.ndarray
    rounds: np.ndarray
    islands: np.ndarray

    @property
    def attempted(self) -> bool:
        """Failed runs count, so that dropping them cannot flatter a success rate."""
        return self.status != "skipped"

    @property
    def result_mw(self) -> float | None:
        """The objective, if it is that of a feasible partition."""
        return self.objective_mw if self.feasible and self.attempted else None

    @property
    def recency(self) -> tuple[float, str]:
        return self.finished_at.timestamp() if self.finished_at else 0.0, self.run_id

    def over_islands(self, column: str) -> float | None:
        """The sum, which is unknown if any island's part is."""
        total = float(self.islands[column].sum())
        return total if self.islands.size and not np.isnan(total) else None


def records(frame: Any) -> list[dict[str, Any]]:
    """A frame's rows as plain values, with None for every kind of null."""
    plain = frame.astype(object).where(frame.notna(), None)
    return [dict(zip(plain.columns, row, strict=True)) for row in plain.to_numpy().tolist()]


def read_runs(results_dir: Path) -> tuple[list[Run], list[str]]:
    names = [field.name for field in fields(Run) if field.name not in _DETAILS]
    frame, unreadable = read_table(results_dir, "runs", columns=names)
    require(
        len(frame),
        f"There are no readable runs in {results_dir}, so no report was written. Run "
        "`qmap-bench` first, or set results_dir to the folder that holds runs/."
        + "".join(f"\n{file}" for file in unreadable),
    )
    rows = records(frame.fillna({field.name: "" for field in fields(Run) if field.type is str}))
    for table, columns in _DETAILS.items():
        frame, bad = read_table(results_dir, table, columns=columns.split())
        types = {name: object if name.endswith("_id") else float for name in columns.split()}
        details = np.asarray(frame[list(types)].astype(types).to_records(index=False))
        at = frame.groupby("run_id").indices
        for row in rows:
            row[table] = details[at.get(row["run_id"], [])]
        unreadable += bad
    return [Run(**row) for row in rows], [str(file) for file in unreadable]
