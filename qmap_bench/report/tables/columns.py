"""Entries and notes that several tables share."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from qmap_bench.report.analysis import quantities as q
from qmap_bench.report.analysis.aggregate import largest, mean, median
from qmap_bench.report.analysis.cells import Repeats
from qmap_bench.report.analysis.comparison import Contrast, means
from qmap_bench.report.analysis.effort import to_99_percent, to_solution
from qmap_bench.report.analysis.intervals import Interval
from qmap_bench.report.analysis.names import Sampler, Series, taken_out
from qmap_bench.report.analysis.systems import StoredSystem
from qmap_bench.report.tables.table import (
    NA,
    Role,
    TableEntry,
    count_of,
    digits,
    heading,
    note,
    number,
    text,
)

POOL_NOTE = (
    "The rows of a block cover the same systems, and each system weighs the same. A control "
    "replaces only the regional sampler."
)
HITS_NOTE = (
    "A hit is a shot at the lowest energy of its region's QUBO. Backends meet different circuits "
    "after the first round, so this does not rank devices: the score of a suite does."
)
INTERVAL_NOTE = (
    "Brackets are 95% intervals over systems; on a single system, over its seeds. Scores on fewer "
    "than five systems have them over circuits. Scores are on the QUBOs that all of a method's "
    "series met, or on each one's own if those are few."
)
PAIRED_NOTE = (
    "Differences and ratios are paired on the systems that both ran, and those of score on the "
    "QUBOs that both met. They are not adjusted for the number of comparisons."
)
EFFORT_NOTE = (
    "Typical time is a geometric mean, and off hardware that of the simulation. Time to 99% is "
    "that of enough runs for one to succeed with 99% probability, as the median over systems."
)


def system(stored: StoredSystem) -> TableEntry:
    return heading("System", stored.label)


def backend(sampler: Sampler | None, title: str = "Backend") -> TableEntry:
    values = (sampler.name, sampler.kind) if sampler else (None, None)
    label = NA if sampler is None else "–" if sampler.name == "none" else sampler.label
    return TableEntry(title, "backend backend_kind", label, values, Role.TEXT)


def series(of: Series, short: Series | None = None) -> list[TableEntry]:
    """CSV has all the settings, where the other formats have those of `short`."""
    settings = replace(note("Settings", (short or of).settings), values=(of.settings,))
    return [text("Method", "method", of.method), backend(of.backend), settings]


def fixed_note(short: Mapping[Series, Series]) -> str:
    fixed = taken_out(*next(iter(short.items()))) if short else []
    return f"Every row has {', '.join(fixed)}." * bool(fixed)


def optimum(stored: StoredSystem, title: str = "Optimum (MW)") -> TableEntry:
    proven = stored.optimum_mw is not None
    entry = number(
        title, "optimum_mw bound_mw", stored.optimum_mw if proven else stored.bound_mw, 3
    )
    shown = entry.text if proven or entry.text == NA else f"≥{entry.text}"
    return replace(entry, text=shown, values=(stored.optimum_mw, None if proven else entry.order))


def median_objective(cell: Repeats, title: str = "Median objective (MW)") -> TableEntry:
    return number(title, "median_objective_mw", cell.median_mw, 3)


def size(cells: Sequence[Repeats], field: str, title: str = "", latex: str = "") -> TableEntry:
    """The largest circuit's."""
    title = title or field.replace("o_q", "o-q").replace("_", " ").capitalize()
    return number(title, field, largest(cell.most(f"max_{field}") for cell in cells), 0, latex)


def with_interval(
    found: Interval, decimals: int | None, signed: bool = False, unit: str = ""
) -> str:
    def shown(value: float) -> str:
        if decimals == 0 and not signed and 0 < value < 100:
            value = min(99, max(1, value))  # 100 means every run, and 0 none
        return "+" * (signed and float(digits(value, decimals)) > 0) + digits(value, decimals)

    if found.low is None or found.high is None or found.low == found.high:
        return shown(found.value) + unit
    return f"{shown(found.value)}{unit} [{shown(found.low)}, {shown(found.high)}]"


