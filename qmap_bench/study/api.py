"""The functions for notebooks."""

from pathlib import Path
from typing import Any

from qmap_bench.backends.protocol import Backend, Budget
from qmap_bench.errors import require
from qmap_bench.islanding.milp import MilpSettings
from qmap_bench.solver.method import Method
from qmap_bench.solver.settings import Coordination, Qaoa, Training
from qmap_bench.study.cell import (
    EXECUTORS,
    METHODS,
    SECTIONS,
    Cell,
    Executor,
    build_backend,
    build_named,
    build_section,
    build_suite,
)
from qmap_bench.study.forecast import Forecast, forecast
from qmap_bench.study.presets import plain, unknown
from qmap_bench.study.progress import Progress
from qmap_bench.study.result import Result
from qmap_bench.study.runner import run_cell
from qmap_bench.study.settings import Check, Store
from qmap_bench.study.system import System


def solve(
    system: System | str | None = None,
    *,
    suite: str | Path | None = None,
    backend: Backend | str = "aer_ideal",
    method: Method | str = "qmap",
    executor: Executor | str = "local",
    qaoa: Qaoa | None = None,
    training: Training | None = None,
    coordination: Coordination | None = None,
    budget: Budget | None = None,
    milp: MilpSettings | None = None,
    store: Store | None = None,
    check: Check | None = None,
    seed: int = 0,
    results_dir: str | Path | None = None,
    force: bool = False,
    wait: bool = True,
) -> Result:
    """Run one cell, as the command line would.

    A `suite` takes the place of `system` and `method`.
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


def estimate(system: System | str | None = None, **settings: Any) -> Forecast:
    """What `solve` would run and cost with the same arguments. It submits and writes nothing."""
    return forecast(_cell(system, **(solve.__kwdefaults__ or {}) | settings))


def _cell(
    system: System | str | None,
    suite: str | Path | None,
    backend: Backend | str,
    method: Method | str,
    executor: Executor | str,
    results_dir: str | Path | None,
    seed: int,
    force: bool,
    wait: bool,
    **given: Any,
) -> Cell:
    sections = {key: _checked(key, value) for key, value in given.items() if value is not None}
    if suite is None:
        require(
            isinstance(system, System | str),
            "system must be the name of a built-in system, or System(case=..., groups=...).",
        )
        method = _rebuilt("method", METHODS, method)
    else:
        require(system is None and method == "qmap", "A suite takes no system and no method.")
        method = build_suite(suite, sections)
    return Cell(
        system=System.named(system) if isinstance(system, str) else system,
        backend=build_backend(backend) if isinstance(backend, str) else backend,
        method=method,
        executor=_rebuilt("executor", EXECUTORS, executor),
        results_dir=None if results_dir is None else Path(results_dir).expanduser(),
        seed=plain(seed),
        force=force,
        wait=wait,
        **sections,
    )


def _checked(key: str, given: Any) -> Any:
    """Rebuilt, so that its types are checked and 1 and 1.0 give the same run id."""
    require(key in SECTIONS, unknown("argument", key, list(solve.__kwdefaults__ or ())))
    require(isinstance(given, SECTIONS[key]), f"{key} must be a {SECTIONS[key].__name__}(...).")
    return build_section(key, vars(given))


def _rebuilt(section: str, classes: dict[str, Any], choice: Any) -> Any:
    """Likewise for a built-in method or executor. A user's own is taken as it is."""
    if isinstance(choice, str):
        return build_named(section, classes, {"name": choice})
    if type(choice) in classes.values():
        return build_named(section, classes, {"name": choice.name, **plain(choice)})
    require(not isinstance(choice, type), f"{section} must be an object, not a class: add ().")
    return choice
