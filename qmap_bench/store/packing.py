"""A compact copy of a store, for publishing. A file's own metadata outweighs one run's rows."""

from collections.abc import Collection, Iterable
from pathlib import Path

import pyarrow as pa

from qmap_bench.errors import StoreError
from qmap_bench.store.files import write_atomically
from qmap_bench.store.reader import PACKED_PREFIX, parquet_files, read_arrow, read_file
from qmap_bench.store.schema import RUN_TABLES, TABLES
from qmap_bench.store.writer import columns_files, to_parquet


def pack(
    source: Path,
    target: Path,
    run_ids: Collection[str] | None = None,
    *,
    name: str = "all",
    without: Collection[str] = (),
) -> None:
    """Write one file for each table, holding the given runs or all of them.

    A pack of another `name` goes beside those in `target`, and leaves out what they hold.
    """

    def read(table: str, keys: Iterable[str] | None) -> pa.Table:
        rows, unreadable = read_arrow(source, table, keys=keys)
        if unreadable:
            raise StoreError(f"Nothing was packed, because {unreadable[0]}")
        return rows

    def new(table: str, keys: pa.ChunkedArray) -> set[str]:
        others = (path for path in parquet_files(target / table) if path.name != file_name)
        key = pa.schema([TABLES[table].field(0)])
        held = (read_file(path, key)[0].unique().to_pylist() for path in others)
        return set(keys.drop_null().to_pylist()).difference(*held)

    file_name = f"{PACKED_PREFIX}{name}.parquet"
    kept = new("runs", read("runs", run_ids)["run_id"])
    tables = {table: read(table, kept) for table in RUN_TABLES}
    tables["lines"] = read("lines", new("lines", tables["runs"]["network_id"]))
    tables["qubos"] = read("qubos", new("qubos", tables["circuits"]["qubo_id"]))
    files = {
        target / table / file_name: to_parquet(
            tables[table].replace_schema_metadata(schema.metadata), compression_level=19
        )
        for table, schema in TABLES.items()
        if table not in without and (tables[table] or name == "all")
    }
    write_atomically(columns_files(target) | files)
