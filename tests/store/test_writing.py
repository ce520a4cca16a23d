import errno
import os

import pandas as pd
import pyarrow.parquet as pq
import pytest

from qmap_bench import solve
from qmap_bench.errors import StoreError
from qmap_bench.store.checkpoints import Checkpoints
from qmap_bench.store.journal import FileJournal
from qmap_bench.store.packing import pack
from qmap_bench.store.reader import read_table
from qmap_bench.store.schema import TABLES


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.fixture
def store(tmp_path):
    for method in ("qmap", "repair_only", "milp"):
        solve("ieee9", method=method, results_dir=tmp_path / "results")
    return tmp_path / "results"


def test_pandas_opens_each_table_and_its_files_share_one_schema(store):
    for table, schema in TABLES.items():
        assert list(pd.read_parquet(store / table).columns) == schema.names
        assert all(pq.read_schema(path).equals(schema) for path in (store / table).iterdir())
    assert len(pd.read_parquet(store / "partitions")) == 3 * 9


@pytest.mark.parametrize("writes_that_fit", range(0, 9, 2))
def test_a_full_disk_is_named_and_leaves_earlier_results_intact(
    store, monkeypatch, writes_that_fit
):
    before, room = contents(store), iter(range(writes_that_fit))

    def fsync(descriptor):
        if next(room, None) is None:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", fsync)
        with pytest.raises(StoreError, match="the disk is full"):
            solve("ieee9", seed=1, results_dir=store)
    assert before.items() <= contents(store).items()
    assert not list(store.rglob("*.draft"))
    assert len(pd.read_parquet(store / "runs")) == 3
    assert solve("ieee9", seed=1, results_dir=store).status == "ok"


def test_a_packed_store_holds_the_same_rows_and_its_runs_count_as_finished(store, tmp_path):
    pack(store, tmp_path / "packed")
    for table in TABLES:
        packed, original = (read_table(s, table).rows for s in (tmp_path / "packed", store))
        pd.testing.assert_frame_equal(packed, original)
    assert solve("ieee9", results_dir=tmp_path / "packed").reused


def test_a_store_with_a_corrupt_file_is_not_packed(store, tmp_path):
    next((store / "rounds").iterdir()).write_bytes(b"PAR1")
    with pytest.raises(StoreError, match="Nothing was packed"):
        pack(store, tmp_path / "packed")
    assert not (tmp_path / "packed").exists()


def test_checkpoints_end_at_the_first_damaged_one(tmp_path):
    checkpoints = Checkpoints(tmp_path, "run")
    for index in range(3):
        checkpoints.save(index, {"round": index})
    (tmp_path / "checkpoints/run/1.json").write_text("{")
    assert checkpoints.load() == [{"round": 0}]


def test_a_closed_journal_is_kept_and_the_next_attempt_starts_empty(tmp_path):
    first, second = FileJournal(tmp_path, "run"), FileJournal(tmp_path, "run")
    first.write("round/0", {"counts": 7})
    assert second.entries() == {"round/0": {"counts": 7}}
    first.close()
    assert second.entries() == {}
    assert second.attempt_id != first.attempt_id
    assert len(list(tmp_path.rglob("*.json"))) == 1
