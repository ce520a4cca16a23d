"""The methods that sample nothing and search nothing."""

from dataclasses import dataclass
from typing import Any, ClassVar

from qmap_bench.errors import QmapError
from qmap_bench.solver.method import Bench
from qmap_bench.study.reference import reference


@dataclass(frozen=True)
class RepairOnly:
    """The shortest-path start and one repair: what Q-MAP achieves with no samples at all."""

    name: ClassVar[str] = "repair_only"
    samples: ClassVar[bool] = False

    def warm_up(self, bench: Bench) -> None:
        bench.repair(bench.best)

    def run(self, bench: Bench) -> None:
        from qmap_bench.islanding.start import shortest_path_labels

        bench.offer(bench.repair(shortest_path_labels(bench.problem)))


@dataclass(frozen=True)
class Milp:
    """The reference that scores every run, as a run of its own. It needs the whole `Workbench`."""

    name: ClassVar[str] = "milp"
    samples: ClassVar[bool] = False
    reads: ClassVar[tuple[str, ...]] = ("milp",)
    """Sections of the config that decide this method's result and no other's."""

    def run(self, bench: Any) -> str:
        cell = bench.cell
        exact = reference(bench.whole_problem, cell.milp, cell.results_dir, bench.progress)
        bench.timing = dict.fromkeys(("wall_seconds", "seconds_to_best"), exact.wall_seconds)
        bench.timing["cpu_seconds"] = exact.cpu_seconds
        if exact.result.labels is None:
            raise QmapError(
                f"The MILP found no feasible partition in {exact.time_limit_seconds:g} s. "
                "Raise milp.time_limit_seconds, or use method=qmap_plus."
            )
        bench.history.best = exact.result.labels
        return "finished" if exact.result.proven else "time_limit"
