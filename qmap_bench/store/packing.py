"""A compact copy of a store, for publishing. A file's own metadata outweighs one run's rows."""

from collections.abc import Collection
from pathlib import Path

import pyarrow as pa

from qmap_bench.errors import StoreError
from qmap_bench.store.files import write_atomically
from qmap_bench.store.reader import PACKED_PREFIX, read_table
from qmap_bench.store.schema import TABLES
from qmap_bench.store.writer import to_parquet


def pack(source: Path, target: Path, run_ids: Collection[str] | None = None) -> None:
    """Write one file for each table, holding the given runs or all of them."""
    runs = read_table(source, "runs", columns=["network_id"], keys=run_ids).rows
    files = {}
    for table, schema in TABLES.items():
        rows, unreadable = read_table(source, table, keys=runs[schema.names[0]].dropna())
        if unreadable:
            raise StoreError(f"Nothing was packed, because {unreadable[0]}")
        arrow = pa.Table.from_pandas(rows, schema, preserve_index=False)
        files[target / table / f"{PACKED_PREFIX}all.parquet"] = to_parquet(
            arrow.replace_schema_metadata(schema.metadata), compression_level=19
        )
    write_atomically(files)
