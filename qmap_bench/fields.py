"""Settings that came after the first release, and so must leave its run ids alone."""

import dataclasses
from typing import Any, TypeVar

T = TypeVar("T")


def added(default: T) -> T:
    """A dataclass field that enters a run's id only when it differs from this default."""
    return dataclasses.field(default=default, metadata={"added": True})


def is_dormant(field: dataclasses.Field[Any], value: object) -> bool:
    return bool(field.metadata.get("added")) and value == field.default
