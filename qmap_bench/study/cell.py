"""One cell of a study: everything that a run needs, checked before any work starts."""

import dataclasses
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, ClassVar

from qmap_bench.backends.mixed import Mixed
from qmap_bench.backends.protocol import Backend, BackendInfo, Budget
from qmap_bench.errors import require
from qmap_bench.islanding.milp import MilpSettings
from qmap_bench.solver.executors import LocalExecutor
from qmap_bench.solver.plus.method import QmapPlus
from qmap_bench.solver.qmap import Monolithic, Qmap
from qmap_bench.solver.ray_executor import RayExecutor
from qmap_bench.solver.settings import Coordination, Limits, Qaoa
from qmap_bench.study.presets import build, import_target, plain, preset, unknown
from qmap_bench.study.system import System, known_islands


@dataclass(frozen=True)
class RepairOnly:
    """The shortest-path start and one repair: what Q-MAP achieves with no samples at all."""

    name: ClassVar[str] = "repair_only"


@dataclass(frozen=True)
class Milp:
    name: ClassVar[str] = "milp"


SamplingMethod = Qmap | QmapPlus
Method = SamplingMethod | RepairOnly | Milp
Executor = LocalExecutor | RayExecutor
METHODS: dict[str, Any] = {cls.name: cls for cls in (Qmap, QmapPlus, Monolithic, RepairOnly, Milp)}
EXECUTORS: dict[str, Any] = {cls.name: cls for cls in (LocalExecutor, RayExecutor)}


@dataclass(frozen=True, eq=False, kw_only=True)
class Cell:
    system: System
    backend: Backend
    method: Method
    executor: Executor = LocalExecutor()
    qaoa: Qaoa = Qaoa()
    coordination: Coordination = Coordination()
    budget: Budget = Budget()
    milp: MilpSettings = MilpSettings()
    seed: int = 0
    results_dir: Path | None = None
    force: bool = False
    command_options: tuple[str, ...] = ()
    """Flags that the command needs to find a third party's YAML files."""

    def __post_init__(self) -> None:
        require(
            type(self.seed) is int and 0 <= self.seed < 2**63,
            f"seed is {self.seed!r}; it must be a whole number between 0 and 2^63 − 1.",
        )
        for backend in self._members:
            require(
                hasattr(backend, "info") and hasattr(backend, "run"),
                f"{type(backend).__name__} is not a backend: it needs `info` and `run`. "
                "See docs/backends.md.",
            )
        self.check_budget(known_islands(self.system) or 2)

    def check_budget(self, islands: int) -> None:
        if isinstance(self.method, SamplingMethod):
            self.method.check_budget(islands, self.limits.max_qubits)

    @property
    def _members(self) -> tuple[Backend, ...]:
        return self.backend.members if isinstance(self.backend, Mixed) else (self.backend,)

    @property
    def backend_info(self) -> BackendInfo | None:
        """None for a method that samples nothing."""
        return self.backend.info if isinstance(self.method, SamplingMethod) else None

    @cached_property
    def limits(self) -> Limits:
        """The user's settings over the method's defaults over the system's row."""
        assert isinstance(self.method, SamplingMethod)
        on_qpu = any(member.info.kind == "qpu" for member in self._members)
        row = (self.system.qpu_parameters if on_qpu else None) or self.system.parameters
        values: dict[str, Any] = {"max_windows": None, **plain(row)}
        for layer in (self.method.qaoa, self.method.coordination, self.qaoa, self.coordination):
            values |= {key: value for key, value in plain(layer).items() if value is not None}
        if self.coordination.max_rounds is None:
            values["max_rounds"] = max(values["max_rounds"], values["min_rounds"])
        for cls, section in ((Qaoa, "qaoa"), (Coordination, "coordination")):
            build(
                cls, {field.name: values[field.name] for field in dataclasses.fields(cls)}, section
            )
        return Limits(**values)


def build_backend(values: Mapping[str, Any] | str) -> Backend:
    """From a packaged backend's name, or from `_target_` and the class's arguments."""
    options = dict(preset("backend", values) if isinstance(values, str) else values)
    cls = import_target(options.pop("_target_", None), "backend")
    if cls is Mixed:
        members = options.pop("members", None)
        require(
            not options, unknown("key", f"backend.{next(iter(options), '')}", ["backend.members"])
        )
        require(
            isinstance(members, list),
            "backend.members must be a list, as in [aer_ideal,aer_noise].",
        )
        return Mixed(tuple(build_backend(member) for member in members))
    typed = hasattr(cls, "__dataclass_fields__")
    return build(cls, options, "backend") if typed else cls(**options)


def build_named(section: str, classes: Mapping[str, Any], values: Mapping[str, Any]) -> Any:
    """A method or an executor, from its `name` and its options."""
    options = dict(values)
    name = str(options.pop("name", None))
    require(name in classes, unknown(section, name, list(classes)))
    return build(classes[name], options, section)
