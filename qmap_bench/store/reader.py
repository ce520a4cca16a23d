"""Read a stored table, whatever state its files are in."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from qmap_bench.errors import StoreError, require
from qmap_bench.store.schema import FORMAT_VERSION, TABLES, columns_of

if TYPE_CHECKING:
    import pandas as pd

PACKED_PREFIX = "packed-"
COLUMNS_FILE = "0-columns.parquet"
"""Has no rows. pandas takes a folder's columns from its first file, which this then is."""
_FILES_PER_CHUNK = 256


@dataclass(frozen=True)
class UnreadableFile:
    path: Path
    reason: str

    def __str__(self) -> str:
        return f"{self.path.parent.name}/{self.path.name} was left out: {self.reason}"


class StoredTable(NamedTuple):
    rows: "pd.DataFrame"
    unreadable: tuple[UnreadableFile, ...]


def read_table(
    results_dir: Path,
    table: str,
    *,
    columns: Sequence[str] | None = None,
    keys: Iterable[str] | None = None,
) -> StoredTable:
    """Read one table of the store, and name the files that could not be read.

    Parameters
    ----------
    columns
        The columns to read; all by default. The key always comes first.
    keys
        The runs to read (the networks, for `lines`, and the QUBOs, for `qubos`); all by default.
        No other run's own file is opened.

    Returns
    -------
    The rows, ordered by key and then as they were written, and the unreadable files. Integers
    and flags have pandas' nullable types, so a null never turns a count into a float.
    """
    rows, unreadable = read_arrow(results_dir, table, columns, keys)
    return StoredTable(_to_frame(rows), unreadable)


def read_arrow(
    results_dir: Path,
    table: str,
    columns: Sequence[str] | None = None,
    keys: Iterable[str] | None = None,
) -> tuple[pa.Table, tuple[UnreadableFile, ...]]:
    """As `read_table`, without pandas."""
    require(table in TABLES, f"There is no table {table!r}. Choose from {', '.join(TABLES)}.")
    schema = _projection(table, columns)
    key = schema.names[0]
    wanted = None if keys is None else set(keys)
    paths = parquet_files(Path(results_dir) / table)
    packed = [path for path in paths if table == "qubos" or path.name.startswith(PACKED_PREFIX)]
    own = [path for path in paths if table != "qubos" and not path.name.startswith(PACKED_PREFIX)]

    unreadable: list[UnreadableFile] = []

    def read(path: Path) -> pa.Table:
        try:
            return read_file(path, schema)
        except StoreError as error:
            unreadable.append(UnreadableFile(path, str(error)))
            return no_rows(schema)

    chosen = [path for path in own if wanted is None or path.stem in wanted]
    parts = [no_rows(schema)]
    for start in range(0, len(chosen), _FILES_PER_CHUNK):
        # Thousands of one-row tables take far more memory than their rows do.
        chunk = [read(path) for path in chosen[start : start + _FILES_PER_CHUNK]]
        parts.append(pa.concat_tables(chunk).combine_chunks())

    # A run's own file supersedes its packed rows even when it is empty.
    taken = {path.stem for path in own}
    for path in reversed(packed):
        if wanted is not None and wanted <= taken:
            break
        if wanted is not None and wanted.isdisjoint(_keys_in(path, key, wanted)):
            continue
        rows = read(path)
        fresh = set(rows[key].unique().to_pylist()) - taken
        taken |= fresh
        kept = fresh if wanted is None else fresh & wanted
        parts.append(rows.filter(pc.is_in(rows[key], pa.array(list(kept), pa.string()))))

    rows = pa.concat_tables(parts).sort_by(key)
    return rows, tuple(sorted(unreadable, key=lambda file: file.path))


def no_rows(schema: pa.Schema) -> pa.Table:
    """`Schema.empty_table`, like any conversion of Python values, would import pandas."""
    return pa.Table.from_batches([], schema)


def _keys_in(path: Path, key: str, if_unreadable: set[str]) -> Iterable[str]:
    try:
        return read_file(path, _projection(path.parent.name, [key]))[key].unique().to_pylist()
    except StoreError:
        return if_unreadable


def _projection(table: str, columns: Sequence[str] | None) -> pa.Schema:
    schema = TABLES[table]
    names = dict.fromkeys([schema.names[0], *(schema.names if columns is None else columns)])
    unknown = [name for name in names if name not in schema.names]
    require(not unknown, f"Table {table} has no column {unknown}. It has {schema.names}.")
    return pa.schema([schema.field(name) for name in names])


def parquet_files(folder: Path) -> list[Path]:
    try:
        names = sorted(path.name for path in folder.iterdir())
    except FileNotFoundError:
        return []
    except OSError as error:
        raise StoreError(
            f"Cannot read {folder}: {error.strerror}. Set results_dir to a readable store."
        ) from error
    names = [name for name in names if name[0] != "." and name != COLUMNS_FILE]
    return [folder / name for name in names if name.endswith(".parquet")]


def read_file(path: Path, schema: pa.Schema) -> pa.Table:
    """The given columns of one file. Those that its format version lacks are null."""
    try:
        file = pq.ParquetFile(pa.BufferReader(path.read_bytes()), pre_buffer=False)
        version = int((file.metadata.metadata or {}).get(b"qmap_bench_format", FORMAT_VERSION))
        if version > FORMAT_VERSION:
            raise StoreError(
                f"it has the newer format version {version}, and this qmap-bench reads up to "
                f"{FORMAT_VERSION}. Upgrade qmap-bench to use it."
            )
        rows = file.read(columns=schema.names, use_threads=False)
        if not rows.schema.equals(schema):
            present, expected = rows.schema.names, columns_of(path.parent.name, version)
            for field in (field for field in schema if field.name not in present):
                if field.name in expected:
                    raise StoreError(f"it lacks the column {field.name}. Move it out of the store.")
                rows = rows.append_column(field, pa.nulls(len(rows), field.type))
            rows = rows.select(schema.names).cast(schema)
        rows.validate(full=True)
    except (pa.ArrowException, OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or str(error).strip().partition("\n")[0]
        raise StoreError(
            f"it is corrupt or unreadable ({cause.rstrip('.')}). Delete it and repeat the run."
        ) from error
    return rows.replace_schema_metadata(None)


def _to_frame(rows: pa.Table) -> "pd.DataFrame":
    import pandas as pd

    nullable = {pa.int64(): pd.Int64Dtype(), pa.bool_(): pd.BooleanDtype()}
    return rows.to_pandas(types_mapper=nullable.get)
