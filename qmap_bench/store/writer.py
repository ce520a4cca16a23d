"""Write a run's rows, and decide who may work on it."""

import contextlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq
from filelock import FileLock, Timeout

from qmap_bench.store.files import explained, write_atomically
from qmap_bench.store.schema import RUN_TABLES, TABLES

Row = dict[str, Any]
Rows = Mapping[str, Sequence[Row]]
"""Rows by table name."""


def to_arrow(table: str, rows: Sequence[Row]) -> pa.Table:
    """Columns that a row leaves out are null."""
    unknown = {key for row in rows for key in row} - set(TABLES[table].names)
    if unknown:
        raise KeyError(f"The table {table} has no columns {sorted(unknown)}.")
    return pa.Table.from_pylist(list(rows), schema=TABLES[table])


def to_parquet(table: pa.Table, **options: Any) -> bytes:
    sink = pa.BufferOutputStream()
    pq.write_table(table, sink, compression="zstd", write_statistics=False, **options)
    return bytes(sink.getvalue())


def write_run(results_dir: Path, rows: Rows) -> None:
    """Store the tables given. The `runs` row lands last, so a crash never leaves half a run."""
    run = rows["runs"][0]
    keys = {"lines": run.get("network_id"), **dict.fromkeys(RUN_TABLES, run["run_id"])}
    write_atomically(
        {
            results_dir / table / f"{key}.parquet": to_parquet(to_arrow(table, rows[table]))
            for table, key in keys.items()
            if table in rows
        }
    )


@contextlib.contextmanager
def exclusive(results_dir: Path, key: str, on_wait: Callable[[], None]) -> Iterator[None]:
    """Wait until no other process works on `key`. The system frees a killed holder's lock."""
    folder = results_dir / "locks"
    lock = FileLock(folder / f"{key}.lock")
    with explained(folder):
        folder.mkdir(parents=True, exist_ok=True)
        try:
            lock.acquire(blocking=False)
        except Timeout:
            on_wait()
            lock.acquire(poll_interval=0.2)
    try:
        yield
    finally:
        lock.release()
