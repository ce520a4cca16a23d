"""The QAOA circuit of a QUBO, as gate angles and as a Qiskit circuit."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, Protocol

import numpy as np

# Never import Qiskit lazily: if a worker thread loads it first and then ends, its allocator
# crashes the next thread that uses it.
from qiskit.circuit import ParameterVector, QuantumCircuit

from qmap_bench.arrays import Floats, Ints
from qmap_bench.qaoa.qubo import Component, Qubo


@dataclass(frozen=True)
class Shape:
    """What a circuit looks like without its angles: the key under which it is compiled."""

    width: int
    pairs: tuple[tuple[int, int], ...]
    depth: int
    opening: int = 0
    """How many of the layers come first and have no ZZ gates: 1 under a warm start."""

    @property
    def zz_gates(self) -> int:
        return (self.depth - self.opening) * len(self.pairs)


@dataclass(frozen=True, eq=False)
class Rotations:
    """Gate angles. After a Hadamard on every qubit, each layer applies RZ, RZZ and then RX."""

    pairs: Ints
    z: Floats
    """Shape (depth, width)."""
    zz: Floats
    """Shape (depth, pairs)."""
    x: Floats
    """Shape (depth, width)."""
    opening: int = 0
    """As in `Shape`. Those layers' rows of `zz` are zero."""

    def flat(self) -> Floats:
        """The angles in the order of `template`'s parameters: z, zz and x, layer by layer."""
        return np.hstack([self.z, self.zz, self.x]).ravel()

    def restrict(self, part: Component) -> Rotations:
        return Rotations(
            part.pairs,
            self.z.take(part.qubits, axis=1),
            self.zz.take(part.edges, axis=1),
            self.x.take(part.qubits, axis=1),
            self.opening,
        )

    @property
    def shape(self) -> Shape:
        depth, width = self.z.shape
        return Shape(width, tuple((a, b) for a, b in self.pairs.tolist()), depth, self.opening)


class Circuit(Protocol):
    """A trained circuit of any ansatz. Every backend can use `to_qiskit`."""

    @property
    def qubo(self) -> Qubo: ...

    @property
    def ansatz(self) -> str: ...

    @property
    def parameters(self) -> Floats:
        """For the built-in ansätze, the γ of each layer and then the β of each."""

    @property
    def has_rotations(self) -> bool:
        """Whether `rotations` can describe it, which the fast engines need."""

    def rotations(self) -> Rotations: ...

    def to_qiskit(self, measure: bool = True) -> QuantumCircuit: ...


@dataclass(frozen=True, eq=False)
class QaoaCircuit:
    """The state Π exp(−iβ ΣX) exp(−iγE) |+…+⟩ for the energy E of a QUBO."""

    ansatz: ClassVar[str] = "standard"
    has_rotations: ClassVar[bool] = True

    qubo: Qubo
    gammas: Floats
    betas: Floats

    @property
    def parameters(self) -> Floats:
        return np.concatenate([self.gammas, self.betas])

    def to_qiskit(self, measure: bool = True) -> QuantumCircuit:
        return to_qiskit(self.rotations(), measure)

    def rotations(self) -> Rotations:
        """The gate angles, reduced to [−π, π), which changes only the global phase."""
        fields, couplings = self.qubo.ising()
        return Rotations(
            self.qubo.pairs,
            z=wrap_angles(2 * np.outer(self.gammas, fields)),
            zz=wrap_angles(2 * np.outer(self.gammas, couplings)),
            x=wrap_angles(2 * np.outer(self.betas, np.ones(self.qubo.width))),
        )


def to_qiskit(rotations: Rotations, measure: bool = True) -> QuantumCircuit:
    """The logical circuit. Qubit i is measured into classical bit i."""
    return _build(rotations.shape, rotations.flat().tolist(), measure)


def template(shape: Shape) -> QuantumCircuit:
    """The measured logical circuit with one parameter for each rotation."""
    count = shape.depth * (2 * shape.width + len(shape.pairs))
    return _build(shape, list(ParameterVector("t", count)), measure=True)


def logical_depth(shape: Shape) -> int:
    """The depth of the measured logical circuit, without building it."""
    busy_until = [1] * shape.width
    order = _gate_order(shape.pairs)
    for layer in range(shape.depth):
        busy_until = [step + 1 for step in busy_until]
        for edge in order if layer >= shape.opening else ():
            a, b = shape.pairs[edge]
            busy_until[a] = busy_until[b] = max(busy_until[a], busy_until[b]) + 1
        busy_until = [step + 1 for step in busy_until]
    return max(busy_until) + 1


def logical_size(circuit: Circuit) -> tuple[int, int]:
    """The depth and the two-qubit gates of the measured circuit, before any routing."""
    if circuit.has_rotations:
        shape = circuit.rotations().shape
        return logical_depth(shape), shape.zz_gates
    gates = circuit.to_qiskit()
    return gates.depth(), gates.num_nonlocal_gates()


def wrap_angles(angles: Floats) -> Floats:
    return (angles + np.pi) % (2 * np.pi) - np.pi


def _gate_order(pairs: Sequence[tuple[int, int]]) -> list[int]:
    """ZZ gates commute, so a greedy edge colouring lets disjoint ones run side by side."""
    taken: dict[int, int] = {}
    colours = []
    for a, b in pairs:
        used = taken.get(a, 0) | taken.get(b, 0)
        colour = ~used & (used + 1)
        taken[a], taken[b] = taken.get(a, 0) | colour, taken.get(b, 0) | colour
        colours.append(colour)
    return sorted(range(len(pairs)), key=colours.__getitem__)


def _build(shape: Shape, angles: Sequence[Any], measure: bool) -> QuantumCircuit:
    width, edges = shape.width, len(shape.pairs)
    circuit = QuantumCircuit(width, width if measure else 0)
    circuit.h(range(width))
    order = _gate_order(shape.pairs)
    for layer, start in enumerate(range(0, len(angles), 2 * width + edges)):
        for qubit in range(width):
            circuit.rz(angles[start + qubit], qubit)
        for edge in order if layer >= shape.opening else ():
            circuit.rzz(angles[start + width + edge], *shape.pairs[edge])
        for qubit in range(width):
            circuit.rx(angles[start + width + edges + qubit], qubit)
    if measure:
        circuit.measure(range(width), range(width))
    return circuit
