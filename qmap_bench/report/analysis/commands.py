"""Merge the commands of many runs into the fewest sweeps that repeat exactly those runs."""

import re
import shlex
from collections.abc import Iterable
from functools import lru_cache

from qmap_bench.report.analysis.names import split_words
from qmap_bench.report.analysis.runs import Run

_Words = tuple[str, ...]
_SEED = re.compile(r"seed=\d+")
_SYSTEM = re.compile(r"system=\w+")


def merged_commands(runs: Iterable[Run]) -> str:
    commands = dict.fromkeys(run.command for run in runs if run.command)
    if len(commands) == 1:
        return next(iter(commands))
    seeds: dict[tuple[_Words, str], list[str]] = {}
    for command in commands:
        template, system, seed = _taken_apart(command)
        seeds.setdefault((template, system), []).append(seed)
    systems: dict[tuple[_Words, _Words], list[str]] = {}
    for (template, system), values in seeds.items():
        systems.setdefault((template, tuple(values)), []).append(system)
    return "\n".join(_sweep(*key, names) for key, names in systems.items())


@lru_cache(maxsize=1 << 15)
def _taken_apart(command: str) -> tuple[_Words, str, str]:
    """The command with its system and seed left blank, and those two values."""
    words = split_words(command)
    system = next(filter(_SYSTEM.fullmatch, words), None)
    seed = next(filter(_SEED.fullmatch, words), None)
    blanks = {system: "system=", seed: "seed="}
    template = tuple(blanks.get(word, word) for word in words)
    return template, (system or "").partition("=")[2], (seed or "").partition("=")[2]


def _sweep(template: _Words, seeds: _Words, systems: list[str]) -> str:
    values = {"system=": ",".join(systems), "seed=": ",".join(seeds)}
    words = [word + values.get(word, "") for word in template]
    if len(seeds) * len(systems) > 1 and "-m" not in words:
        first_override = next((at for at, word in enumerate(words) if "=" in word), len(words))
        words.insert(first_override, "-m")
    return shlex.join(words)
