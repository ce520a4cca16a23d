"""The order of the report's tables and figures."""

from collections import Counter

from qmap_bench.report.analysis.names import REGIONAL_METHODS
from qmap_bench.report.analysis.sweeps import KNOBS
from qmap_bench.report.contents import Contents, Gallery
from qmap_bench.report.document import Picture, Section
from qmap_bench.report.tables import controls, methods, operation, reproduction
from qmap_bench.report.tables.ablation import ablation_table
from qmap_bench.report.tables.enrichment import enrichment_table
from qmap_bench.report.tables.mishaps import mishaps_table
from qmap_bench.report.tables.parameters import parameters_table
from qmap_bench.report.tables.platforms import platforms_table
from qmap_bench.report.tables.resources import resources_table
from qmap_bench.report.tables.sweeps import sweep_table
from qmap_bench.report.tables.table import Table


def outline(contents: Contents, gallery: Gallery) -> list[Section]:
    headline, pools, circuits = contents.headline, contents.pools, contents.circuits
    paper_tables = (parameters_table, resources_table, platforms_table)
    plain, plus = ([table(headline, m) for table in paper_tables] for m in REGIONAL_METHODS)
    shown = set(headline)
    variants = [cell for cell in contents.cells if cell not in shown]
    sections = [
        _section("Headline", controls.headline_table(pools), *gallery.success, *gallery.enrichment),
        _section("The paper's tables and figures", *plain, *gallery.overview, *gallery.backends),
        _section(
            "Reproduction",
            reproduction.reproduction_table(headline),
            reproduction.reproduced_circuits_table(headline),
        ),
        _section(
            "Controls",
            controls.controls_table(pools),
            enrichment_table(headline, circuits),
            controls.by_system_table(
                "controls-by-system", "Each backend and control on each system", headline
            ),
        ),
        _section(
            "qmap and qmap_plus",
            methods.methods_table(pools),
            methods.methods_by_system_table(headline),
            methods.gates_table(headline),
            ablation_table(contents.cells),
            controls.classical_share_table(pools),
            *plus,
        ),
        _section("Convergence", *gallery.convergence),
        _section(
            "Sweeps",
            *gallery.sweeps,
            *(sweep_table(knob, contents.sweeps, circuits) for knob in KNOBS),
            controls.by_system_table("variants", "Runs with other settings", variants),
        ),
        _section("Incomplete runs", mishaps_table(contents.cells)),
        _section("Islands and switching plans", operation.operation_table(contents.solutions)),
    ]
    sections += [
        _section(
            solution.system.label,
            *gallery.maps.get(solution.system, ()),
            operation.islands_table(solution),
            operation.switching_table(solution),
            folded=True,
        )
        for solution in contents.solutions
    ]
    return [section for section in sections if section.items]


def _section(title: str, *items: Table | Picture, folded: bool = False) -> Section:
    filled = tuple(item for item in items if isinstance(item, Picture) or item.rows)
    return Section(title, filled, folded)


def summary(contents: Contents) -> str:
    runs = [run for cell in contents.cells for run in cell.runs]
    statuses = Counter(run.status for run in runs)
    counts = ", ".join(f"{count:,} {status}" for status, count in sorted(statuses.items()))
    systems = len({cell.system for cell in contents.cells})
    on_hardware = sum(
        run.attempted and (run.backend_kind == "qpu" or bool(run.qpu_seconds)) for run in runs
    )
    return (
        f"Stored runs: {len(runs):,} ({counts}). Systems: {systems:,}. "
        f"Runs on quantum hardware: {on_hardware or 'none'}. "
        "Φ is the power on the cut lines, and Φ* its proven minimum. NA is a missing value."
    )
