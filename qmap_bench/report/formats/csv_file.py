"""Tables as CSV, with one plain value in each field."""

import csv
import io
from collections.abc import Iterable, Sequence

from qmap_bench.report.tables.table import NA, Table, Value


def table_csv(table: Table) -> str:
    header = [field for column in table.columns for field in column.fields.split()]
    rows = (
        [*(value for entry in row.entries for value in entry.values), row.command]
        for row in table.rows
    )
    return rows_csv([*header, "command"], rows)


def rows_csv(header: Sequence[str], rows: Iterable[Sequence[Value]], missing: str = NA) -> str:
    stream = io.StringIO()
    writer = csv.writer(stream, lineterminator="\n")
    writer.writerow(header)
    writer.writerows([missing if value is None else _field(value) for value in row] for row in rows)
    return stream.getvalue()


def _field(value: str | float) -> str:
    if isinstance(value, str):
        value = value.replace("\r", " ")
        # A spreadsheet would run such text as a formula.
        return f"'{value}" if value.lstrip().startswith(("=", "+", "-", "@")) else value
    return str(value) if isinstance(value, int) else f"{value:.10g}"
