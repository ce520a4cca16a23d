"""What identifies a run: its ids, its resolved config, and the command that repeats it."""

import dataclasses
import hashlib
import json
import re
import shlex
from collections.abc import Iterator, Mapping
from typing import Any

from qmap_bench.backends.mixed import Mixed
from qmap_bench.backends.protocol import Backend
from qmap_bench.fields import is_dormant
from qmap_bench.islanding.problem import Problem
from qmap_bench.solver.settings import Coordination, Qaoa
from qmap_bench.store.writer import Row
from qmap_bench.study.cell import METHODS, Cell, Milp, build_backend
from qmap_bench.study.presets import plain, preset_names, target_of
from qmap_bench.study.system import System, system_preset

RESULT_REVISION = 1
"""Raise it when a correction changes results, so that stored runs are not taken as current."""

_SECRET = re.compile(r"token|secret|password|credential|api_?key|access_?key", re.IGNORECASE)
_BARE = re.compile(r"[A-Za-z_/.][\w/.\-]*", re.ASCII)
_KEYWORDS = ("true", "false", "null", "inf", "nan")


def identity(cell: Cell, problem: Problem | None) -> Row:
    """The columns of `runs` that are known before the search. Without a problem, the case could
    not be loaded, and its settings stand in for its content."""
    info = cell.backend_info
    deciding = _deciding(cell)
    content = (
        [problem.fingerprint, problem.network.source_digest] if problem else plain(cell.system)
    )
    settings_id = _digest([RESULT_REVISION, cell.system.name, content, deciding])
    choices = {"system": system_preset(cell.system)}
    choices |= {"backend": info.name} if info else {}
    choices |= {"method": cell.method.name, "seed": str(cell.seed)}

    system = list(_overrides({"system": plain(cell.system)}, {"system": _default_system(cell)}))
    others = list(_overrides(deciding, _deciding(_default_cell(cell))))
    if info and info.name not in preset_names("backend"):
        others = [*_overrides({"backend": deciding["backend"]}, {"backend": {}}), *others]
    # A custom system is told apart by its name and its content, not by its file's path.
    variant = others if choices["system"] == "custom" else system + others
    words = [
        f"{key}={_literal(value) if key != 'seed' else value}" for key, value in choices.items()
    ]
    return {
        "run_id": _digest([settings_id, cell.seed]),
        "settings_id": settings_id,
        "system": cell.system.name,
        "backend": info.name if info else "none",
        "backend_kind": info.kind if info else "none",
        "method": cell.method.name,
        "seed": cell.seed,
        "variant": shlex.join(variant),
        "command": shlex.join(["qmap-bench", *cell.command_options, *words, *system, *others]),
        "config": json.dumps(_config(cell), sort_keys=True),
    }


def _config(cell: Cell, deciding_only: bool = False) -> dict[str, Any]:
    config = {"method": {"name": cell.method.name, **_options(cell.method, deciding_only)}}
    if cell.backend_info:
        limits = _options(cell.limits, deciding_only)
        config["backend"] = _backend_options(cell.backend, deciding_only)
        for section, cls in (("qaoa", Qaoa), ("coordination", Coordination)):
            config[section] = {key: limits[key] for key in plain(cls()) if key in limits}
    if isinstance(cell.method, Milp) or not deciding_only:
        config["milp"] = plain(cell.milp)
    if deciding_only:
        return config
    return config | {
        "system": plain(cell.system),
        "executor": {"name": cell.executor.name},
        "budget": plain(cell.budget),
        "seed": cell.seed,
    }


def _deciding(cell: Cell) -> dict[str, Any]:
    return _config(cell, deciding_only=True)


def _options(settings: object, deciding_only: bool) -> dict[str, Any]:
    if dataclasses.is_dataclass(settings):
        fields = dataclasses.fields(settings)
        deciding = [f for f in fields if f.compare and not is_dormant(f, getattr(settings, f.name))]
        names = [f.name for f in (deciding if deciding_only else fields) if f.init]
    else:
        names = [name for name in getattr(settings, "__dict__", ()) if not name.startswith("_")]
    return {name: plain(getattr(settings, name)) for name in names if not _SECRET.search(name)}


def _backend_options(backend: Backend, deciding_only: bool) -> dict[str, Any]:
    options = _options(backend, deciding_only)
    if isinstance(backend, Mixed):
        options["members"] = [_member(member, deciding_only) for member in backend.members]
    return {"_target_": target_of(type(backend)), **options}


def _member(backend: Backend, deciding_only: bool) -> Any:
    name, options = backend.info.name, _backend_options(backend, deciding_only)
    packaged = name in preset_names("backend") and _backend_options(
        build_backend(name), deciding_only
    )
    return name if options == packaged else options


def _default_cell(cell: Cell) -> Cell:
    """The same system, backend and method with nothing overridden."""
    name = cell.backend.info.name
    backend = build_backend(name) if name in preset_names("backend") else cell.backend
    # Two groups, since the default qubit budget need not suit the user's number of islands.
    system = dataclasses.replace(cell.system, islands=2)
    return Cell(system=system, backend=backend, method=METHODS[cell.method.name]())


def _default_system(cell: Cell) -> dict[str, Any]:
    name = system_preset(cell.system)
    if name != "custom":
        return plain(System.named(name))
    return {field.name: plain(field.default) for field in dataclasses.fields(System)}


def _overrides(
    values: Mapping[str, Any], defaults: Mapping[str, Any], at: str = ""
) -> Iterator[str]:
    for key, value in values.items():
        default = defaults.get(key)
        if isinstance(value, dict) and isinstance(default, dict):
            yield from _overrides(value, default, f"{at}{key}.")
        elif value != default and key != "_target_":
            yield f"{at}{key}={_literal(value)}"


def _literal(value: Any) -> str:
    """A value in Hydra's override grammar, where text must stay text."""
    if isinstance(value, list):
        return f"[{','.join(map(_literal, value))}]"
    if isinstance(value, dict):
        return "{" + ",".join(f"{key}:{_literal(item)}" for key, item in value.items()) + "}"
    if not isinstance(value, str):
        return json.dumps(value).replace("Infinity", "inf")
    if _BARE.fullmatch(value) and value.lower() not in _KEYWORDS and not re.match(r"\.\d", value):
        return value
    # Backslashes count only before an interpolation, a quote or the end.
    value = re.sub(r"(\\*)\$\{", r"\1\1\\${", value)
    value = re.sub(r'(\\*)("|\Z)', lambda m: 2 * m[1] + ('\\"' if m[2] else ""), value)
    return f'"{value}"'


def _digest(content: object) -> str:
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()[:16]
