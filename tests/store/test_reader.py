import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from qmap_bench.errors import InputError, StoreError
from qmap_bench.store.reader import read_table
from qmap_bench.store.schema import FORMAT_VERSION, PARTITIONS


def put(store, name, rows, schema=PARTITIONS):
    path = store / "partitions" / f"{name}.parquet"
    path.parent.mkdir(exist_ok=True)
    records = [dict(zip(PARTITIONS.names, row, strict=True)) for row in rows]
    pq.write_table(pa.Table.from_pylist(records, schema), path)
    return path


def rows_of(store, **options):
    return [tuple(row) for row in read_table(store, "partitions", **options).rows.to_numpy()]


def test_a_missing_store_reads_as_an_empty_table_with_its_columns(tmp_path):
    rows, unreadable = read_table(tmp_path / "absent", "partitions")
    assert (list(rows.columns), len(rows), unreadable) == (PARTITIONS.names, 0, ())


def test_rows_come_by_key_and_then_as_written(tmp_path):
    put(tmp_path, "b", [("b", 9, 1), ("b", 2, 2)])
    put(tmp_path, "packed-0", [("c", 1, 1), ("a", 5, 1), ("a", 3, 1)])
    assert rows_of(tmp_path, columns=["bus"]) == [("a", 5), ("a", 3), ("b", 9), ("b", 2), ("c", 1)]


def test_an_own_file_wins_over_packed_rows_even_when_empty(tmp_path):
    put(tmp_path, "packed-0", [("a", 1, 1), ("a", 2, 1), ("b", 1, 1), ("c", 1, 1)])
    put(tmp_path, "a", [("a", 1, 2)])
    put(tmp_path, "b", [])
    assert rows_of(tmp_path) == [("a", 1, 2), ("c", 1, 1)]


def test_a_run_packed_twice_is_read_once(tmp_path):
    put(tmp_path, "packed-0", [("a", 1, 1)])
    put(tmp_path, "packed-1", [("a", 1, 2)])
    assert rows_of(tmp_path) == [("a", 1, 2)]


def test_keys_select_runs_and_leave_other_files_unopened(tmp_path):
    put(tmp_path, "packed-0", [("a", 1, 1), ("b", 1, 1)])
    put(tmp_path, "c", [("c", 1, 1)])
    put(tmp_path, "d", []).write_bytes(b"broken")
    rows, unreadable = read_table(tmp_path, "partitions", keys=["a", "c", "absent"])
    assert (list(rows.run_id), unreadable) == (["a", "c"], ())


@pytest.mark.parametrize("kept_bytes", [0, 3, 200, -5])
def test_a_truncated_file_is_named_and_the_rest_used(tmp_path, kept_bytes):
    put(tmp_path, "a", [("a", 1, 1)])
    broken = put(tmp_path, "b", [("b", 1, 1)])
    broken.write_bytes(broken.read_bytes()[:kept_bytes])
    rows, (file,) = read_table(tmp_path, "partitions")
    assert list(rows.run_id) == ["a"]
    assert file.path == broken
    assert str(file).startswith("partitions/b.parquet was left out: it is corrupt")


def test_a_newer_format_is_named_as_such(tmp_path):
    newer = PARTITIONS.with_metadata({"qmap_bench_format": str(FORMAT_VERSION + 1)})
    put(tmp_path, "a", [("a", 1, 1)], newer)
    rows, (file,) = read_table(tmp_path, "partitions")
    assert rows.empty
    assert f"newer format version {FORMAT_VERSION + 1}" in file.reason


def test_a_foreign_table_is_named_with_the_column_it_lacks(tmp_path):
    put(tmp_path, "a", [("a", 1, 1)], PARTITIONS.remove(2))
    assert "lacks the column island" in read_table(tmp_path, "partitions").unreadable[0].reason


def test_drafts_are_ignored(tmp_path):
    put(tmp_path, ".draft", [("a", 1, 1)])
    rows, unreadable = read_table(tmp_path, "partitions")
    assert (len(rows), unreadable) == (0, ())


def test_a_null_leaves_the_other_integers_exact(tmp_path):
    put(tmp_path, "a", [("a", 2**62 + 1, 1), ("a", None, 1)])
    assert read_table(tmp_path, "partitions").rows.bus[0] == 2**62 + 1


def test_unknown_tables_and_columns_are_refused(tmp_path):
    with pytest.raises(InputError, match="no table 'run'"):
        read_table(tmp_path, "run")
    with pytest.raises(InputError, match=r"no column.*buses"):
        read_table(tmp_path, "partitions", columns=["buses"])


def test_a_file_given_as_the_store_is_explained(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(StoreError, match="Set results_dir"):
        read_table(tmp_path / "file", "runs")
