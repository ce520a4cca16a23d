"""Benchmarks of distributed QAOA on controlled islanding. docs/library.md describes this API."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from qmap_bench.moved import keep_old_paths

if TYPE_CHECKING:
    from qmap_bench.backends.protocol import Budget
    from qmap_bench.errors import InputError, QmapError
    from qmap_bench.islanding.milp import MilpSettings
    from qmap_bench.report.render import render_report
    from qmap_bench.solver.plus.method import QmapPlus
    from qmap_bench.solver.qmap import Qmap
    from qmap_bench.solver.settings import Coordination, Qaoa
    from qmap_bench.study.api import estimate, solve
    from qmap_bench.study.result import Result
    from qmap_bench.study.system import System

__all__ = [
    "Budget",
    "Coordination",
    "InputError",
    "MilpSettings",
    "Qaoa",
    "Qmap",
    "QmapError",
    "QmapPlus",
    "Result",
    "System",
    "estimate",
    "render_report",
    "solve",
]

# Imported on first use, so that `--help` does not wait for numba and Qiskit.
_MODULES = {
    "Budget": "backends.protocol",
    "Coordination": "solver.settings",
    "InputError": "errors",
    "MilpSettings": "islanding.milp",
    "Qaoa": "solver.settings",
    "Qmap": "solver.qmap",
    "QmapError": "errors",
    "QmapPlus": "solver.plus.method",
    "Result": "study.result",
    "System": "study.system",
    "estimate": "study.api",
    "render_report": "report.render",
    "solve": "study.api",
}


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return __all__


keep_old_paths()
