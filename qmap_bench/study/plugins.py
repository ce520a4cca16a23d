"""Users' own parts: how they are loaded, and what they are called in results."""

import dataclasses
import functools
import inspect
import re
from collections.abc import Collection, Mapping
from typing import Any

from qmap_bench.errors import InputError, require
from qmap_bench.fields import is_dormant
from qmap_bench.study.presets import build, import_target, plain, target_of, unknown

SECRET = re.compile(r"token|secret|password|credential|api_?key|access_?key", re.IGNORECASE)


def is_stock(part: object) -> bool:
    return isinstance(part, str | None) or _definition(part).__module__.startswith("qmap_bench.")


def construct(target: Any, options: Mapping[str, Any], section: str) -> Any:
    """A class's instance, or a function with its options bound."""
    if inspect.isclass(target) and dataclasses.is_dataclass(target):
        return build(target, options, section)
    try:
        signature = inspect.signature(target)
        (signature.bind if inspect.isclass(target) else signature.bind_partial)(**options)
    except TypeError as error:
        raise InputError(f"The keys of {section} do not fit {target!r}: {error}.") from None
    except ValueError:
        pass  # a compiled class need not tell its signature
    if inspect.isclass(target):
        return target(**options)
    return functools.partial(target, **options) if options else target


def load_callable(value: Any, key: str, built_in: Collection[str]) -> Any:
    """From a built-in name, an import path, a `_target_` with options, a class or an object."""
    if value is None or (isinstance(value, str) and value in built_in):
        return value
    options: dict[str, Any] = {}
    if isinstance(value, Mapping):
        options = dict(value)
        value = import_target(options.pop("_target_", None), f"{key}._target_")
    elif isinstance(value, str):
        require("." in value, f"{unknown(key, value, built_in)} Your own goes by its import path.")
        value = import_target(value, key)
    part = construct(value, options, key) if options or inspect.isclass(value) else value
    require(callable(part), f"{key} is {value!r}, which cannot be called. See docs/extending.md.")
    return part


def options_of(settings: object, deciding_only: bool) -> dict[str, Any]:
    """Its settings without credentials: all, or those that decide the result."""
    if isinstance(settings, functools.partial):
        values = dict(settings.keywords)
    elif dataclasses.is_dataclass(settings):
        fields = [field for field in dataclasses.fields(settings) if field.init]
        values = {
            field.name: getattr(settings, field.name)
            for field in fields
            if not deciding_only
            or (field.compare and not is_dormant(field, getattr(settings, field.name)))
        }
    else:
        values = {k: v for k, v in getattr(settings, "__dict__", {}).items() if k[0] != "_"}
    return {name: plain(value) for name, value in values.items() if not SECRET.search(name)}


def describe(part: Any, deciding_only: bool) -> Any:
    """What `load_callable` would take to make it again."""
    if isinstance(part, str | None):
        return part
    target, options = target_of(_definition(part)), options_of(part, deciding_only)
    return {"_target_": target, **options} if options else target


def own_name(part: object, declared: object, taken: Collection[str]) -> str:
    """A user's part never goes by a built-in's name, which a subclass would inherit."""
    if is_stock(part) or (isinstance(declared, str) and declared.strip() and declared not in taken):
        return str(declared)
    name = re.sub(r"(?<=[a-z0-9])(?=[A-Z])", "_", _definition(part).__name__).lower()
    return f"own_{name}" if name in taken else name


def _definition(part: Any) -> Any:
    part = part.func if isinstance(part, functools.partial) else part
    return part if inspect.isroutine(part) or inspect.isclass(part) else type(part)
