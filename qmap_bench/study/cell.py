"""One cell of a study: everything that a run needs, checked before any work starts."""

import dataclasses
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any, Literal

from qmap_bench.backends.mixed import Mixed
from qmap_bench.backends.protocol import Backend, BackendInfo, Bills, Budget
from qmap_bench.errors import require
from qmap_bench.islanding.milp import MilpSettings
from qmap_bench.qaoa.optimizers import OPTIMIZERS
from qmap_bench.solver.anneal.method import Anneal
from qmap_bench.solver.executors import LocalExecutor
from qmap_bench.solver.method import HasDefaults, KnowsWidth, Method
from qmap_bench.solver.plus.method import QmapPlus
from qmap_bench.solver.qmap import Monolithic, Qmap
from qmap_bench.solver.ray_executor import RayExecutor
from qmap_bench.solver.settings import Coordination, Limits, Qaoa, Training
from qmap_bench.study.baselines import Milp, RepairOnly
from qmap_bench.study.plugins import construct, load_callable, own_name
from qmap_bench.study.presets import build, import_target, plain, preset, preset_names, unknown
from qmap_bench.study.settings import Check, Store
from qmap_bench.study.system import Parameters, System, known_islands

Executor = LocalExecutor | RayExecutor
METHODS: dict[str, Any] = {
    cls.name: cls for cls in (Qmap, QmapPlus, Monolithic, RepairOnly, Anneal, Milp)
}
EXECUTORS: dict[str, Any] = {cls.name: cls for cls in (LocalExecutor, RayExecutor)}
SECTIONS: dict[str, Any] = {
    "qaoa": Qaoa,
    "training": Training,
    "coordination": Coordination,
    "budget": Budget,
    "milp": MilpSettings,
    "store": Store,
    "check": Check,
}
_PLUGINS = {"qaoa": ("ansatz", ("standard", "warm_start")), "training": ("optimizer", OPTIMIZERS)}


@dataclass(frozen=True, eq=False, kw_only=True)
class Cell:
    system: System | None
    """None if the method is a suite, which brings its own circuits."""
    backend: Backend
    method: Method
    executor: Executor = LocalExecutor()
    qaoa: Qaoa = Qaoa()
    training: Training = Training()
    coordination: Coordination = Coordination()
    budget: Budget = Budget()
    milp: MilpSettings = MilpSettings()
    store: Store = Store()
    check: Check = Check()
    seed: int = 0
    results_dir: Path | None = None
    force: bool = False
    wait: bool = True
    command_options: tuple[str, ...] = ()
    """Flags that the command needs to find a third party's YAML files."""
    choices: Mapping[str, str] = field(default_factory=dict)
    """The names of those files, by group."""

    def __post_init__(self) -> None:
        require(
            type(self.seed) is int and 0 <= self.seed < 2**63,
            f"seed is {self.seed!r}; it must be a whole number between 0 and 2^63 − 1.",
        )
        for backend in self.members:
            require(
                hasattr(backend, "info") and hasattr(backend, "run"),
                f"{type(backend).__name__} is not a backend: it needs `info` and `run`. "
                "See docs/backends.md.",
            )
        require(
            callable(getattr(self.method, "run", None)),
            f"{type(self.method).__name__} is not a method: it needs `run`. See docs/extending.md.",
        )
        if self.system and self.samples:
            self.check_budget(known_islands(self.system) or 2)

    def check_budget(self, islands: int) -> None:
        limits = self.limits
        if isinstance(self.method, KnowsWidth):
            self.method.check_budget(islands, limits.max_qubits)

    def too_wide(self, width: int) -> str | None:
        """Why the backend cannot sample one of the method's circuits, if it cannot."""
        info = self.backend.info
        most = info.widest(getattr(self.method, "sparse", False))
        if most is None or width <= most:
            return None
        device = f" and compile {info.device_qubits}" if info.device_qubits else ""
        return (
            f"The circuit has {width} qubits, and {self.backend_name} can sample {most}{device}. "
            f"Use method=qmap with coordination.max_qubits={info.max_qubits} or less."
        )

    @property
    def members(self) -> tuple[Backend, ...]:
        return self.backend.members if isinstance(self.backend, Mixed) else (self.backend,)

    @property
    def samples(self) -> bool:
        """Whether the method uses the backend."""
        return getattr(self.method, "samples", True) is not False

    @property
    def paid(self) -> bool:
        return self.samples and any(isinstance(member, Bills) for member in self.members)

    @property
    def keeps_samples(self) -> bool:
        choice = self.store.samples
        return (self.paid or self.system is None) if choice == "auto" else bool(choice)

    @property
    def own_start(self) -> Literal["random", "ramp"]:
        return getattr(self.method, "own_start", "random")

    @property
    def system_name(self) -> str:
        return self.system.name if self.system else self.method.title  # type: ignore[attr-defined]

    @property
    def method_name(self) -> str:
        return own_name(self.method, getattr(self.method, "name", None), [*METHODS, "suite"])

    @property
    def backend_name(self) -> str:
        return own_name(self.backend, self.backend.info.name, [*preset_names("backend"), "none"])

    @property
    def backend_info(self) -> BackendInfo | None:
        """None for a method that samples nothing."""
        return replace(self.backend.info, name=self.backend_name) if self.samples else None

    @cached_property
    def limits(self) -> Limits:
        """The user's settings over the method's defaults over the system's row."""
        row, defaults = Parameters(), (Qmap.qaoa, Qmap.coordination)
        if self.system:
            on_qpu = self.samples and any(member.info.kind == "qpu" for member in self.members)
            row = (self.system.qpu_parameters if on_qpu else None) or self.system.parameters
        if isinstance(self.method, HasDefaults):
            defaults = self.method.defaults(bool(self.system and self.system.balance_weight))
        values: dict[str, Any] = {"max_windows": None, **plain(row)}
        for layer in (Qmap.qaoa, Qmap.coordination, *defaults, self.qaoa, self.coordination):
            values |= {key: value for key, value in vars(layer).items() if value is not None}
        if self.coordination.max_rounds is None:
            values["max_rounds"] = max(values["max_rounds"], values["min_rounds"])
        for section in ("qaoa", "coordination"):
            names = [field.name for field in dataclasses.fields(SECTIONS[section])]
            build_section(section, {name: values[name] for name in names})
        return Limits(**values, training=self.training)


