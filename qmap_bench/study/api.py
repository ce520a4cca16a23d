"""The functions for notebooks."""

from pathlib import Path
from typing import Any

from qmap_bench.backends.protocol import Backend, Budget
from qmap_bench.errors import require
from qmap_bench.islanding.milp import MilpSettings
from qmap_bench.solver.settings import Coordination, Qaoa
from qmap_bench.study.cell import (
    EXECUTORS,
    METHODS,
    Cell,
    Executor,
    Method,
    build_backend,
    build_named,
)
from qmap_bench.study.forecast import Forecast, forecast
from qmap_bench.study.presets import build, plain
from qmap_bench.study.progress import Progress
from qmap_bench.study.result import Result
from qmap_bench.study.runner import run_cell
from qmap_bench.study.system import System


def solve(
    system: System | str,
    *,
    backend: Backend | str = "aer_ideal",
    method: Method | str = "qmap",
    executor: Executor | str = "local",
    qaoa: Qaoa | None = None,
    coordination: Coordination | None = None,
    budget: Budget | None = None,
    milp: MilpSettings | None = None,
    seed: int = 0,
    results_dir: str | Path | None = None,
    force: bool = False,
) -> Result:
    """Run one cell, as the command line would.

    Nothing is written without `results_dir`, which paid backends need for their journal.

    Returns
    -------
    The run's rows. If the backend is unavailable, fails or reaches the budget, `status` and
    `run["reason"]` say so.

    Raises
    ------
    InputError
        If a setting or a file is wrong.
    """
    return run_cell(_cell(**locals()), Progress())


def estimate(system: System | str, **settings: Any) -> Forecast:
    """What `solve` would run and cost with the same arguments. It submits and writes nothing."""
    return forecast(_cell(system, **(solve.__kwdefaults__ or {}) | settings))


def _cell(
    system: System | str,
    backend: Backend | str,
    method: Method | str,
    executor: Executor | str,
    results_dir: str | Path | None,
    seed: int,
    force: bool,
    **sections: Any,
) -> Cell:
    require(
        isinstance(system, System | str),
        "system must be the name of a built-in system, or System(case=..., groups=...).",
    )
    return Cell(
        system=System.named(system) if isinstance(system, str) else system,
        backend=build_backend(backend) if isinstance(backend, str) else backend,
        method=build_named("method", METHODS, _values(method)),
        executor=build_named("executor", EXECUTORS, _values(executor)),
        results_dir=None if results_dir is None else Path(results_dir).expanduser(),
        seed=plain(seed),
        force=force,
        **{key: _checked(key, given) for key, given in sections.items() if given is not None},
    )


def _checked(key: str, given: Any) -> Any:
    """Rebuilt, so that its types are checked and 1 and 1.0 give the same run id."""
    classes = {"qaoa": Qaoa, "coordination": Coordination, "budget": Budget, "milp": MilpSettings}
    require(isinstance(given, classes[key]), f"{key} must be a {classes[key].__name__}(...).")
    return build(classes[key], plain(given), key)


def _values(choice: Any) -> dict[str, Any]:
    return {"name": choice} if isinstance(choice, str) else {"name": choice.name, **plain(choice)}
