"""Which branches to open, and whether the islands can then operate."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from qmap_bench.report.analysis.aggregate import known
from qmap_bench.report.analysis.names import slug
from qmap_bench.report.analysis.solutions import BestSplit, Record
from qmap_bench.report.tables import columns as c
from qmap_bench.report.tables.table import Row, Table, TableEntry, count_of, note, number, text

_CHECK: dict[str, Any] = {
    "load_mw": ("Load (MW)", 1, sum),
    "shed_mw": ("Load shed (MW)", 1, sum),
    "least_shed_mw": ("Least shed (MW)", 1, sum),
    "min_voltage_pu": ("Lowest voltage (pu)", 3, min),
    "max_voltage_pu": ("Highest voltage (pu)", 3, max),
    "max_loading_percent": ("Worst loading (%)", 1, max),
}
_PLANS = {
    "switching": ("Branches to open in", "kind branch name from_bus to_bus flow_mw"),
    "set_points": ("Set points of", "island kind unit bus before_mw output_mw voltage_pu"),
    "shedding": ("Least shedding in", "island kind bus load_mw shed_mw shed_mvar"),
}
_UNITS = {"mw": " (MW)", "mvar": " (Mvar)", "pu": " (pu)"}
_NOTE = (
    "Load shed, voltages and loading are those of a proportional redispatch; the last two are NA "
    "where its AC power flow did not converge or the case lacks the data. Least shed, if asked "
    "for, is that of another, verified AC dispatch: a local optimum, with any limit that the "
    "intact grid broke widened to its value there."
)


def _stored(row: Record, field: str, decimals: int = 3) -> TableEntry:
    """An entry that is titled by its column's name."""
    name, _, unit = field.rpartition("_")
    if unit in _UNITS:
        return number(name.capitalize() + _UNITS[unit], field, row[field], decimals)
    title = field.removeprefix("n_").replace("_", " ").capitalize()
    named = field in ("kind", "branch", "name", "unit")
    return text(title, field, row[field] or "") if named else number(title, field, row[field])


def _check(islands: Sequence[Record]) -> list[TableEntry]:
    entries = []
    for field, (title, decimals, combine) in _CHECK.items():
        values = known(island[field] for island in islands)
        entries.append(number(title, field, combine(values) if values else None, decimals))
        if field == "least_shed_mw" and len(values) < len(islands):
            asked = known(island["least_shed_note"] for island in islands)
            entries[-1] = replace(number(title, field, None), text="none found" if asked else "NA")
    return entries


def operation_table(solutions: Sequence[BestSplit]) -> Table:
    rows = []
    for best in solutions:
        flags = [island["converged"] for island in best.tables["islands"]]
        converged = flags.count(True), len(flags) if known(flags) else 0
        entries = (
            number("Best of", "feasible_runs", best.feasible_runs),
            number("Objective (MW)", "best_objective_mw", best.run.result_mw, 3),
            c.optimum(best.system),
            number("Exchange (MW)", "exchange_mw", best.run.exchange_mw, 1),
            number("Branches to open", "branches", len(best.tables["switching"]) or None),
            count_of("Islands converged", "converged_islands islands", *converged),
            *_check(best.tables["islands"]),
        )
        rows.append(Row([best.cell], c.system(best.system), *c.series(best.cell.series), *entries))
    basis = (
        "Each row is the best of all the system's feasible runs, not a typical one. Feasible "
        "means connected islands that keep the groups apart; it does not mean operable."
    )
    notes = [basis, _NOTE, c.bound_note(best.cell for best in solutions)]
    return Table("operation", "Operating check of each system's best stored partition", rows, notes)


def plan_tables(best: BestSplit) -> list[Table]:
    label, stopped = best.system.label, " That run was stopped early." * (best.run.status != "ok")
    origin = f"From {best.origin}, with an objective of {best.run.result_mw:.3f} MW.{stopped}"
    rows, fields = [], ("island", "n_buses", "generation_mw", "capacity_mw", "imbalance_mw")
    for row in best.tables["islands"]:
        converged = {True: "yes", False: "no"}.get(row["converged"])
        entries = *(_stored(row, f, 1) for f in fields), text("Converged", "converged", converged)
        rows.append(Row([best.cell], *entries, *_check([row]), note("Note", row["note"])))
    notes = [origin, "Imbalance is generation less load before the split.", _NOTE]
    tables = [Table(f"islands-{slug(label)}", f"Islands of {label}", rows, notes)]
    notes = [origin, "Branches and buses have the case's own numbers."]
    for name, (caption, columns) in _PLANS.items():
        own = [row for row in best.tables[name] if row.get("shed_mw", True)]
        rows = [Row([best.cell], *(_stored(row, f) for f in columns.split())) for row in own]
        file = f"{name.replace('_', '-')}-{slug(label)}"
        tables.append(Table(file, f"{caption} {label}", rows, notes, wide=False))
    return tables
