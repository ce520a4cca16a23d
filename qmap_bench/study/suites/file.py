"""The suite file: its JSON format, its checked reader and its writer. See docs/suites.md."""

import hashlib
import json
import unicodedata
from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from qmap_bench.arrays import Bits
from qmap_bench.backends.protocol import Routing
from qmap_bench.errors import InputError, require
from qmap_bench.qaoa.circuit import Circuit, QaoaCircuit
from qmap_bench.qaoa.qubo import Qubo
from qmap_bench.qaoa.warm_start import WarmStartCircuit
from qmap_bench.store.files import write_atomically
from qmap_bench.study.presets import plain, unknown

FORMAT = 1
PACKAGED = Path(__file__).parent / "data"
MAX_SHOTS = 10_000_000
LARGEST_NUMBER = 1e100
"""So that no energy or variance overflows."""


@dataclass(frozen=True, kw_only=True)
class Angles:
    gammas: tuple[float, ...]
    betas: tuple[float, ...]
    incumbent: str = ""
    """The bits of a warm start, qubit 0 first."""

    def __post_init__(self) -> None:
        require(
            len(self.gammas) == len(self.betas) > 0,
            f"it has {len(self.gammas)} gammas and {len(self.betas)} betas; a circuit needs one "
            "of each for every layer",
        )
        _require_finite(*self.gammas, *self.betas)


@dataclass(frozen=True, kw_only=True)
class SuiteRegion:
    """A QUBO, as in the table `qubos`, and the circuits that were trained for it."""

    family: str = "custom"
    origin: str = ""
    offset: float = 0.0
    linear: tuple[float, ...]
    first: tuple[int, ...]
    second: tuple[int, ...]
    couplings: tuple[float, ...]
    flipped: tuple[int, ...] = ()
    """The qubits that are run with the meanings of 0 and 1 exchanged."""
    circuits: tuple[Angles, ...]

    def __post_init__(self) -> None:
        width = len(self.linear)
        require(width and self.circuits, "`linear` and `circuits` may not be empty")
        require(
            len(self.first) == len(self.second) == len(self.couplings),
            "`first`, `second` and `couplings` must have the same length",
        )
        for qubit in (*self.first, *self.second, *self.flipped):
            require(0 <= qubit < width, f"it names qubit {qubit}, but has only 0 to {width - 1}")
        for (a, b), count in Counter(zip(self.first, self.second, strict=True)).items():
            require(a < b, f"in the pair {a}, {b}, `first` must be lower than `second`")
            require(count == 1, f"it couples qubits {a} and {b} twice")
        require(len(set(self.flipped)) == len(self.flipped), "`flipped` names a qubit twice")
        for bits in filter(None, (angles.incumbent for angles in self.circuits)):
            require(
                len(bits) == width and set(bits) <= {"0", "1"},
                f"an `incumbent` must be {width} zeros and ones",
            )
        _require_finite(self.offset, *self.linear, *self.couplings)
        require(any(self.linear + self.couplings), "all its states have the same energy")

    @cached_property
    def qubo(self) -> Qubo:
        """As it is run: with 1 − q in place of each flipped q."""
        pairs = np.array([self.first, self.second], np.int64).T.copy()
        linear, couplings = np.array(self.linear, float), np.array(self.couplings, float)
        ones = self._flips
        offset = Qubo(linear, pairs, couplings, self.offset).energies(ones[None])[0]
        pulls = (couplings[:, None] * ones[pairs[:, ::-1]]).ravel()
        signs = 1.0 - 2 * ones
        linear = signs * (linear + np.bincount(pairs.ravel(), pulls, len(linear)))
        return Qubo(linear, pairs, couplings * signs[pairs].prod(axis=1), float(offset))

    def circuit(self, angles: Angles) -> Circuit:
        if not angles.incumbent:
            return QaoaCircuit(self.qubo, np.array(angles.gammas), np.array(angles.betas))
        incumbent = np.array(list(angles.incumbent), np.uint8) ^ self._flips
        return WarmStartCircuit(self.qubo, np.array(angles.gammas + angles.betas), incumbent)

    @property
    def _flips(self) -> Bits:
        return np.isin(np.arange(len(self.linear)), self.flipped).astype(np.uint8)


