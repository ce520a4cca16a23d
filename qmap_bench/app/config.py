"""A composed Hydra config to a checked cell."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from omegaconf import DictConfig, OmegaConf

from qmap_bench.errors import require
from qmap_bench.solver.executors import LocalExecutor, available_cores
from qmap_bench.study.cell import (
    EXECUTORS,
    SECTIONS,
    Cell,
    build_backend,
    build_method,
    build_named,
    build_section,
    build_suite,
)
from qmap_bench.study.presets import build
from qmap_bench.study.system import System


@dataclass(frozen=True)
class TopLevel:
    system: Mapping[str, Any]
    backend: Mapping[str, Any]
    method: Mapping[str, Any]
    executor: Mapping[str, Any]
    qaoa: Mapping[str, Any]
    coordination: Mapping[str, Any]
    budget: Mapping[str, Any]
    milp: Mapping[str, Any]
    training: Mapping[str, Any]
    store: Mapping[str, Any]
    check: Mapping[str, Any]
    suite: str | None
    seed: int
    results_dir: str
    dry_run: bool
    force: bool
    wait: bool


def read_config(config: DictConfig, hydra: Any) -> tuple[Cell, bool]:
    """The cell, and whether this is a dry run. `hydra` is Hydra's own part of the config."""
    keys = [str(key) for key in config if key != "hydra"]
    values: Any = OmegaConf.to_container(OmegaConf.masked_copy(config, keys), resolve=True)
    top = build(TopLevel, values, "")
    executor = build_named("executor", EXECUTORS, top.executor)
    if isinstance(executor, LocalExecutor) and executor.cores is None:
        executor = replace(executor, cores=_cores_for_one_cell(hydra))
    extra_dirs = [s.path for s in hydra.runtime.config_sources if s.provider == "command-line"]
    sections = {name: build_section(name, getattr(top, name)) for name in SECTIONS}
    for word in hydra.overrides.task if top.suite else ():
        require(
            not re.match(r"\W*(system|method)[.=]", word),
            f"A suite takes the place of the system and the method. Remove {word.lstrip('+')}.",
        )
    cell = Cell(
        system=None if top.suite else build(System, top.system, "system"),
        backend=build_backend(top.backend),
        method=build_suite(top.suite, sections) if top.suite else build_method(top.method),
        executor=executor,
        seed=top.seed,
        results_dir=Path(hydra.runtime.cwd, Path(top.results_dir).expanduser()),
        force=top.force,
        wait=top.wait,
        choices={group: hydra.runtime.choices[group] for group in ("backend", "method")},
        command_options=tuple(
            f"--config-dir={_near(path, hydra.runtime.cwd)}" for path in extra_dirs
        ),
        **sections,
    )
    return cell, top.dry_run


def _cores_for_one_cell(hydra: Any) -> int:
    """Cells that a launcher runs side by side share this machine's cores."""
    cores, launcher = available_cores(), hydra.runtime.choices["hydra/launcher"]
    if launcher == "joblib":
        return max(1, cores // hydra.launcher.n_jobs)
    if launcher == "submitit_local":
        return min(cores, hydra.launcher.cpus_per_task or 1)
    return cores


def _near(path: str, cwd: str) -> Path:
    return Path(path).relative_to(cwd) if Path(path).is_relative_to(cwd) else Path(path)