def estimated(
    title: str, field: str, found: Interval | None, decimals: int | None, signed: bool = False
) -> TableEntry:
    fields = " ".join(field.format(end) for end in ("", "_low", "_high"))
    if found is None:
        return TableEntry(title, fields, NA, (None, None, None))
    values = found.value, found.low, found.high
    return TableEntry(
        title, fields, with_interval(found, decimals, signed), values, order=found.value
    )


def quantity(of: q.Quantity, found: Interval | None) -> TableEntry:
    return estimated(of.title, of.field, found, of.decimals)


def average(cells: Sequence[Repeats], of: q.Quantity) -> Interval | None:
    return means({0: {cell.system.label: cell for cell in cells}}, of).get(0)


def plain(cells: Sequence[Repeats], of: q.Quantity, title: str = "") -> TableEntry:
    value = found.value if (found := average(cells, of)) else None
    return number(title or of.title, of.field.format(""), value, of.decimals)


def difference(of: q.Quantity, contrast: Contrast | None) -> TableEntry:
    field = f"{of.field.format('')}_{'ratio' if of.geometric else 'difference'}{{}}"
    found = contrast.difference(of) if contrast else None
    return estimated(of.change, field, found, of.decimals, not of.geometric)


def per_run(cells: Sequence[Repeats], column: str) -> float | None:
    return mean(mean(getattr(run, column) for run in cell.attempts) for cell in cells)


def optimal(cells: Sequence[Repeats]) -> TableEntry:
    proven = (cell for cell in cells if cell.system.optimum_mw is not None)
    hits = [bool(hit) for cell in proven for hit in q.measured(cell, q.SUCCESS).values()]
    return count_of("Optimal runs", "optimal_runs scored_runs", sum(hits), len(hits))


def quality(cells: Sequence[Repeats]) -> list[TableEntry]:
    feasible = [run.result_mw is not None for cell in cells for run in cell.attempts]
    worst = largest(gap for cell in cells for gap in q.measured(cell, q.GAP).values())
    return [
        optimal(cells),
        count_of("Feasible runs", "feasible_runs runs", sum(feasible), len(feasible)),
        plain(cells, q.GAP, "Mean gap (%)"),
        number("Worst gap (%)", "worst_gap_percent", worst, 2),
    ]


def effort(cells: Sequence[Repeats]) -> list[TableEntry]:
    return [
        number("Shots per run", "mean_shots", per_run(cells, "total_shots")),
        replace(plain(cells, q.TIME, "Typical time (s)"), fields="typical_wall_seconds"),
        number("", "mean_wall_seconds", per_run(cells, "wall_seconds")),
    ]


def results(cells: Sequence[Repeats]) -> list[TableEntry]:
    return [
        quantity(q.SUCCESS, average(cells, q.SUCCESS)),
        *quality(cells),
        *effort(cells),
        number("Time to 99% (s)", "seconds_to_99_percent", median(map(to_99_percent, cells)), None),
        number("", "shots_to_solution", to_solution(cells, "shots_to_best", "total_shots")),
        number("", "seconds_to_solution", to_solution(cells, "seconds_to_best", "wall_seconds")),
    ]


def target(cells: Iterable[Repeats]) -> str:
    proven = all(cell.system.optimum_mw is not None for cell in cells)
    return "the proven optimum" if proven else "the best known value"


def success_note(cells: Sequence[Repeats]) -> str:
    goals = dict.fromkeys(sorted((target([cell]) for cell in cells), reverse=True))
    return (
        f"Success is reaching {', or else '.join(goals)}; a failed run is a miss. Gaps are above "
        "that value, over feasible runs only."
    )


def bound_note(cells: Iterable[Repeats]) -> str:
    unproven = any(cell.system.optimum_mw is None for cell in cells)
    return "Where no optimum was proven, ≥ marks the MILP's lower bound." * unproven


def emulation_note(cells: Iterable[Repeats]) -> str:
    emulated = any("(emulated" in cell.backend.label for cell in cells)
    return "An emulated backend is a simulation with a device's noise, not a QPU." * emulated