def build_section(section: str, values: Mapping[str, Any]) -> Any:
    """One of `SECTIONS`, with its types checked and its plug-in loaded."""
    key, built_in = _PLUGINS.get(section, ("", ()))
    settings = build(SECTIONS[section], {k: v for k, v in values.items() if k != key}, section)
    if values.get(key) is None:
        return settings
    return replace(settings, **{key: load_callable(values[key], f"{section}.{key}", built_in)})


def build_backend(values: Mapping[str, Any] | str) -> Backend:
    """From a packaged backend's name, or from `_target_` and the class's arguments."""
    options = dict(preset("backend", values) if isinstance(values, str) else values)
    cls = import_target(options.pop("_target_", None), "backend._target_")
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
    return construct(cls, options, "backend") if isinstance(cls, type) else cls(**options)


def build_method(values: Mapping[str, Any]) -> Method:
    """From a built-in method's `name`, or from the `_target_` of a user's."""
    if "_target_" not in values:
        return build_named("method", METHODS, values)
    options = dict(values)
    cls = import_target(options.pop("_target_"), "method._target_")
    if options.get("name") in METHODS:  # from a built-in's file that the user's extends
        del options["name"]
    return construct(cls, options, "method")


def build_suite(source: str | Path, sections: Mapping[str, Any]) -> Method:
    """Its circuits are already trained, so of the keys that shape circuits it takes only one."""
    from qmap_bench.study.suites.method import Suite

    for name in ("qaoa", "training", "coordination"):
        default = SECTIONS[name]()
        for key, value in vars(sections.get(name, default)).items():
            require(
                key in ("shots", "workers") or value == getattr(default, key),
                f"A suite's circuits are frozen, so {name}.{key} would do nothing. Remove it.",
            )
    return Suite(source=str(source), shots=sections.get("qaoa", Qaoa()).shots)


def build_named(section: str, classes: Mapping[str, Any], values: Mapping[str, Any]) -> Any:
    """A method or an executor, from its `name` and its options."""
    options = dict(values)
    name = str(options.pop("name", None))
    require(name in classes, unknown(section, name, list(classes)))
    return build(classes[name], options, section)
