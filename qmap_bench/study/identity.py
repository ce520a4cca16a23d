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
from qmap_bench.islanding.problem import Problem
from qmap_bench.solver.settings import Coordination, Qaoa
from qmap_bench.store.writer import Row
from qmap_bench.study.cell import METHODS, Cell, build_backend
from qmap_bench.study.code_digest import code_digest
from qmap_bench.study.plugins import describe, is_stock, options_of
from qmap_bench.study.presets import plain, preset_names, target_of
from qmap_bench.study.system import System, system_preset

RESULT_REVISION = 1
"""Raise it when a correction changes results, so that stored runs are not taken as current."""

_BARE = re.compile(r"[A-Za-z_/.][\w/.\-]*", re.ASCII)
_KEYWORDS = ("true", "false", "null", "inf", "nan")


def identity(cell: Cell, problem: Problem | None) -> Row:
    """The columns of `runs` that are known before the search. Without a problem, the cell is a
    suite's, or else its case could not be loaded and its settings stand in for its content."""
    info, deciding = cell.backend_info, _config(cell, deciding_only=True)
    suite_id = getattr(cell.method, "suite_id", None) if cell.system is None else None
    content = [problem.fingerprint, problem.network.source_digest] if problem else None
    code = _code(cell)
    # A user's backend had its ids before its code was recorded, and keeps them.
    own_code = [{key: code[key]} for key in code if key != "backend"]
    settings_id = _digest(
        [
            RESULT_REVISION,
            cell.system_name,
            content or suite_id or plain(cell.system),
            deciding,
            *own_code,
        ]
    )
    variant, command = _words(cell, deciding)
    return {
        "run_id": _digest([settings_id, cell.seed]),
        "settings_id": settings_id,
        "system": cell.system_name,
        "backend": info.name if info else "none",
        "backend_kind": info.kind if info else "none",
        "device": info.device if info else None,
        "method": cell.method_name,
        "suite_id": suite_id,
        "seed": cell.seed,
        "variant": shlex.join(variant),
        "command": shlex.join(["qmap-bench", *cell.command_options, *command]),
        "config": json.dumps(_config(cell), sort_keys=True),
        "plugins": json.dumps(code) if code else None,
    }


def _code(cell: Cell) -> dict[str, str]:
    """A hash of each part that is the user's own."""
    parts: dict[str, Any] = {"method": cell.method}
    if cell.samples and cell.system:
        parts |= {"ansatz": cell.limits.ansatz, "optimizer": cell.training.optimizer}
    code = {key: code_digest(part) for key, part in parts.items() if not is_stock(part)}
    if own := [member for member in cell.members if cell.samples and not is_stock(member)]:
        code["backend"] = _digest([code_digest(type(member)) for member in own])
    return code


def _words(cell: Cell, deciding: Mapping[str, Any]) -> tuple[list[str], list[str]]:
    """The overrides that differ from the defaults, and the arguments that repeat the run."""
    choices, system = {"suite": getattr(cell.method, "source", "")}, []
    if cell.system:
        choices = {"system": system_preset(cell.system)}
        system = [
            *_overrides({"system": plain(cell.system)}, {"system": _default_system(cell.system)})
        ]
    others = list(_overrides(deciding, _config(_default_cell(cell), deciding_only=True)))
    if cell.samples:
        choices["backend"] = cell.choices.get("backend", cell.backend_name)
        if cell.backend_name not in preset_names("backend"):
            others = [*_overrides({"backend": deciding["backend"]}, {"backend": {}}), *others]
        else:
            choices["backend"] = cell.backend_name
    spelt_out = []
    if cell.system and is_stock(cell.method):
        choices["method"] = cell.method_name
    elif cell.system:
        choices["method"] = cell.choices.get("method", cell.method_name)
        own = {"method": options_of(cell.method, deciding_only=True)}
        # Its file may hold other values than its class's defaults.
        spelt_out = list(_overrides(own, {"method": {}}))
        others = [*_overrides(own, {"method": _field_defaults(type(cell.method))}), *others]
    # A custom system is told apart by its name and its content, not by its file's path.
    variant = others if choices.get("system") == "custom" else system + others
    words = [f"{key}={_literal(value)}" for key, value in choices.items()]
    return variant, list(dict.fromkeys([*words, f"seed={cell.seed}", *system, *spelt_out, *others]))


def _config(cell: Cell, deciding_only: bool = False) -> dict[str, Any]:
    method = options_of(cell.method, deciding_only) if cell.system else {}
    if not is_stock(cell.method):
        method["_target_"] = target_of(type(cell.method))
    config: dict[str, Any] = {"method": {"name": cell.method_name, **method}}
    if cell.samples:
        config["backend"] = _backend_options(cell.backend, deciding_only)
        config |= (
            _sampling(cell, deciding_only) if cell.system else {"qaoa": {"shots": cell.qaoa.shots}}
        )
    config |= {key: plain(getattr(cell, key)) for key in getattr(cell.method, "reads", ())}
    if deciding_only:
        return config
    return config | {
        **{
            key: plain(getattr(cell, key)) for key in ("system", "milp", "budget", "store", "check")
        },
        "executor": {"name": cell.executor.name},
        "seed": cell.seed,
    }


def _sampling(cell: Cell, deciding_only: bool) -> dict[str, Any]:
    """Of the training, only what differs from the method's own decides anything."""
    limits, chosen = options_of(cell.limits, deciding_only), cell.training
    if "ansatz" in limits:
        limits["ansatz"] = describe(cell.limits.ansatz, deciding_only)
    config = {
        section: {key: limits[key] for key in vars(cls()) if key in limits}
        for section, cls in (("qaoa", Qaoa), ("coordination", Coordination))
    }
    own = {"optimizer": "cobyla", "start": cell.own_start, "objective": "mean"}
    training = {key: describe(getattr(chosen, key), deciding_only) or own[key] for key in own}
    if chosen.objective == "cvar":
        training["alpha"] = chosen.alpha
    if deciding_only:
        training = {key: value for key, value in training.items() if value != own.get(key)}
    return config | {"training": training} if training else config


def _backend_options(backend: Backend, deciding_only: bool) -> dict[str, Any]:
    options = options_of(backend, deciding_only)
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
    name = cell.backend_name
    backend = build_backend(name) if name in preset_names("backend") else cell.backend
    # Two groups, since the default qubit budget need not suit the user's number of islands.
    system = cell.system and dataclasses.replace(cell.system, islands=2)
    method = METHODS[cell.method_name]() if cell.method_name in METHODS else cell.method
    return Cell(system=system, backend=backend, method=method)


def _default_system(system: System) -> dict[str, Any]:
    name = system_preset(system)
    return _field_defaults(System) if name == "custom" else plain(System.named(name))


def _field_defaults(cls: type) -> dict[str, Any]:
    fields = dataclasses.fields(cls) if dataclasses.is_dataclass(cls) else ()
    return {field.name: plain(field.default) for field in fields}


def _overrides(
    values: Mapping[str, Any], defaults: Mapping[str, Any], at: str = ""
) -> Iterator[str]:
    for key, value in values.items():
        default = defaults.get(key)
        if isinstance(value, dict) and (isinstance(default, dict) or key == "training"):
            yield from _overrides(value, default or {}, f"{at}{key}.")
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
