"""YAML and JSON files as plain lists, dictionaries and strings."""

import json
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import yaml

from qmap_bench.errors import InputError, require
from qmap_bench.grid.sources.text import read_text

DOCUMENT_SUFFIXES = (".yaml", ".yml", ".json")
_MAX_BYTES = 10_000_000
"""Ample for a value at every bus. YAML takes a hundred times its size in memory."""


def read_document(path: Path) -> Any:
    """The document with every scalar left as text, so that YAML cannot read bus 030 as 24."""
    text = read_text(path, _MAX_BYTES)

    def mapping(pairs: Iterable[tuple[str, Any]]) -> dict[str, Any]:
        result: dict[str, Any] = {}
        for key, value in pairs:
            require(key not in result, f"{path.name} has the key {key!r} twice. Rename one.")
            result[key] = value
        return result

    class Loader(yaml.BaseLoader):
        def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> Any:
            return mapping(self.construct_pairs(node, deep))

    try:
        try:
            return json.loads(text, parse_int=str, parse_float=str, object_pairs_hook=mapping)
        except json.JSONDecodeError:
            # YAML also reads JSON as people type it, with comments and trailing commas.
            typed = re.sub(r"(?m)(^|\s)//", r"\1#", text).expandtabs(2).replace("\xa0", " ")
            return yaml.load(typed, Loader)
    except (yaml.YAMLError, RecursionError, TypeError) as error:
        mark = getattr(error, "problem_mark", None)
        place = f" at line {mark.line + 1}" if mark else ""
        raise InputError(
            f"{path.name} is truncated or malformed{place}: {getattr(error, 'problem', error)}. "
            "Correct it, or save it again."
        ) from error


def unwrap(document: Any, key: str) -> Any:
    """What lies under the key, in any letter case, or the document itself if it has none."""
    if isinstance(document, dict):
        for name, value in document.items():
            if name.strip().casefold() == key:
                return value
    return document
