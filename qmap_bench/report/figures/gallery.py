"""Draw every figure that the store has the data for."""

from collections.abc import Sequence
from pathlib import Path

from qmap_bench.report.analysis.names import Family
from qmap_bench.report.analysis.solutions import BestSplit
from qmap_bench.report.analysis.systems import recency
from qmap_bench.report.contents import Contents, Gallery
from qmap_bench.report.figures.backends import backend_pictures
from qmap_bench.report.figures.controls import enrichment_pictures, success_pictures
from qmap_bench.report.figures.convergence import convergence_pictures
from qmap_bench.report.figures.maps import IslandMap, map_picture, overview_picture, read_maps
from qmap_bench.report.figures.style import report_style
from qmap_bench.report.figures.sweeps import sweep_pictures

_MOST_CUSTOM_MAPS = 20


def draw_gallery(results_dir: Path, contents: Contents) -> Gallery:
    mapped = _to_map(contents.solutions)
    maps, warnings = read_maps(results_dir, mapped)
    if omitted := len(contents.solutions) - len(mapped):
        warnings.append(
            f"Only the {_MOST_CUSTOM_MAPS} most recent custom systems have a map; {omitted} have "
            "none. Keep a study in a results_dir of its own to map all of it."
        )
    with report_style():
        convergence, unreadable = convergence_pictures(results_dir, contents.headline)
        return Gallery(
            success=success_pictures(contents.pools),
            enrichment=enrichment_pictures(contents.headline, contents.circuits),
            overview=[overview_picture(_largest(maps))] if maps else [],
            backends=backend_pictures(contents.headline),
            convergence=convergence,
            sweeps=sweep_pictures(contents.sweeps, contents.circuits),
            maps={each.solution.system: [map_picture(each)] for each in maps},
            warnings=warnings + unreadable,
        )


def _to_map(solutions: Sequence[BestSplit]) -> list[BestSplit]:
    custom = [solution for solution in solutions if solution.system.family is Family.CUSTOM]
    custom.sort(key=lambda solution: recency(solution.run))
    omitted = {solution.system for solution in custom[:-_MOST_CUSTOM_MAPS]}
    return [solution for solution in solutions if solution.system not in omitted]


def _largest(maps: list[IslandMap]) -> list[IslandMap]:
    """The four largest of the first family, as in the paper's figure."""
    relatives = [m for m in maps if m.solution.system.family is maps[0].solution.system.family]
    return sorted(relatives, key=lambda island_map: len(island_map.buses))[-4:]
