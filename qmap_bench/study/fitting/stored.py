"""The circuits of a stored run as measurements."""

import json
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from qmap_bench.errors import StoreError, require
from qmap_bench.store.reader import read_table
from qmap_bench.study.circuit_rows import stored_circuit, stored_qubo
from qmap_bench.study.fitting.measurements import Measurement

MOST_CIRCUITS = 200
LEAST_IDEAL_SCORE = 0.05
"""The share kept of a smaller lead is mostly shot noise."""


class StoredRun(NamedTuple):
    device: str | None
    backend_keys: dict[str, Any]
    measurements: list[Measurement]


def read_stored_run(results_dir: Path, run_id: str) -> StoredRun:
    runs = _rows(results_dir, "runs", [run_id])
    require(runs, f"{results_dir} holds no run {run_id}.")
    (run,) = runs
    require(
        run["backend_kind"] in ("qpu", "emulator"),
        f"Run {run_id} is of {run['backend']}. A fit needs a run of one QPU or twin.",
    )
    needed = ("gammas", "mean_energy", "ideal_score")
    rows = [
        row
        for row in _rows(results_dir, "circuits", [run_id])
        if all(row[name] is not None for name in needed) and row["ideal_score"] >= LEAST_IDEAL_SCORE
    ]
    require(
        rows,
        f"Run {run_id} has no scored circuit of a built-in ansatz. Run a suite on the device, as "
        f"in `qmap-bench suite=standard backend={run['backend']}`.",
    )
    spread = np.linspace(0, len(rows) - 1, min(len(rows), MOST_CIRCUITS)).round().astype(int)
    rows = [rows[index] for index in spread]
    wanted = {row["qubo_id"] for row in rows}
    qubos = {row["qubo_id"]: row for row in _rows(results_dir, "qubos", list(wanted))}
    if wanted - qubos.keys():
        raise StoreError(f"{results_dir / 'qubos'} lacks QUBOs of run {run_id}.")
    measurements = [_measurement(row, qubos[row["qubo_id"]]) for row in rows]
    return StoredRun(run["device"], json.loads(run["config"])["backend"], measurements)


def _measurement(row: dict[str, Any], qubo: dict[str, Any]) -> Measurement:
    uniform = row["uniform_energy"]
    ideal = uniform - row["ideal_score"] * (uniform - row["lowest_energy"])
    circuit = stored_circuit(row, stored_qubo(qubo))
    return Measurement(circuit, row["routing"], uniform, ideal, row["mean_energy"])


def _rows(results_dir: Path, table: str, keys: list[str]) -> list[dict[str, Any]]:
    frame = read_table(results_dir, table, keys=keys).rows
    return frame.astype(object).where(frame.notna(), None).to_dict("records")
