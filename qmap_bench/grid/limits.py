"""Size limits, set well above real use so that a wrong file is refused quickly."""

from qmap_bench.errors import require

MAX_BUSES = 100_000
MAX_BRANCHES = 500_000
MAX_FILE_BYTES = 250_000_000
MAX_ISLANDS = 100  # labels are int8
MAX_BUS_NUMBER = 2**53  # bus numbers pass through float64


def check_size(name: str, buses: int = 0, branches: int = 0) -> None:
    """Refuse a case beyond the limits."""
    for count, limit, what in ((buses, MAX_BUSES, "buses"), (branches, MAX_BRANCHES, "branches")):
        require(
            count <= limit,
            f"{name} has {count:,} {what} and the limit is {limit:,}. "
            "Reduce the case to the area that you study.",
        )
