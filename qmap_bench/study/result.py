"""What a run returns."""

import datetime
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from qmap_bench.store.reader import read_arrow
from qmap_bench.store.schema import RUN_TABLES, RUNS
from qmap_bench.store.writer import Rows, to_arrow

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """One run's rows of the tables that docs/results.md describes."""

    _rows: Rows
    reused: bool = False
    """Whether it was read from the store instead of being run."""
    _store: Path | None = None

    @property
    def run(self) -> Mapping[str, Any]:
        """Its row of `runs`, with None for null."""
        return dict.fromkeys(RUNS.names) | self._rows["runs"][0]

    @property
    def status(self) -> str:
        return self.run["status"]

    @property
    def feasible(self) -> bool:
        return bool(self.run["feasible"])

    @property
    def objective_mw(self) -> float | None:
        """The cut, plus the weighted exchange if any; None unless it is feasible."""
        return self.run["objective_mw"] if self.feasible else None

    @property
    def partition(self) -> dict[int, int]:
        """Each bus's island, counted from 1."""
        return {row["bus"]: row["island"] for row in self._rows.get("partitions", ())}

    def table(self, name: str) -> "pd.DataFrame":
        """Its rows of a table of the store, such as "circuits", "qubos" or "switching"."""
        names = [*RUN_TABLES, "qubos"]
        if name not in names:
            raise KeyError(f"There is no table {name!r}. Choose from {', '.join(names)}.")
        if name == "qubos" and self._store:
            used = (row["qubo_id"] for row in self._rows["circuits"] if row["qubo_id"])
            return read_arrow(self._store, name, keys=used)[0].to_pandas()
        return to_arrow(name, self._rows.get(name, ())).to_pandas()

    def __repr__(self) -> str:
        shown = ("system", "backend", "method", "status", "reason", "feasible", "objective_mw")
        run = self.run
        return f"Result({', '.join(f'{k}={run[k]!r}' for k in shown if run[k] is not None)})"


def stored_result(results_dir: Path, run_id: str) -> Result | None:
    """None unless the run is there, whole and readable."""
    rows: dict[str, Any] = {}
    for table in reversed(RUN_TABLES):
        found, unreadable = read_arrow(results_dir, table, keys=[run_id])
        if any(file.path.stem == run_id for file in unreadable) or (table == "runs" and not found):
            return None
        rows[table] = found.to_pylist() if table != "runs" else [_run_row(found)]
    if rows["runs"][0]["objective_mw"] is not None and not rows["partitions"]:
        return None
    return Result(rows, reused=True, _store=results_dir)


def _run_row(found: Any) -> dict[str, Any]:
    """Arrow would import pandas to convert a time, and that takes longer than all the rest."""
    milliseconds = found["finished_at"].cast("int64")[0].as_py()
    finished = milliseconds and datetime.datetime.fromtimestamp(milliseconds / 1e3, datetime.UTC)
    return found.drop_columns("finished_at").to_pylist()[0] | {"finished_at": finished}
