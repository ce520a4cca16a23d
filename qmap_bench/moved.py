"""Import paths of earlier releases, which lead to the modules that took their place."""

import sys
from collections.abc import Callable
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

_PACKAGE = "qmap_bench."
_MODULES = {
    "backends.cloud.braket_account": "backends.cloud.amazon.account",
    "backends.cloud.braket_device": "backends.cloud.amazon.device",
    "backends.cloud.braket_service": "backends.cloud.amazon.service",
    "backends.cloud.delivery": "backends.cloud.counts",
    "backends.cloud.dispatch": "backends.cloud.submission",
    "backends.cloud.ibm_account": "backends.cloud.ibm.account",
    "backends.cloud.ibm_service": "backends.cloud.ibm.service",
    "backends.cloud.openqasm": "backends.cloud.amazon.openqasm",
    "backends.cloud.packing": "backends.cloud.batching",
    "grid.coherency": "grid.groups.coherency",
    "grid.formats": "grid.sources",
    "grid.formats.document": "grid.sources.document",
    "grid.formats.matlab_arithmetic": "grid.sources.matpower.arithmetic",
    "grid.formats.matlab_case": "grid.sources.matpower.script",
    "grid.formats.matlab_statements": "grid.sources.matpower.statements",
    "grid.formats.matpower_file": "grid.sources.matpower.reader",
    "grid.formats.numbers": "grid.sources.numbers",
    "grid.formats.pandapower_file": "grid.sources.pandapower.reader",
    "grid.formats.table": "grid.sources.table",
    "grid.formats.text": "grid.sources.text",
    "grid.inertia": "grid.groups.inertia",
    "grid.matpower_case": "grid.sources.matpower.case",
    "grid.matpower_flow": "grid.sources.matpower.flow",
    "grid.measured_case": "grid.sources.measured",
    "grid.pandapower_case": "grid.sources.pandapower.case",
    "grid.pandapower_elements": "grid.sources.pandapower.elements",
    "grid.pandapower_flow": "grid.sources.pandapower.flow",
    "grid.redispatch": "grid.operation.redispatch",
    "grid.switching": "grid.operation.switching",
    "grid.witness": "grid.groups.witness",
    "qaoa.ramp": "qaoa.training",
    "report.aggregate": "report.analysis.aggregate",
    "report.cells": "report.analysis.cells",
    "report.commands": "report.analysis.commands",
    "report.contents": "report.render",
    "report.figures.backends": "report.figures.controls",
    "report.figures.convergence": "report.figures.effort",
    "report.figures.gallery": "report.figures.maps",
    "report.names": "report.analysis.names",
    "report.qoblib": "report.tables.qoblib",
    "report.quoted": "report.analysis.quoted",
    "report.runs": "report.analysis.runs",
    "report.sampling": "report.analysis.quantities",
    "report.scores": "report.analysis.quantities",
    "report.solutions": "report.analysis.solutions",
    "report.sweeps": "report.analysis.sweeps",
    "report.systems": "report.analysis.systems",
    "report.table": "report.tables.table",
    "report.tables.ablation": "report.tables.controls",
    "report.tables.enrichment": "report.tables.controls",
    "report.tables.methods": "report.tables.controls",
    "report.tables.mishaps": "report.tables.controls",
    "report.tables.parameters": "report.tables.paper",
    "report.tables.platforms": "report.tables.paper",
    "report.tables.resources": "report.tables.paper",
    "report.tables.sweeps": "report.tables.controls",
    "solver.dispatch": "solver.sampling",
    "study.warm_up": "solver.rehearsal",
}
_NAMES = {
    "backends.cloud.batching": {"Limits": "JobLimits"},
    "backends.cloud.submission": {"Dispatch": "Submission"},
    "report.analysis.names": {"Family": "SystemSet"},
    "report.analysis.sweeps": {"Sweep": "StoredSweep"},
    "report.tables.table": {"Entry": "TableEntry"},
}


def forwarded(module: str) -> Callable[[str], Any]:
    """A module's `__getattr__`, which finds its names in another."""

    def find(name: str) -> Any:
        if name.startswith("__"):
            raise AttributeError(name)
        return getattr(import_module(_PACKAGE + module), _NAMES.get(module, {}).get(name, name))

    return find


class _Finder:
    """Python asks it last, so only for a module that has no file."""

    def find_spec(self, name: str, path: object, target: object = None) -> ModuleSpec | None:
        if name.startswith(_PACKAGE) and name.removeprefix(_PACKAGE) in _MODULES:
            return ModuleSpec(name, self, is_package=True)  # type: ignore[arg-type]
        return None

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        successor = _MODULES[module.__name__.removeprefix(_PACKAGE)]
        import_module(_PACKAGE + successor)
        vars(module)["__getattr__"] = forwarded(successor)


def keep_old_paths() -> None:
    sys.meta_path.append(_Finder())