@dataclass(frozen=True, kw_only=True)
class SuiteFile:
    format: int
    name: str
    version: int = 1
    description: str = ""
    shots: int
    routing: Routing = "commuting"
    regions: tuple[SuiteRegion, ...]

    def __post_init__(self) -> None:
        # The name is part of the fingerprint, and an invisible change must not repeat a paid run.
        object.__setattr__(self, "name", " ".join(unicodedata.normalize("NFC", self.name).split()))
        require(self.name and self.name.isprintable(), "`name` must be a line of plain text")
        require(1 <= self.shots <= MAX_SHOTS, f"`shots` must be between 1 and {MAX_SHOTS:,}")
        require(self.regions, "`regions` may not be empty")

    @cached_property
    def fingerprint(self) -> str:
        """Of the content, whatever the file's path and layout."""
        return hashlib.sha256(json.dumps(plain(self)).encode()).hexdigest()[:16]

    def circuits(self) -> list[tuple[SuiteRegion, Circuit]]:
        return [
            (region, region.circuit(angles))
            for region in self.regions
            for angles in region.circuits
        ]


def suite_names() -> list[str]:
    return sorted(path.stem for path in PACKAGED.glob("*.json"))


def read_suite(source: str | Path) -> SuiteFile:
    """A packaged suite by its name, or a file."""
    from pydantic import TypeAdapter, ValidationError

    packaged = source in suite_names()
    path = PACKAGED / f"{source}.json" if packaged else Path(source).expanduser()
    document = _read_json(path, str(source))
    require(
        isinstance(document, dict) and "format" in document,
        f"{path} is not a suite: it has no key `format`. See docs/suites.md.",
    )
    require(
        document["format"] == FORMAT or not isinstance(document["format"], int),
        f"{path} has suite format {document['format']!r}, and this qmap-bench reads {FORMAT}. "
        "Upgrade it, or make the suite again.",
    )
    try:
        return TypeAdapter(SuiteFile).validate_json(
            json.dumps(document), strict=True, extra="forbid"
        )
    except ValidationError as error:
        fault = error.errors()[0]
        place = "".join(f"[{key}]" if isinstance(key, int) else f".{key}" for key in fault["loc"])
        cause = {
            "value_error": fault.get("ctx", {}).get("error"),
            "unexpected_keyword_argument": "there is no such key",
        }.get(fault["type"], fault["msg"].lower())
        raise InputError(f"{path}{place and ', at '}{place[1:]}: {cause}.") from None


def write_suite(suite: SuiteFile, path: Path) -> None:
    """One line for each region."""
    head = plain(suite)
    for angles in (angles for region in head["regions"] for angles in region["circuits"]):
        if not angles["incumbent"]:
            del angles["incumbent"]
    regions = ",\n".join(
        json.dumps(region, separators=(",", ":")) for region in head.pop("regions")
    )
    write_atomically({path: f'{json.dumps(head)[:-1]}, "regions": [\n{regions}\n]}}\n'.encode()})


def _read_json(path: Path, source: str) -> Any:
    try:
        return json.loads(
            path.read_bytes(), object_pairs_hook=_without_repeats, parse_float=_whole_if_possible
        )
    except FileNotFoundError:
        raise InputError(unknown("suite or file", source, suite_names())) from None
    except UnicodeDecodeError as error:
        raise InputError(f"{path} is not in UTF-8, at byte {error.start}. Save it so.") from None
    except (OSError, ValueError, RecursionError) as error:
        raise InputError(f"{path} cannot be read as a suite's JSON: {error}") from None


def _whole_if_possible(text: str) -> float:
    """An array of floats is written with 3.0 for qubit 3."""
    number = float(text)
    return int(number) if number.is_integer() and abs(number) < 2**53 else number


def _without_repeats(items: list[tuple[str, Any]]) -> dict[str, Any]:
    for key, count in Counter(key for key, _ in items).items():
        require(count == 1, f"the key `{key}` is given twice")
    return dict(items)


def _require_finite(*numbers: float) -> None:
    for number in numbers:
        require(abs(number) < LARGEST_NUMBER, f"{number} is not a usable number")
