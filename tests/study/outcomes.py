"""What two runs must share if they are the same run: all but their timings."""

from qmap_bench.store.reader import read_table


def outcome(results_dir):
    tables = {}
    for table in ("runs", "rounds", "circuits", "partitions", "switching"):
        rows, unreadable = read_table(results_dir, table)
        assert not unreadable
        incidental = "seconds|^(workers|config|hardware|finished_at)$"
        tables[table] = rows.drop(columns=rows.filter(regex=incidental).columns).to_json()
    assert "ok" in tables["runs"]
    return tables
