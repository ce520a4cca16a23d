"""How much more often than chance each backend samples the regional optimum."""

from collections.abc import Sequence
from dataclasses import dataclass

from qmap_bench.report.analysis.aggregate import grouped
from qmap_bench.report.analysis.cells import Repeats
from qmap_bench.report.analysis.names import REGIONAL_METHODS, Series
from qmap_bench.report.analysis.sampling import (
    WIDE_QUBITS,
    Circuits,
    Enrichment,
    circuits_of,
    enrichment,
)
from qmap_bench.report.tables import columns as c
from qmap_bench.report.tables.table import Column, Role, Table, measure, number, tabulate, text


@dataclass(frozen=True)
class _Row:
    widths: str
    series: Series
    cells: Sequence[Repeats]
    figures: Enrichment


def enrichment_table(cells: Sequence[Repeats], circuits: Circuits) -> Table:
    own = sorted(
        (cell for cell in cells if cell.method in REGIONAL_METHODS),
        key=lambda cell: (cell.backend.order, cell.series.order),
    )
    rows = []
    for widths, wide in ((f"≥{WIDE_QUBITS}", True), (f"<{WIDE_QUBITS}", False)):
        for series, members in grouped(own, lambda cell: cell.series).items():
            every = {cell: circuits_of([cell], circuits) for cell in members}
            used = [
                cell for cell in members if ((every[cell]["width"] >= WIDE_QUBITS) == wide).any()
            ]
            pooled = circuits_of(used, circuits)
            if figures := enrichment(pooled[(pooled["width"] >= WIDE_QUBITS) == wide]):
                rows.append(_Row(widths, series, used, figures))
    columns: list[Column[_Row]] = [
        Column("Qubits", "qubits", lambda row: text(row.widths), Role.GROUP),
        c.BACKEND,
        c.METHOD,
        Column("Systems", "systems", lambda row: number(len(row.cells))),
        Column("Circuits", "circuits", lambda row: number(row.figures.circuits)),
        Column("With a hit (%)", "hit_percent", lambda row: number(row.figures.hit_percent, 1)),
        Column("Median, sampled", "median_enrichment", lambda r: measure(r.figures.median, "×")),
        Column(
            "Median, noiseless",
            "median_noiseless_enrichment",
            lambda row: measure(row.figures.median_noiseless, "×"),
        ),
        Column("All shots", "overall_enrichment", lambda row: measure(row.figures.overall, "×")),
        c.SETTINGS,
    ]
    return tabulate(
        "enrichment",
        "Chance of sampling the regional optimum, as a multiple of that of uniform bits",
        columns,
        rows,
        runs=c.runs_behind,
        notes=[
            "A hit is a shot at the lowest energy of its region's QUBO. Medians are over circuits; "
            "the sampled one is 0 when most circuits have no hit, and the noiseless one is "
            "computed for the same angles. The last column is all hits over those expected by "
            "chance. Each method has its own regions and encoding.",
            c.emulation_note(row.series.backend for row in rows),
        ],
        wide=True,
    )
