"""An ansatz applied to a region: a family of circuits, one for each vector of parameters."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from qiskit.circuit import ParameterVector, QuantumCircuit

from qmap_bench.arrays import Bits, Floats, Ints
from qmap_bench.errors import InputError
from qmap_bench.qaoa.circuit import Circuit, QaoaCircuit
from qmap_bench.qaoa.custom import CustomCircuit, checked_template
from qmap_bench.qaoa.qubo import Qubo
from qmap_bench.qaoa.warm_start import WarmStartCircuit


@dataclass(frozen=True, eq=False)
class QubitRegion:
    """A region as an ansatz or a trainer sees it."""

    qubo: Qubo
    incumbent: Bits
    """The bits that leave the partition as it is."""
    registers: Ints
    """A row of qubits for each bus or cluster. At most one qubit of a row may be 1."""
    depth: int

    @classmethod
    def of(cls, qubo: Qubo, depth: int) -> "QubitRegion":
        """With all zeros as the incumbent, and a register for each qubit."""
        return cls(qubo, np.zeros(qubo.width, np.uint8), np.arange(qubo.width)[:, None], depth)

    @cached_property
    def gammas(self) -> ParameterVector:
        """One for each layer. Training takes γ to multiply the energy."""
        return ParameterVector("gamma", self.depth)

    @cached_property
    def betas(self) -> ParameterVector:
        return ParameterVector("beta", self.depth)

    def cost_layer(self, gamma: object) -> QuantumCircuit:
        """exp(−iγE), up to a global phase."""
        circuit = QuantumCircuit(self.qubo.width)
        fields, couplings = self.qubo.ising()
        for qubit, field in enumerate(fields.tolist()):
            circuit.rz(2 * field * gamma, qubit)
        for (a, b), coupling in zip(self.qubo.pairs.tolist(), couplings.tolist(), strict=True):
            circuit.rzz(2 * coupling * gamma, a, b)
        return circuit


Ansatz = str | Callable[[QubitRegion], QuantumCircuit]
"""`standard`, `warm_start`, or a user's."""


class Family:
    """The parameters are each layer's γ, each layer's β, and then any others of a user's ansatz."""

    def __init__(self, ansatz: Ansatz, region: QubitRegion) -> None:
        self.region, self.name = region, ansatz_name(ansatz)
        self.size = 2 * region.depth
        self.built_in = isinstance(ansatz, str)
        if not isinstance(ansatz, str):
            self._template = checked_template(ansatz(region), region.qubo.width, self.name)
            known, own = [*region.gammas, *region.betas], self._template.parameters
            # By name, so that an ansatz may as well make its own vectors of these names.
            names = list(dict.fromkeys(parameter.name for parameter in [*known, *own]))
            self._slots = [names.index(parameter.name) for parameter in own]
            self.size = len(names)

    @property
    def used(self) -> Ints:
        """The parameters that the circuit depends on."""
        return np.arange(self.size) if self.built_in else np.sort(np.array(self._slots, int))

    def circuit(self, parameters: Floats) -> Circuit:
        qubo, depth = self.region.qubo, self.region.depth
        if not np.isfinite(parameters).all():
            raise InputError(f"Training gave the parameters {parameters}; they must be finite.")
        if not self.built_in:
            gates = self._template.assign_parameters(parameters[self._slots])
            return CustomCircuit(qubo, parameters, gates, self.name)
        if self.name == WarmStartCircuit.ansatz:
            return WarmStartCircuit(qubo, parameters, self.region.incumbent)
        return QaoaCircuit(qubo, parameters[:depth], parameters[depth:])


def ansatz_name(ansatz: Ansatz) -> str:
    """A user's has a dot in it, so that it is never taken for a built-in one."""
    if isinstance(ansatz, str):
        return ansatz
    function = getattr(ansatz, "func", ansatz)
    named = function if hasattr(function, "__qualname__") else type(function)
    return f"{named.__module__}.{named.__qualname__}"
