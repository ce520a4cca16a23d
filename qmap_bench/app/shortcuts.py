"""Answers that need none of the numerical libraries, which take seconds to import."""

import contextlib
import hashlib
import json
import re
import sys
import sysconfig
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from qmap_bench.errors import StoreError, require
from qmap_bench.store.files import write_atomically
from qmap_bench.study.presets import packaged, preset, preset_names, unknown

if TYPE_CHECKING:
    from qmap_bench.study.result import Result

_DEFAULTS = {"backend": "aer_ideal", "method": "qmap", "executor": "local"}
_LARGEST_FILE_BYTES = 2**26


def refuse_unknown_keys(words: Sequence[str]) -> None:
    """Those of a packaged backend, method or executor, whose file lists them all."""
    given = dict(word.partition("=")[::2] for word in words)
    if "experiment" in given or any(word.startswith("-") and word != "-m" for word in words):
        return
    for key in given:
        group, _, option = key.partition(".")
        if group not in _DEFAULTS or not option.isidentifier():
            continue
        for choice in given.get(group, _DEFAULTS[group]).split(","):
            if choice in preset_names(group) and f"{group}._target_" not in given:
                known = [f"{group}.{name}" for name in _keys(group, choice)]
                require(key in known or option in ("name", "_target_"), unknown("key", key, known))


def _keys(group: str, choice: str) -> list[str]:
    values = preset(group, choice)
    bases = [name for name in values.get("defaults", ()) if name != "_self_"]
    own = [key for key in values if key not in ("defaults", "name", "_target_")]
    return [*own, *(key for base in bases for key in _keys(group, base))]


class Shortcut:
    """Remembers the run that a config led to, since finding its id takes a power flow.

    It holds while the config, the files that it names, the installed code and the stored run
    are all unchanged. Users' own parts and paid runs always take the long way.
    """

    def __init__(self, values: Mapping[str, Any]) -> None:
        self._store = Path(str(values["results_dir"])).expanduser()
        self._path = None
        if values["force"] is False and values["dry_run"] is False:
            with contextlib.suppress(OSError, ValueError, TypeError, RuntimeError):
                content = json.dumps([values, list(_files(values)), _installation()])
                name = hashlib.sha256(content.encode()).hexdigest()[:32]
                self._path = self._store / "shortcuts" / name

    def recall(self) -> "Result | None":
        if self._path is None or not self._path.is_file():
            return None
        from qmap_bench.study.result import stored_result

        with contextlib.suppress(OSError, ValueError):
            mark = self._path.read_text()
            result = stored_result(self._store, mark.partition(" ")[0])
            return result if result and self._mark(result) == mark else None
        return None

    def remember(self, result: "Result") -> None:
        if self._path and (mark := self._mark(result)):
            with contextlib.suppress(StoreError):  # a read-only store still answers, slowly
                write_atomically({self._path: mark.encode()})

    def _mark(self, result: "Result") -> str | None:
        run = result.run
        paid = (self._store / "journal" / run["run_id"]).exists()
        if run["status"] != "ok" or run["plugins"] or paid or not run["finished_at"]:
            return None
        return f"{run['run_id']} {run['finished_at'].isoformat(timespec='milliseconds')}"


def _files(value: Any, key: str = "") -> Iterator[str]:
    """A hash of each file that a setting might name."""
    if isinstance(value, Mapping):
        for name, item in value.items():
            yield from _files(item, name)
    elif isinstance(value, list):
        for item in value:
            yield from _files(item, key)
    elif isinstance(value, str) and not re.fullmatch("results_dir|name", key):
        path = Path(value).expanduser()
        if path.exists():
            if not path.is_file() or path.stat().st_size > _LARGEST_FILE_BYTES:
                raise ValueError("only a reader can tell whether it has changed")
            yield hashlib.sha256(path.read_bytes()).hexdigest()


def _installation() -> list[object]:
    package = Path(__file__).parents[1]
    ours = [*package.rglob("*.py"), *package.rglob("*.json"), *packaged("conf").rglob("*.yaml")]
    libraries = Path(sysconfig.get_path("purelib"))
    return [sys.version, *(path.stat().st_mtime_ns for path in (libraries, *sorted(ours)))]
