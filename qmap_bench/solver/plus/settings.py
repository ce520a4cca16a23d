"""The settings of `qmap_plus`. Each switch, when off, restores what the paper does."""

from dataclasses import dataclass
from typing import Literal

from qmap_bench.backends.protocol import Routing
from qmap_bench.fields import added
from qmap_bench.islanding.problem import Problem
from qmap_bench.solver.exchange_term import BalanceTerm
from qmap_bench.solver.qmap import Qmap
from qmap_bench.solver.settings import Limits, at_least


@dataclass(frozen=True, kw_only=True)
class PlusSettings:
    regions: Literal["cut", "zones"] = "cut"
    region_qubits: int = 14
    clusters: bool = True
    skeleton: bool = True
    skip_regions: bool = True
    walkers: int = 6
    connected_start: bool = True
    perturb: bool = True
    training: Literal["ramp", "random"] = "ramp"
    pool_order: Literal["energy", "frequency"] = "energy"
    adaptive_shots: bool = True
    routing: Routing = "commuting"
    balance_term: BalanceTerm = added("priced")

    def __post_init__(self) -> None:
        at_least(1, "method", self, "region_qubits", "walkers")

    def check_budget(self, islands: int, max_qubits: int) -> None:
        if self.regions == "zones":
            Qmap().check_budget(islands, max_qubits)

    def widest(self, problem: Problem, limits: Limits) -> int:
        if self.regions == "zones":
            return Qmap().widest(problem, limits)
        return min(limits.max_qubits, self.region_qubits, len(problem.free_buses))
