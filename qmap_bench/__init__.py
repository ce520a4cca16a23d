"""Benchmarks of distributed QAOA on controlled islanding. docs/library.md describes this API."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from qmap_bench.moved import keep_old_paths

if TYPE_CHECKING:
    from qmap_bench.backends.protocol import Budget as Budget
    from qmap_bench.errors import InputError as InputError
    from qmap_bench.errors import QmapError as QmapError
    from qmap_bench.islanding.milp import MilpSettings as MilpSettings
    from qmap_bench.qaoa.ansatz import QubitRegion as QubitRegion
    from qmap_bench.qaoa.optimizers import Landscape as Landscape
    from qmap_bench.qaoa.qubo import Qubo as Qubo
    from qmap_bench.report.render import render_report as render_report
    from qmap_bench.solver.anneal.method import Anneal as Anneal
    from qmap_bench.solver.method import Bench as Bench
    from qmap_bench.solver.plus.method import QmapPlus as QmapPlus
    from qmap_bench.solver.qmap import Qmap as Qmap
    from qmap_bench.solver.settings import Coordination as Coordination
    from qmap_bench.solver.settings import Qaoa as Qaoa
    from qmap_bench.solver.settings import Training as Training
    from qmap_bench.study.api import estimate as estimate
    from qmap_bench.study.api import solve as solve
    from qmap_bench.study.result import Result as Result
    from qmap_bench.study.settings import Check as Check
    from qmap_bench.study.settings import Store as Store
    from qmap_bench.study.system import System as System

# Imported on first use, so that `--help` does not wait for numba and Qiskit.
_MODULES = {
    "Anneal": "solver.anneal.method",
    "Bench": "solver.method",
    "Budget": "backends.protocol",
    "Check": "study.settings",
    "Coordination": "solver.settings",
    "InputError": "errors",
    "Landscape": "qaoa.optimizers",
    "MilpSettings": "islanding.milp",
    "Qaoa": "solver.settings",
    "Qmap": "solver.qmap",
    "QmapError": "errors",
    "QmapPlus": "solver.plus.method",
    "QubitRegion": "qaoa.ansatz",
    "Qubo": "qaoa.qubo",
    "Result": "study.result",
    "Store": "study.settings",
    "System": "study.system",
    "Training": "solver.settings",
    "estimate": "study.api",
    "render_report": "report.render",
    "solve": "study.api",
}
__all__ = list(_MODULES)


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return __all__


keep_old_paths()
