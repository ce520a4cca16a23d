"""A hash of the code behind a user's part, so that edited code is not taken for a stored run's.

It covers the part and whatever it names in the user's own modules, but not the rest of those
modules, nor comments and layout. So a script can change its seeds and keep its results.
"""

import ast
import contextlib
import dataclasses
import functools
import hashlib
import inspect
import sys
import sysconfig
import textwrap
from collections.abc import Iterator, Mapping
from types import CodeType, ModuleType
from typing import Any

from qmap_bench.study.plugins import SECRET
from qmap_bench.study.presets import plain

_LIBRARIES = tuple(sysconfig.get_path(kind) for kind in ("stdlib", "purelib", "platlib"))
_SIMPLE = str | bytes | int | float | complex | None


def code_digest(part: object) -> str:
    root = getattr(getattr(part, "func", part), "__module__", None) or type(part).__module__
    return hashlib.sha256("\n".join(_Walk(root).of(part)).encode()).hexdigest()[:16]


class _Walk:
    def __init__(self, root: str) -> None:
        self._package = root.partition(".")[0]
        self._seen: dict[int, object] = {}

    def of(self, item: Any) -> Iterator[str]:
        if isinstance(item, _SIMPLE) or (hasattr(item, "tolist") and not inspect.isclass(item)):
            yield repr(item if isinstance(item, _SIMPLE) else plain(item))
        elif id(item) not in self._seen:
            self._seen[id(item)] = item
            for piece in self._pieces(item):
                yield from self.of(piece)

    def _pieces(self, item: Any) -> Iterator[Any]:
        if isinstance(item, list | tuple):
            yield from item
        elif isinstance(item, set | frozenset):
            yield sorted(repr(member) for member in item if isinstance(member, _SIMPLE))
        elif isinstance(item, Mapping):
            yield [pair for pair in item.items() if not SECRET.search(str(pair[0]))]
        elif isinstance(item, functools.partial):
            yield item.func, item.args, item.keywords
        elif isinstance(item, property | functools.cached_property):
            yield getattr(item, "fget", None) or item.func  # type: ignore[union-attr]
        elif inspect.ismethod(item):
            yield item.__func__, item.__self__
        elif not inspect.isclass(item) and inspect.isroutine(getattr(item, "__wrapped__", None)):
            yield item.__wrapped__
        elif isinstance(item, ModuleType):
            yield item.__name__
        elif inspect.isroutine(item) or inspect.isclass(item):
            yield getattr(item, "__qualname__", "")
            if self._is_users(getattr(item, "__module__", None)):
                yield from self._class(item) if inspect.isclass(item) else self._function(item)
        else:
            yield type(item)
            yield self._state(item)

    def _is_users(self, module: str | None) -> bool:
        package = (module or "builtins").partition(".")[0]
        if package == "qmap_bench" or package in sys.stdlib_module_names - {"__main__"}:
            return False
        file = getattr(sys.modules.get(module or ""), "__file__", None) or ""
        return package == self._package or not file.startswith(_LIBRARIES)

    def _state(self, item: Any) -> dict[str, Any]:
        if dataclasses.is_dataclass(item):
            return {
                f.name: getattr(item, f.name, None) for f in dataclasses.fields(item) if f.compare
            }
        return dict(getattr(item, "__dict__", {})) if self._is_users(type(item).__module__) else {}

    def _class(self, cls: type) -> Iterator[Any]:
        yield cls.__bases__
        fields = getattr(cls, "__dataclass_fields__", {})
        for name, member in vars(cls).items():
            if inspect.isfunction(member):
                # What `dataclass` generates differs between Python versions.
                code = inspect.unwrap(member).__code__
                if code.co_filename != "<string>" or not (
                    fields and name[:2] == "__" and name != "__call__"
                ):
                    yield name, member
            elif not name.startswith(("__", "_abc_")) and name not in fields:
                yield name, member

    def _function(self, function: Any) -> Iterator[Any]:
        if not inspect.isfunction(function):
            return
        code, scope = function.__code__, function.__globals__
        yield _source(code)
        yield function.__defaults__, function.__kwdefaults__
        names = sorted({name for one in _nested(code) for name in one.co_names})
        for cell in function.__closure__ or ():
            yield _unless_changing(cell.cell_contents)
        for name in (name for name in names if name in scope and not SECRET.search(name)):
            value = scope[name]
            if isinstance(value, ModuleType) and self._is_users(value.__name__):
                yield {n: _unless_changing(vars(value)[n]) for n in names if n in vars(value)}
            yield _unless_changing(value)


def _unless_changing(value: Any) -> Any:
    """A list or a dictionary that is still empty is taken for a log or a cache, not a setting."""
    if isinstance(value, list | dict | set):
        return _first_seen.setdefault(id(value), (value, bool(value)))[1] and value
    return value


_first_seen: dict[int, tuple[object, bool]] = {}


def _nested(code: CodeType) -> Iterator[CodeType]:
    yield code
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            yield from _nested(inner)


def _source(code: CodeType) -> str:
    """Its source without comments, which is the same on every Python.

    If that cannot be read, or was edited after it was imported, the byte code stands in.
    """
    with contextlib.suppress(OSError, SyntaxError):
        whole = "".join(inspect.findsource(code)[0])
        if code in _nested(compile(whole, code.co_filename, "exec", dont_inherit=True)):
            return ast.unparse(ast.parse(textwrap.dedent(inspect.getsource(code))))
    return repr(
        [
            (one.co_code, one.co_names, [c for c in one.co_consts if not isinstance(c, CodeType)])
            for one in _nested(code)
        ]
    )
