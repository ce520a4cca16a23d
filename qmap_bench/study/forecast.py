"""What a cell would run and cost, worked out without running it."""

from collections.abc import Sequence
from dataclasses import dataclass

from qmap_bench.backends.protocol import Bills, Budget, Estimate
from qmap_bench.solver.method import Plans
from qmap_bench.store.journal import FileJournal
from qmap_bench.store.sweeps import Sweep
from qmap_bench.study.attempt import Loaded, load_cell
from qmap_bench.study.bench import Workbench
from qmap_bench.study.cell import Cell
from qmap_bench.study.paid import is_due, plan_sweep
from qmap_bench.study.result import stored_result
from qmap_bench.study.spending import cloud_members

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
    warnings: tuple[str, ...] = ()
    """Why the figures may be wrong, such as a device that is not known."""


def forecast(cell: Cell) -> Forecast:
    return forecast_all([cell])[0]


def forecast_all(cells: Sequence[Cell]) -> list[Forecast]:
    """Of one command, whose paid cells may be going on with an interrupted sweep."""
    paid = {cell: load_cell(cell) for cell in cells if cell.paid}
    sweep = plan_sweep(paid.values())
    return [forecast_in(sweep, paid.get(cell) or load_cell(cell)) for cell in cells]


def is_stored(sweep: Sweep, loaded: Loaded) -> bool:
    """Whether the command would take the cell from the store."""
    cell, run_id = loaded.cell, loaded.run["run_id"]
    if cell.results_dir is None:
        return False
    stored = stored_result(cell.results_dir, run_id)
    return not is_due(cell, stored, FileJournal(cell.results_dir, run_id), sweep)


def forecast_in(sweep: Sweep, loaded: Loaded) -> Forecast:
    cell = loaded.cell
    names = {key: loaded.run[key] for key in ("system", "backend", "method", "seed")}
    if is_stored(sweep, loaded):
        return Forecast(**names, note="already stored")
    if not cell.samples:
        return Forecast(**names)
    if loaded.too_wide:
        return Forecast(**names, note="too wide to run")
    if not isinstance(cell.method, Plans):
        limit = cell.budget if cell.paid else Budget(0, 0)
        note = "the method cannot tell its circuits; only the budget bounds it"
        return Forecast(**names, usd=(0, limit.usd), qpu_seconds=(0, limit.qpu_seconds), note=note)

    requests, fewest, most = cell.method.plan(Workbench(cell, loaded.problem))
    bill = cell.backend.estimate(requests) if isinstance(cell.backend, Bills) else Estimate()
    shots = sum(request.shots for request in requests)

    def whole_run(low: float, high: float) -> Range:
        return low * fewest, high * most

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
        warnings=tuple(filter(None, (member.caveat for member in cloud_members(cell.backend)))),
    )
