"""What a cell would run and cost, worked out without running it."""

from dataclasses import dataclass, replace

from qmap_bench.backends.protocol import Bills, Estimate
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
        # It may skip any region, and its first round, with none skipped, is among its largest.
        cell, fewest = replace(cell, method=replace(cell.method, skip_regions=False)), 0
    requests = make_search(cell, problem).first_requests()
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
