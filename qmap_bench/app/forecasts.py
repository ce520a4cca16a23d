"""What a dry run prints."""

from collections.abc import Sequence

from qmap_bench.app.console import console, new_table, number
from qmap_bench.study.forecast import Forecast, Range

_DIGITS = {"circuits": 0, "shots": 0, "qpu_seconds": 0, "usd": 2}


def show_forecasts(forecasts: Sequence[Forecast]) -> None:
    table = new_table(
        "Dry run: estimates only, nothing was submitted or stored",
        ["system", "method", "backend", "seed"],
        ["circuits", "shots", "QPU seconds", "USD"],
        "note",
    )
    for one in forecasts:
        spans = [_span([getattr(one, key)], digits) for key, digits in _DIGITS.items()]
        table.add_row(one.system, one.method, one.backend, str(one.seed), *spans, one.note)
    if len(forecasts) > 1:
        totals = [_span([getattr(f, key) for f in forecasts], n) for key, n in _DIGITS.items()]
        table.add_row("total", "", "", "", *totals, style="bold")
    screen = console()
    screen.print(table)
    screen.print("A range runs from the earliest stop to the latest. Budgets apply to each cell.")
    screen.print("QPU seconds count only where they are billed, which on Braket they are not.")


def _span(ranges: Sequence[Range], digits: int) -> str:
    low, high = (number(sum(ends), digits) for ends in zip(*ranges, strict=True))
    return low if low == high else f"{low}–{high}"
