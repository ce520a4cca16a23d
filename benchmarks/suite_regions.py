"""Connected regions of a given width, drawn from the first rounds of real searches."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import networkx as nx
import numpy as np

from qmap_bench.arrays import Ints
from qmap_bench.backends.controls import UniformControl
from qmap_bench.islanding.problem import Problem
from qmap_bench.qaoa.circuit import Shape
from qmap_bench.qaoa.lowest import lowest_energy
from qmap_bench.qaoa.qubo import Qubo
from qmap_bench.qaoa.wide import is_sparse
from qmap_bench.solver.plus.method import QmapPlus
from qmap_bench.solver.qmap import Qmap
from qmap_bench.solver.rounds import Search
from qmap_bench.solver.settings import Coordination, Limits
from qmap_bench.study.cell import Cell
from qmap_bench.study.system import System, load_instance

NARROW_QUBITS = 20
ATTEMPTS = 300
PAPER = ("ieee24", "ieee30", "ieee39", "ieee57", "ieee73", "ieee89", "ieee118", "ieee300")
LARGE = ("ieee300", "pegase1354", "pegase2869")


@dataclass(frozen=True, kw_only=True)
class GrownWindows(Qmap):
    """The paper's encoding on windows that are grown to the whole qubit budget.

    Its own zones go by bus number, so the wide ones fall into pieces.
    """

    def job_set(self, problem: Problem, limits: Limits) -> list[Ints]:
        graph = nx.Graph(problem.network.line_ends.tolist())
        free = graph.subgraph(problem.free_buses.tolist()).copy()
        size = limits.max_qubits // (problem.islands - 1)
        centres = problem.free_buses[:: max(1, len(free) // 100)].tolist()
        return [np.sort(_grow(free, centre, size)) for centre in centres]


def _grow(graph: nx.Graph, centre: int, size: int) -> list[int]:
    """Breadth first, but a bus that would close a loop waits while there is any other."""
    chosen, links = [], {centre: 0}
    while links and len(chosen) < size:
        chosen.append(min(links, key=links.__getitem__))
        del links[chosen[-1]]
        links |= {bus: links.get(bus, 0) + 1 for bus in graph[chosen[-1]] if bus not in chosen}
    return chosen


Source = tuple[str, System, Qmap | QmapPlus, int]
"""What to call it, the system, the method and its qubit budget."""


def qmap_source(width: int, rng: np.random.Generator) -> Source:
    if width <= NARROW_QUBITS:
        name = str(rng.choice(PAPER))
        return name, System.named(name), Qmap(), width
    # With four islands, no wide region is sparse enough to be simulated exactly.
    name, seed = str(rng.choice(LARGE)), int(rng.integers(3))
    system = System(case=System.named(name).case, islands=3, random_groups=seed)
    return f"{name} in 3 islands, random_groups={seed}", system, GrownWindows(), width


def qmap_plus_source(width: int, rng: np.random.Generator) -> Source:
    name = str(rng.choice(LARGE))
    if width > NARROW_QUBITS:
        # Contraction would break a wide region into pieces.
        method = QmapPlus(region_qubits=width, clusters=False)
        return f"{name}, method.clusters=false", System.named(name), method, width
    budget = int(rng.integers(width, 4 * width + 1))
    return name, System.named(name), QmapPlus(region_qubits=budget), budget


def balanced_source(width: int, rng: np.random.Generator) -> Source:
    """The exchange couples nearly every pair of qubits, with either sign."""
    name = str(rng.choice(("ieee89", "ieee118", *LARGE)))
    system = replace(System.named(name), balance_weight=1.0)
    method = QmapPlus(region_qubits=width, balance_term="dense")
    return f"{name}, system.balance_weight=1", system, method, width


FAMILIES: dict[str, Callable[[int, np.random.Generator], Source]] = {
    "qmap": qmap_source,
    "qmap_plus": qmap_plus_source,
    "balanced": balanced_source,
}


def draw_regions(
    family: str, width: int, depth: int, rng: np.random.Generator
) -> Iterator[tuple[str, Qubo]]:
    """Regions with their origins, no two from the same one. No backend has a say in the choice."""
    origins = set()
    for _ in range(ATTEMPTS):
        origin, system, method, budget = FAMILIES[family](width, rng)
        if origin in origins:
            continue
        parts = _first_round(system, method, budget, int(rng.integers(1000)))
        for index in rng.permutation(len(parts)):
            if parts[index].width == width and _is_usable(parts[index], depth):
                origins.add(origin)
                yield origin, parts[index]
                break
    raise RuntimeError(f"The family {family} has too few connected regions of {width} qubits.")


def _is_usable(qubo: Qubo, depth: int) -> bool:
    """Exactly simulable, and not solved by leaving every qubit at 0."""
    shape = Shape(qubo.width, tuple(map(tuple, qubo.pairs.tolist())), depth)
    if qubo.width > NARROW_QUBITS and not is_sparse(shape):
        return False
    return lowest_energy(qubo) < -1e-3


def _first_round(system: System, method: Qmap | QmapPlus, budget: int, seed: int) -> list[Qubo]:
    limits = Cell(
        system=system,
        backend=UniformControl(),
        method=method,
        coordination=Coordination(max_qubits=budget),
    ).limits
    problem = load_instance(system).problem
    search = Search(problem, method.strategy(problem, limits, seed), limits, seed)
    jobs = search.strategy.jobs(search.start())
    return [part for job in jobs for _, part in job.region.qubo.parts]
