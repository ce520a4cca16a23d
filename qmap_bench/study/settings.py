"""Settings that add to what is stored of a run, and so are no part of its id."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True, kw_only=True)
class Store:
    samples: bool | Literal["auto"] = "auto"
    """Whether to keep every outcome. `auto` keeps those of suites and of paid runs."""


@dataclass(frozen=True, kw_only=True)
class Check:
    least_shed: bool = False
