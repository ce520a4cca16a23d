"""What a run returns."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from qmap_bench.store.reader import read_table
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
        """The power flow that the partition cuts; None unless it is feasible."""
        return self.run["objective_mw"] if self.feasible else None

    @property
    def partition(self) -> dict[int, int]:
        """Each bus's island, counted from 1."""
        return {row["bus"]: row["island"] for row in self._rows.get("partitions", ())}

    def table(self, name: str) -> "pd.DataFrame":
        """Its rows of "runs", "rounds", "circuits", "partitions", "switching" or "islands"."""
        if name not in RUN_TABLES:
            raise KeyError(f"There is no table {name!r}. Choose from {', '.join(RUN_TABLES)}.")
        return to_arrow(name, self._rows.get(name, ())).to_pandas()

    def __repr__(self) -> str:
        shown = ("system", "backend", "method", "status", "reason", "feasible", "objective_mw")
        run = self.run
        return f"Result({', '.join(f'{k}={run[k]!r}' for k in shown if run[k] is not None)})"


def stored_result(results_dir: Path, run_id: str) -> Result | None:
    """None unless the run is there, whole and readable."""
    import pyarrow as pa

    rows: dict[str, Any] = {}
    for table in reversed(RUN_TABLES):
        frame, unreadable = read_table(results_dir, table, keys=[run_id])
        if any(file.path.stem == run_id for file in unreadable) or (
            table == "runs" and frame.empty
        ):
            return None
        rows[table] = pa.Table.from_pandas(frame, RUN_TABLES[table]).to_pylist()
    if rows["runs"][0]["objective_mw"] is not None and not rows["partitions"]:
        return None
    return Result(rows, reused=True)
