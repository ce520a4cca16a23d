"""What a run has done so far, round by round, in the form of its checkpoints."""

from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from qmap_bench.arrays import Labels
from qmap_bench.qaoa.training import Previous
from qmap_bench.solver.strategy import State, Walker
from qmap_bench.store.writer import Row
from qmap_bench.study.circuit_rows import stored_parameters, stored_qubo


@dataclass
class History:
    """It outlives an error, so a stopped run keeps its best."""

    best: Labels | None = None
    rounds_to_best: int = 0
    rounds: list[Row] = field(default_factory=list)
    circuits: list[Row] = field(default_factory=list)
    qubos: dict[str, Row] = field(default_factory=dict)
    samples: list[Row] = field(default_factory=list)
    cpu_seconds: float = 0.0

    def add(self, record: dict[str, Any]) -> None:
        """Checkpoints of format 1 have neither QUBOs nor samples."""
        self.rounds.append(record["round"])
        self.circuits += record["circuits"]
        self.qubos |= {row["qubo_id"]: row for row in record.get("qubos", ())}
        self.samples += record.get("samples", ())
        self.cpu_seconds += record["cpu_seconds"]

    def previous(self) -> dict[int, Previous]:
        """Each job's last trained circuit."""
        last = {row["job"]: row for row in self.circuits if stored_parameters(row)}
        return {
            job: Previous(stored_qubo(self.qubos[row["qubo_id"]]), np.array(stored_parameters(row)))
            for job, row in last.items()
        }


def restore(state: dict[str, Any]) -> State:
    labels = partial(np.array, dtype=np.int8)
    walkers = tuple(
        Walker(labels(w["labels"]), w["unchanged_rounds"], w["home"] and labels(w["home"]))
        for w in state["walkers"]
    )
    prices, best = np.array(state["prices"]), labels(state["best"])
    return State(state["rounds"], walkers, prices, best, state["rounds_to_best"])
