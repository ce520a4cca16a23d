"""Stores written by earlier releases. Their files are never regenerated."""

from pathlib import Path

import pyarrow.parquet as pq
import pytest

from qmap_bench import render_report
from qmap_bench.store.reader import read_table

FORMAT_1 = Path(__file__).parent / "format1"


@pytest.mark.parametrize("path", sorted(FORMAT_1.glob("*/*")), ids=lambda path: path.parent.name)
def test_format_1_opens_whole(path):
    written = pq.read_table(path).to_pandas()
    rows, unreadable = read_table(FORMAT_1, path.parent.name)
    assert not unreadable
    assert len(rows) == len(written) > 0
    assert rows[written.columns].notna().equals(written.notna())


def test_format_1_makes_a_report(tmp_path):
    assert not render_report(FORMAT_1, tmp_path, figures=False).warnings
    assert "| IQM Emerald (emulated) | 100.948 |" in (tmp_path / "tables/platforms.md").read_text(
        "utf-8"
    )
