"""What backends, methods and families of systems are called, and their order."""

import hashlib
import re
import shlex
from collections.abc import Collection
from dataclasses import dataclass, replace
from enum import Enum

from qmap_bench.report.analysis.quoted import QUOTED

BACKEND_TITLES = {
    "aer_ideal": "Aer ideal",
    "aer_noise": "IBM Marrakesh",
    "ibm_qpu": "IBM QPU",
    "braket_local": "Braket local",
    "braket_sv1": "SV1",
    "iqm_emulated": "IQM Emerald",
    "iqm_qpu": "IQM QPU",
    "rigetti_emulated": "Rigetti Cepheus",
    "rigetti_qpu": "Rigetti QPU",
    "ionq_emulated": "IonQ Forte",
    "ionq_qpu": "IonQ QPU",
    "control_uniform": "Coin flips",
    "control_anneal": "Annealing",
    "control_exact": "Exact",
    "none": "none",
}
COIN_FLIPS = "control_uniform"
REGIONAL_METHODS = ("qmap", "qmap_plus")
DETERMINISTIC_METHODS = ("repair_only", "milp")
_LAST_METHODS = ("monolithic", "repair_only", "anneal", "milp")


class SystemSet(Enum):
    PAPER = "Paper"
    HARD = "Hard"
    LARGE = "Large"
    CUSTOM = "Custom"


def family_of(system_name: str) -> SystemSet:
    if system_name in QUOTED:
        return SystemSet.PAPER
    if re.fullmatch(r"hard(0[1-9]|1[0-4])", system_name):
        return SystemSet.HARD
    return SystemSet.LARGE if system_name in ("pegase1354", "pegase2869") else SystemSet.CUSTOM


@dataclass(frozen=True)
class Sampler:
    name: str
    kind: str
    device: str = ""  # if it is not the backend's usual one
    fitted: bool = False  # whether a twin's noise is fitted to measurements

    @property
    def label(self) -> str:
        title = self.device or BACKEND_TITLES.get(self.name, self.name)
        if self.kind == "emulator" or self.name == "aer_noise" or self.name.endswith("_emulated"):
            return f"{title} (emulated{', fitted' * self.fitted})"
        return f"{title} (control)" if self.kind == "control" else title

    @property
    def runs_circuits(self) -> bool:
        return self.kind not in ("control", "none") and self.name != "none"

    @property
    def order(self) -> tuple[object, ...]:
        position = [*BACKEND_TITLES, self.name].index(self.name)
        return not self.runs_circuits, position, self.name, self.device, self.fitted


@dataclass(frozen=True)
class Series:
    """A way of solving, which has at most one set of settings for each system."""

    method: str
    backend: Sampler
    settings: str = ""  # how it differs from the defaults

    @property
    def label(self) -> str:
        sampler = "" if self.backend.name == "none" else self.backend.label
        return ", ".join(filter(None, [self.method, sampler, self.settings]))

    def is_major(self, main: Sampler | None) -> bool:
        """Whether it stays when there are too many series to show them all."""
        return self.backend == main or self.backend.name in (COIN_FLIPS, "none")

    @property
    def phrase(self) -> str:
        sampler = f" on {self.backend.label}" * (self.backend.name != "none")
        return self.method + sampler + f" ({self.settings})" * bool(self.settings)

    @property
    def order(self) -> tuple[object, ...]:
        last = _LAST_METHODS.index(self.method) if self.method in _LAST_METHODS else -1
        method = last, self.method not in REGIONAL_METHODS, self.method
        return method, self.backend.order, natural_order(self.settings)


def split_words(text: str) -> tuple[str, ...]:
    if not any(mark in text for mark in "'\"\\"):
        return tuple(text.split())
    try:
        return tuple(shlex.split(text))
    except ValueError:
        return (text,)


def trimmed(series: Collection[Series]) -> dict[Series, Series]:
    """Each without the settings that all share."""
    words = {each: split_words(each.settings) for each in series}
    shared = {word for word in next(iter(words.values()), ()) if "=" in word}
    shared.intersection_update(*words.values())
    own = {each: [word for word in words[each] if word not in shared] for each in series}
    return {each: replace(each, settings=shlex.join(own[each])) for each in series}


def taken_out(whole: Series, short: Series) -> list[str]:
    return [word for word in split_words(whole.settings) if word not in split_words(short.settings)]


def short_labels(series: Collection[Series]) -> dict[Series, str]:
    """Labels without the method or the settings that all share."""
    alone = len({each.method for each in series}) < 2
    short = {k: replace(s, method="") if alone else s for k, s in trimmed(series).items()}
    return {each: short[each].label or each.label for each in series}


def name_for(stem: str, method: str) -> str:
    """The file name of a table or figure that each regional method has."""
    return stem if method == "qmap" else f"{stem}-plus"


def natural_order(text: str) -> tuple[tuple[int, str], ...]:
    """A key under which `shots=50` comes before `shots=100`."""
    parts = re.findall(r"([0-9]{1,18})|([^0-9]+)", text)
    return tuple((int(digits) if digits else -1, digits or rest) for digits, rest in parts)


def slug(label: str) -> str:
    """A name that is safe in a path, a link and a LaTeX label, and differs where labels do."""
    if re.fullmatch(r"[a-z0-9]{1,40}", label):
        return label
    words = "-".join(re.findall(r"[a-z0-9]+", label.lower()))[:40].strip("-")
    return f"{words or 'system'}-{hashlib.sha256(label.encode()).hexdigest()[:8]}"
