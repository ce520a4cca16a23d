"""Size limits, set well above real use so that a wrong file is refused quickly."""

import re
from itertools import islice

from qmap_bench.errors import InputError

MAX_BUSES = 100_000
MAX_BRANCHES = 500_000
MAX_ROWS = MAX_BRANCHES + MAX_BUSES + 1_000
"""In one file of tables: the branches, the buses, and their titles and headers."""
MAX_CELLS = 30_000_000
MAX_FILE_BYTES = 250_000_000
MAX_ISLANDS = 100  # labels are int8
MAX_BUS_NUMBER = 2**53  # bus numbers pass through float64

REDUCE = "Reduce the case to the area that you study."


def check_count(name: str, count: int, limit: int, what: str) -> None:
    if count > limit:
        raise InputError(f"{name} has {count:,} {what} and the limit is {limit:,}. {REDUCE}")


def check_size(name: str, buses: int = 0, branches: int = 0) -> None:
    """Refuse a case beyond the limits."""
    check_count(name, buses, MAX_BUSES, "buses")
    check_count(name, branches, MAX_BRANCHES, "branches")


def check_table(name: str, table: str, rows: int, cells: int) -> None:
    """Refuse one table of a case by its shape, which is known before its content."""
    check_size(name, rows * (table == "bus"), rows * (table in ("branch", "line", "trafo")))
    check_count(name, cells, MAX_CELLS, f"values in {table or 'one table'}")


def check_rows(name: str, rows: int) -> None:
    if rows > MAX_ROWS:
        raise InputError(
            f"{name} has more than {MAX_ROWS:,} rows, and the limit is {MAX_BRANCHES:,} branches "
            f"and {MAX_BUSES:,} buses. Keep one moment in time, and only the area that you study."
        )


def count_rows(name: str, row: re.Pattern[str], text: str) -> int:
    """How many rows the text has. Too many are refused before any is stored."""
    rows = sum(1 for _ in islice(row.finditer(text), MAX_ROWS + 1))
    check_rows(name, rows)
    return rows


def check_bytes(name: str, size: int, limit: int = MAX_FILE_BYTES) -> None:
    if size > limit:
        raise InputError(
            f"{name} holds {size / 1e6:,.0f} MB and the limit is {limit / 1e6:.0f} MB. {REDUCE}"
        )
