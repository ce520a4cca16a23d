"""What a method supplies to the shared round loop, and the state that the loop carries."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from qmap_bench.arrays import Bits, Flags, Floats, Ints, Labels
from qmap_bench.backends.protocol import Routing, Samples
from qmap_bench.qaoa.qubo import Qubo
from qmap_bench.qaoa.training import Trainer
from qmap_bench.solver.beam import Pool


class Region(Protocol):
    """Some buses, and a QUBO whose bits relabel them."""

    @property
    def buses(self) -> Ints: ...

    @property
    def qubo(self) -> Qubo: ...

    @property
    def incumbent(self) -> Bits:
        """The bits that change nothing."""

    @property
    def registers(self) -> Ints:
        """The qubits of each bus or cluster, a row for each."""

    def decode(self, bits: Bits) -> tuple[Flags, Labels]:
        """Whether each row is valid, and the labels that it gives to `buses`."""


@dataclass(frozen=True, eq=False)
class Walker:
    """A committed partition. The paper's method has one."""

    labels: Labels
    unchanged_rounds: int = 0
    home: Labels | None = None
    """Where it stood before it was last perturbed."""


@dataclass(frozen=True, eq=False)
class State:
    """All that a round depends on, so that a run can resume from it."""

    rounds: int
    walkers: tuple[Walker, ...]
    prices: Floats
    best: Labels
    rounds_to_best: int = 0


@dataclass(frozen=True, eq=False)
class Job:
    walker: int
    region: Region
    shots: int


class Strategy(Protocol):
    @property
    def trainer(self) -> Trainer: ...

    @property
    def routing(self) -> Routing: ...

    def start(self) -> tuple[Walker, ...]: ...

    def freeze(self, state: State) -> tuple[Walker, ...]:
        """The snapshots for the coming round."""

    def jobs(self, state: State) -> Sequence[Job]: ...

    def pool(self, job: Job, samples: Samples, snapshot: Labels, rng: np.random.Generator) -> Pool:
        """The job's candidates, with the incumbent first."""

    def select(self, snapshot: Labels, pools: Sequence[Pool]) -> Labels:
        """The best complete partition that the pools lead to."""

    def next_prices(self, state: State) -> Floats: ...

    def stable_rounds(self, state: State) -> int:
        """What the stopping rule compares with the patience."""
