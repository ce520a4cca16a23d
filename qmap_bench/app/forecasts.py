"""What a dry run prints."""

import math
from collections.abc import Sequence

from qmap_bench.app.console import TextTable, console, number
from qmap_bench.study.cell import Cell
from qmap_bench.study.forecast import Forecast, Range

_DIGITS = {"circuits": 0, "shots": 0, "qpu_seconds": 0, "usd": 2}


def show_forecasts(
    cells: Sequence[Cell], forecasts: Sequence[Forecast], swept: Sequence[str] = ()
) -> None:
    """`swept` gives each cell's swept keys that have no column of their own."""
    table = TextTable(
        "Dry run: estimates only, nothing was submitted or stored",
        ["system", "method", "backend", "seed", "with"],
        ["circuits", "shots", "QPU seconds", "USD"],
        ["note"],
    )
    for one, keys in zip(forecasts, swept or [""] * len(forecasts), strict=True):
        spans = [_span([getattr(one, key)], digits) for key, digits in _DIGITS.items()]
        table.add_row(one.system, one.method, one.backend, str(one.seed), keys, *spans, one.note)
    if len(forecasts) > 1:
        totals = [_span([getattr(f, key) for f in forecasts], n) for key, n in _DIGITS.items()]
        table.add_row("total", "", "", "", "", *totals, "")
    screen = console()
    table.show(screen)
    screen.print("A range runs from the lowest cost and earliest stop to the highest and latest.")
    screen.print("QPU seconds count only where they are billed, which on Braket they are not.")
    for key in ("usd", "qpu_seconds"):
        limit = getattr(cells[0].budget, f"sweep_{key}")
        low, high = (math.fsum(getattr(one, key)[end] for one in forecasts) for end in (0, 1))
        if limit is not None and high > limit:
            verb = "is over" if low > limit else "may pass"
            screen.print(f"The total {verb} budget.sweep_{key}={limit:g}.")
    for warning in dict.fromkeys(warning for one in forecasts for warning in one.warnings):
        screen.print(f"Warning: {warning}")


def _span(ranges: Sequence[Range], digits: int) -> str:
    low, high = (number(sum(ends), digits) for ends in zip(*ranges, strict=True))
    return low if low == high else f"{low}–{high}"
