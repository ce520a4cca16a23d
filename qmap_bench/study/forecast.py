"""What a cell would run and cost, worked out without running it."""

from dataclasses import dataclass, replace

import numpy as np

from qmap_bench.backends.protocol import Bills, Estimate, Request, Tag
from qmap_bench.islanding.problem import Problem
from qmap_bench.qaoa.circuit import QaoaCircuit
from qmap_bench.qaoa.qubo import Qubo
from qmap_bench.solver.plus.method import QmapPlus
from qmap_bench.study.cell import Cell, SamplingMethod
from qmap_bench.study.identity import identity
from qmap_bench.study.result import stored_result
from qmap_bench.study.runner import make_search, too_wide
from qmap_bench.study.system import load_instance

Range = tuple[float, float]


@dataclass(frozen=True, kw_only=True)
class Forecast:
    """Low and high estimates: for a run that stops as early as it may, and as late."""

    system: str
    backend: str
    method: str
    seed: int
    circuits: Range = (0, 0)
    shots: Range = (0, 0)
    qpu_seconds: Range = (0, 0)
    usd: Range = (0, 0)
    note: str = ""


def forecast(cell: Cell) -> Forecast:
    problem = load_instance(cell.system).problem
    cell.check_budget(problem.islands)
    run = identity(cell, problem)
    names = {key: run[key] for key in ("system", "backend", "method", "seed")}
    earlier = cell.results_dir and stored_result(cell.results_dir, run["run_id"])
    if earlier and earlier.status == "ok" and not cell.force:
        return Forecast(**names, note="already stored")
    if not isinstance(cell.method, SamplingMethod):
        return Forecast(**names)
    if too_wide(cell, problem):
        return Forecast(**names, note="too wide to run")

    limits = cell.limits
    fewest = min(max(limits.min_rounds, limits.patience), limits.max_rounds)
    if isinstance(cell.method, QmapPlus):
        fewest = 0  # It may skip any region, and several walkers use up the patience sooner.
        cell = replace(cell, method=replace(cell.method, skip_regions=False))
    requests = make_search(cell, problem).first_requests()
    if isinstance(cell.method, QmapPlus) and cell.method.regions == "cut":
        requests = _full_round(cell, problem, len(requests))
    bill = cell.backend.estimate(requests) if isinstance(cell.backend, Bills) else Estimate()
    shots = sum(request.shots for request in requests)

    def whole_run(low: float, high: float) -> Range:
        return low * fewest, high * limits.max_rounds

    usd, qpu_seconds = whole_run(*bill.usd), whole_run(*bill.qpu_seconds)
    over = [
        f"{'over' if cost[0] > limit else 'may pass'} budget.{key}={limit:g}"
        for key, cost, limit in (
            ("usd", usd, cell.budget.usd),
            ("qpu_seconds", qpu_seconds, cell.budget.qpu_seconds),
        )
        if cost[1] > limit
    ]
    return Forecast(
        **names,
        circuits=whole_run(len(requests), len(requests)),
        shots=whole_run(shots, shots),
        qpu_seconds=qpu_seconds,
        usd=usd,
        note="; ".join(over),
    )


def _full_round(cell: Cell, problem: Problem, first_circuits: int) -> list[Request]:
    """Regions follow the cut, so a later round can have more and wider circuits than the first."""
    from qmap_bench.solver.plus.regions import REGIONS_PER_TARGET
    from qmap_bench.solver.plus.strategy import PlusStrategy

    method, limits = cell.method, cell.limits
    assert isinstance(method, QmapPlus)
    strategy = PlusStrategy(method, problem, limits, cell.seed)
    widest, moves = method.widest(problem, limits), method.walkers * problem.islands
    # Contraction all but always fits a move into one region.
    split = not method.clusters and widest < len(problem.free_buses)
    count = moves * REGIONS_PER_TARGET if split else max(moves, first_circuits)
    angles = np.zeros(limits.depth)

    def request(job: int, width: int) -> Request:
        pairs = np.column_stack(np.triu_indices(width, 1))[: len(problem.network.line_ends)]
        circuit = QaoaCircuit(Qubo(np.ones(width), pairs, np.ones(len(pairs))), angles, angles)
        return Request(Tag(0, job, ""), circuit, strategy.shots(width), 0, method.routing)

    requests = [request(job, widest) for job in range(count)]
    # Unequal shots can need another job, with its fee.
    narrow = request(count, 1)
    return [*requests, narrow] if narrow.shots < strategy.shots(widest) else requests
