"""The columns of a stored run that the report uses."""

from dataclasses import dataclass, fields
from datetime import datetime
from pathlib import Path
from typing import Any

from qmap_bench.store.reader import UnreadableFile, read_table


@dataclass(frozen=True, slots=True)
class Run:
    run_id: str
    system: str
    backend: str
    backend_kind: str
    method: str
    variant: str
    settings_id: str
    problem_id: str
    network_id: str
    status: str
    reason: str
    stop_reason: str
    case: str
    hardware: str
    command: str
    seed: int | None
    feasible: bool | None
    objective_mw: float | None
    optimum_mw: float | None
    bound_mw: float | None
    gap_percent: float | None
    optimal: bool | None
    n_buses: int | None
    n_islands: int | None
    qaoa_depth: int | None
    shots: int | None
    qubit_budget: int | None
    workers: int | None
    min_rounds: int | None
    max_rounds: int | None
    patience: int | None
    rounds: int | None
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
    wall_seconds: float | None
    cpu_seconds: float | None
    finished_at: datetime | None

    @property
    def attempted(self) -> bool:
        """Failed runs count, so that dropping them cannot flatter a success rate."""
        return self.status != "skipped"

    @property
    def result_mw(self) -> float | None:
        """The objective, if it is that of a feasible partition."""
        return self.objective_mw if self.feasible and self.attempted else None

    @property
    def succeeded(self) -> bool:
        return self.result_mw is not None and bool(self.optimal)


def records(frame: Any) -> list[dict[str, Any]]:
    """A frame's rows as plain values, with None for every kind of null."""
    plain = frame.astype(object).where(frame.notna(), None)
    names = list(plain.columns)
    return [dict(zip(names, row, strict=True)) for row in plain.to_numpy().tolist()]


def read_runs(results_dir: Path) -> tuple[list[Run], tuple[UnreadableFile, ...]]:
    rows, unreadable = read_table(results_dir, "runs", columns=[f.name for f in fields(Run)])
    text = [field.name for field in fields(Run) if field.type is str]
    rows[text] = rows[text].fillna("")
    return [Run(**row) for row in records(rows)], unreadable
