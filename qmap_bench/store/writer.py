"""Write a run's rows, and decide who may work on it."""

import contextlib
import hashlib
import itertools
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cache
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq
from filelock import FileLock, Timeout

from qmap_bench.errors import StoreError
from qmap_bench.store.files import explained, write_atomically
from qmap_bench.store.reader import (
    COLUMNS_FILE,
    PACKED_PREFIX,
    parquet_files,
    read_arrow,
    read_file,
)
from qmap_bench.store.schema import OPTIONAL_TABLES, RUN_TABLES, TABLES, columns_of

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
    if rows.get("qubos"):
        add_qubos(results_dir, to_arrow("qubos", rows["qubos"]))
    tables = {table: to_arrow(table, rows[table]) for table in rows if table != "qubos"}
    write_tables(results_dir, run["run_id"], run.get("network_id"), tables)


def write_tables(
    results_dir: Path, run_id: str, network_id: str | None, tables: Mapping[str, pa.Table]
) -> None:
    files = {}
    for table, key in {"lines": network_id, **dict.fromkeys(RUN_TABLES, run_id)}.items():
        path, rows = results_dir / table / f"{key}.parquet", tables.get(table)
        if table in OPTIONAL_TABLES and not rows:
            # An empty file replaces what an earlier attempt stored.
            earlier = read_arrow(results_dir, table, [], [run_id])[0]
            rows = TABLES[table].empty_table() if earlier else None
        if rows is not None:
            files[path] = to_parquet(rows)
    write_atomically(columns_files(results_dir) | files)
    for path in files:
        _drop_from_packs(path)


def add_qubos(results_dir: Path, qubos: pa.Table) -> None:
    """Store those that the store lacks, in a file that is never changed again."""
    with exclusive(results_dir, "qubos", lambda: None):
        fresh = dict(zip(qubos["qubo_id"].to_pylist(), itertools.count()))
        for path in parquet_files(results_dir / "qubos"):
            for known in fresh.keys() & _keys(path, path.stat().st_mtime_ns):
                del fresh[known]
        if fresh:
            name = hashlib.sha256("".join(sorted(fresh)).encode()).hexdigest()[:16]
            content = to_parquet(qubos.take(list(fresh.values())))
            write_atomically({results_dir / "qubos" / f"{name}.parquet": content})


def columns_files(results_dir: Path) -> dict[Path, bytes]:
    """What pandas needs to see today's columns in folders that are empty or hold older files."""
    needed = []
    for table, schema in TABLES.items():
        folder = results_dir / table
        if (folder / COLUMNS_FILE).exists():
            continue
        if columns_of(table, 1) != schema.names:
            if _starts_with_older_file(folder, schema):
                needed.append(table)
        elif table in (*OPTIONAL_TABLES, "qubos"):
            needed.append(table)
    return {
        results_dir / table / COLUMNS_FILE: to_parquet(TABLES[table].empty_table())
        for table in needed
    }


def _starts_with_older_file(folder: Path, schema: pa.Schema) -> bool:
    for path in parquet_files(folder):
        with contextlib.suppress(pa.ArrowException, OSError):
            return len(pq.read_schema(path).names) < len(schema.names)
    return False


@cache
def _keys(path: Path, modified: int) -> frozenset[str]:
    """Those in a file that many runs share, and none if it is unreadable."""
    key = TABLES[path.parent.name].field(0)
    with contextlib.suppress(StoreError):
        return frozenset(read_file(path, pa.schema([key]))[0].unique().to_pylist())
    return frozenset()


def _drop_from_packs(own: Path) -> None:
    """Our reader prefers a run's own file to its packed rows, but pandas would show both."""
    schema = TABLES[own.parent.name]
    for path in own.parent.glob(f"{PACKED_PREFIX}*.parquet"):
        if own.stem in _keys(path, path.stat().st_mtime_ns):
            with exclusive(own.parents[1], "packs", lambda: None):
                rows = read_file(path, schema).replace_schema_metadata(schema.metadata)
                write_atomically({path: to_parquet(rows.filter(pc.not_equal(rows[0], own.stem)))})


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
