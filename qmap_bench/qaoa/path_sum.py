"""Exact shots of a wide, sparse circuit, each shot with angles of its own.

A qubit's path is the value that it has during each cost layer. An amplitude is a sum over all
paths of one factor for each qubit and one for each coupling, so a tree decomposition computes it
in time that grows with the treewidth and the depth, and only linearly with the width.

Amplitudes suffice for sampling (Bravyi, Gosset and Liu, "How to simulate quantum measurement
without computing marginals"): keep a sample of the circuit so far, which diagonal gates leave
valid, and draw a qubit's bit again after each RX gate on it.

Every table has an axis of paths for each qubit of its bag, and a last axis of shots.
"""

from functools import reduce
from typing import Any

import numpy as np
from numpy.typing import NDArray

from qmap_bench.arrays import Bits, Floats
from qmap_bench.qaoa.circuit import Shape
from qmap_bench.qaoa.elimination import Bag, eliminate

Table = NDArray[np.complexfloating[Any, Any]]

ENTRIES_PER_BATCH = 1 << 23
SHOTS_PER_BATCH = 256


def table_entries(shape: Shape) -> int:
    """The size of one shot's tables in the last layer, to which its time is proportional."""
    bags = eliminate(shape.width, shape.pairs).values()
    return sum((1 + len(bag.children)) << shape.depth * len(bag.qubits) for bag in bags)


def sample_paths(shape: Shape, angles: Floats, rng: np.random.Generator) -> Bits:
    """One shot for each row of angles, which are in the order of `Rotations.flat`."""
    bags = eliminate(shape.width, shape.pairs)
    size = min(max(ENTRIES_PER_BATCH // table_entries(shape), 1), SHOTS_PER_BATCH)
    batches = np.array_split(angles, -(-len(angles) // size))
    return np.vstack([_sample_batch(shape, bags, batch, rng) for batch in batches])


def _sample_batch(
    shape: Shape, bags: dict[int, Bag], angles: Floats, rng: np.random.Generator
) -> Bits:
    shots, width, edges = len(angles), shape.width, len(shape.pairs)
    halves = np.ascontiguousarray(angles.T, np.float32).reshape(shape.depth, -1, shots) / 2
    bits = rng.integers(0, 2, (width, shots), dtype=np.uint8)
    # The factor of each qubit's path, and of the difference between a coupling's two paths. The
    # latest layer is a path's highest bit.
    own: Table = np.ones((width, 2, 1, shots), np.complex64)
    shared: Table = np.ones((edges, 1, 1, shots), np.complex64)
    for layer in halves:
        z, zz, x = np.split(layer, [width, width + edges])
        own = (own * _phases(z)).reshape(width, -1, shots)
        shared = (shared * _phases(zz)).reshape(edges, 1, own.shape[1], shots)
        mixers = np.stack([np.cos(x), -1j * np.sin(x)], axis=1)[:, [[0, 1], [1, 0]]]
        # Axes: qubit, its bit after this mixer, its path so far, shot.
        mixed = own[:, None] * mixers.repeat(own.shape[1] // 2, axis=2)
        _Sweep(bags, own, mixed, shared[:, 0], bits, rng).run()
        own = mixed
    return bits.T


def _phases(halves: Floats) -> Table:
    phase = np.cos(halves) - 1j * np.sin(halves)
    return np.stack([phase, phase.conj()], axis=1)[:, :, None]


class _Sweep:
    """Applies one mixer layer to `bits`, walking the tree so that each sum is redone only once."""

    def __init__(
        self,
        bags: dict[int, Bag],
        own: Table,
        mixed: Table,
        shared: Table,
        bits: Bits,
        rng: np.random.Generator,
    ) -> None:
        self._bags, self._mixed, self._shared = bags, mixed, shared
        self._bits, self._rng = bits, rng
        self._paths = paths = own.shape[1]
        self._difference = np.bitwise_xor.outer(np.arange(paths), np.arange(paths))
        # Until its mixer has acted, a qubit's path must end in its sampled bit.
        self._unmixed = own * ((np.arange(paths) >= paths // 2)[:, None] == bits[:, None])
        self._below: dict[int, Table] = {}

    def run(self) -> None:
        for qubit, bag in self._bags.items():
            factors = [self._placed(self._unmixed[qubit], (qubit,), bag), *self._couplings(bag)]
            factors += [self._from_child(child, bag) for child in bag.children]
            self._below[qubit] = _scaled(_product(factors).sum(axis=0))
        for qubit, bag in self._bags.items():
            if len(bag.qubits) == 1:
                self._visit(qubit, np.ones((1, 1), np.complex64))

    def _visit(self, qubit: int, above: Table) -> None:
        """`above` is the sum over all that lies outside this qubit's subtree."""
        bag = self._bags[qubit]
        couplings = self._couplings(bag)
        outside = [above]
        for child in reversed(bag.children):
            outside.append(outside[-1] * self._from_child(child, bag))
        others = _product([outside.pop(), *couplings]).sum(axis=tuple(range(1, len(bag.qubits))))
        zero, one = np.abs((self._mixed[qubit] * others).sum(axis=1)).astype(float) ** 2
        bit = self._bits[qubit] = self._rng.random(len(one)) * (zero + one) < one
        factor = np.where(bit, self._mixed[qubit, 1], self._mixed[qubit, 0])
        inside = _product([self._placed(factor, (qubit,), bag), *couplings])
        for child in bag.children:
            kept = self._bags[child].qubits
            summed = tuple(axis for axis, other in enumerate(bag.qubits) if other not in kept)
            self._visit(child, _scaled((inside * outside.pop()).sum(axis=summed))[None])
            inside = inside * self._from_child(child, bag)
        self._below[qubit] = _scaled(inside.sum(axis=0))

    def _couplings(self, bag: Bag) -> list[Table]:
        return [
            self._placed(self._shared[edge][self._difference], (bag.qubits[0], other), bag)
            for edge, other in bag.edges
        ]

    def _from_child(self, child: int, bag: Bag) -> Table:
        return self._placed(self._below[child], self._bags[child].qubits[1:], bag)

    def _placed(self, table: Table, qubits: tuple[int, ...], bag: Bag) -> Table:
        """A table over some of a bag's qubits, with axes of length 1 for the rest."""
        return table.reshape(*(self._paths if other in qubits else 1 for other in bag.qubits), -1)


def _product(tables: list[Table]) -> Table:
    return reduce(np.multiply, sorted(tables, key=np.size))


def _scaled(table: Table) -> Table:
    """Only ratios matter, and a product over many qubits would underflow."""
    largest = np.abs(table).reshape(-1, table.shape[-1]).max(axis=0)
    return table * (1 / np.maximum(largest, np.float32(1e-30)))
