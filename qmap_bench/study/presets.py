"""The packaged YAML files, and checked settings built from their values."""

import dataclasses
import difflib
import importlib
import json
import os
import re
from collections.abc import Collection, Mapping
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import yaml

from qmap_bench.errors import InputError

T = TypeVar("T")


def packaged(folder: str) -> Path:
    """A wheel has `conf` and `experiments` inside the package; a checkout has them beside it."""
    package = Path(__file__).resolve().parents[1]
    return package / folder if (package / folder).is_dir() else package.parent / folder


@cache
def preset_names(group: str) -> tuple[str, ...]:
    return tuple(sorted(path.stem for path in (packaged("conf") / group).glob("*.yaml")))


@cache
def preset(group: str, name: str) -> Mapping[str, Any]:
    if name not in preset_names(group):
        raise InputError(unknown(group, name, preset_names(group)))
    text = (packaged("conf") / group / f"{name}.yaml").read_text(encoding="utf-8")
    return yaml.safe_load(text) or {}


def unknown(what: str, name: str, known: Collection[str]) -> str:
    close = difflib.get_close_matches(name, known, n=1)
    hint = f"Did you mean {close[0]}? " if close else ""
    return f"There is no {what} {name!r}. {hint}Choose from: {', '.join(known) or 'none'}."


def build(cls: type[T], values: Mapping[str, Any], section: str) -> T:
    """Construct a dataclass, refusing unknown keys and values of the wrong type."""
    from pydantic import ValidationError

    prefix = f"{section}." if section else ""
    known = [prefix + field.name for field in dataclasses.fields(cls) if field.init]  # type: ignore[arg-type]
    for key in values:
        if f"{prefix}{key}" not in known:
            raise InputError(unknown("key", f"{prefix}{key}", known))
    try:
        text = json.dumps(plain(values))
        return _adapter(cls).validate_json(text, strict=True, extra="forbid")  # type: ignore[arg-type]
    except ValidationError as error:
        first = error.errors()[0]
        if first["type"] == "value_error":
            raise InputError(str(first["ctx"]["error"])) from None
        key = str(first["loc"][0])
        raise InputError(
            f"{prefix}{key} cannot be {values.get(key)!r}: {first['msg'].lower()}."
        ) from None


def import_target(target: object, key: str) -> Any:
    module, _, name = str(target).rpartition(".")
    try:
        return getattr(importlib.import_module(module), name)
    except (ImportError, AttributeError, ValueError) as error:
        raise InputError(
            f"{key} must name a class or a function, and {target!r} cannot be imported ({error}). "
            "Install its package or add its folder to PYTHONPATH."
        ) from error


def target_of(definition: Any) -> str:
    """The import path of a class or function. A provider's backends go by its package's name."""
    module = re.sub(
        r"^(qmap_bench\.backends\.cloud\.\w+)\.backends?$", r"\1", definition.__module__
    )
    return f"{module}.{definition.__qualname__}"


def plain(value: Any) -> Any:
    """Settings as JSON values. An object without a text form, such as a network, gives its type."""
    if dataclasses.is_dataclass(value) and not isinstance(value, type):
        return {f.name: plain(getattr(value, f.name)) for f in dataclasses.fields(value) if f.init}
    if type(value).__module__.startswith("pandapower"):
        return "<pandapower net>"
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if hasattr(value, "tolist"):
        return value.tolist()
    if isinstance(value, list | tuple | range | set | frozenset):
        return [plain(item) for item in value]
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    return value if isinstance(value, str | int | float | None) else f"<{type(value).__name__}>"


@cache
def _adapter(cls: type) -> Any:
    from pydantic import TypeAdapter

    return TypeAdapter(cls)
