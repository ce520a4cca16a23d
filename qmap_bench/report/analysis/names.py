"""What backends, methods and families of systems are called, and their order."""

import re
from dataclasses import dataclass
from enum import Enum

from qmap_bench.report.analysis.quoted import QUOTED

BACKEND_TITLES = {
    "aer_ideal": "Aer ideal",
    "aer_noise": "Aer noise",
    "ibm_qpu": "IBM QPU",
    "braket_local": "Braket local",
    "braket_sv1": "SV1",
    "iqm_emulated": "IQM",
    "iqm_qpu": "IQM QPU",
    "rigetti_emulated": "Rigetti",
    "rigetti_qpu": "Rigetti QPU",
    "control_uniform": "Uniform",
    "control_anneal": "Annealing",
    "control_exact": "Exact",
    "none": "none",
}
REGIONAL_METHODS = ("qmap", "qmap_plus")
_METHODS = (*REGIONAL_METHODS, "monolithic", "repair_only", "milp")
_EMULATORS = ("aer_noise", "iqm_emulated", "rigetti_emulated")


class Family(Enum):
    PAPER = "Paper"
    HARD = "Hard"
    LARGE = "Large"
    CUSTOM = "Custom"


def family_of(system_name: str) -> Family:
    if system_name in QUOTED:
        return Family.PAPER
    if re.fullmatch(r"hard(0[1-9]|1[0-4])", system_name):
        return Family.HARD
    return Family.LARGE if system_name in ("pegase1354", "pegase2869") else Family.CUSTOM


@dataclass(frozen=True)
class Sampler:
    name: str
    kind: str

    @property
    def label(self) -> str:
        title = BACKEND_TITLES.get(self.name, self.name)
        if self.kind == "emulator" or self.name in _EMULATORS:
            return f"{title} (emulated)"
        return f"{title} (control)" if self.kind == "control" else title

    @property
    def runs_circuits(self) -> bool:
        return self.kind not in ("control", "none") and self.name != "none"

    @property
    def order(self) -> tuple[bool, int, str]:
        return not self.runs_circuits, _position(self.name, tuple(BACKEND_TITLES)), self.name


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

    @property
    def order(self) -> tuple[object, ...]:
        method = _position(self.method, _METHODS), self.method
        return method, self.backend.order, natural_order(self.settings)


def name_for(stem: str, method: str) -> str:
    """The file name of a table or figure that each regional method has."""
    return stem if method == "qmap" else f"{stem}-plus"


def natural_order(text: str) -> tuple[tuple[int, str], ...]:
    """A key under which `shots=50` comes before `shots=100`."""
    parts = re.findall(r"([0-9]{1,18})|([^0-9]+)", text)
    return tuple((int(digits) if digits else -1, digits or rest) for digits, rest in parts)


def _position(name: str, known: tuple[str, ...]) -> int:
    return known.index(name) if name in known else len(known)
