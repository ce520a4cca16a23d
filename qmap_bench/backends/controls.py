"""Classical samplers that stand in for the circuit, to show what the circuit adds."""

import math
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from qmap_bench.backends.protocol import BackendInfo, Context, Execution, Request, Samples
from qmap_bench.errors import require
from qmap_bench.qaoa.qubo import unpack_bits
from qmap_bench.qaoa.spectrum import energy_table


@dataclass(frozen=True)
class UniformControl:
    """Fair coin flips: what a fully depolarised device would return."""

    @property
    def info(self) -> BackendInfo:
        return BackendInfo("control_uniform", "control")

    def run(self, requests: Sequence[Request], context: Context) -> list[Execution]:
        return list(context.map(_flip_coins, requests))


@dataclass(frozen=True)
class ExactControl:
    """The lowest states by enumeration, each one more often than the next."""

    @property
    def info(self) -> BackendInfo:
        return BackendInfo("control_exact", "control", max_qubits=26)

    def run(self, requests: Sequence[Request], context: Context) -> list[Execution]:
        return list(context.map(_enumerate, requests))


@dataclass(frozen=True)
class AnnealControl:
    """One run of D-Wave's simulated annealer for each shot."""

    sweeps: int = 50

    def __post_init__(self) -> None:
        require(self.sweeps >= 1, f"backend.sweeps is {self.sweeps}; use 1 or more.")

    @property
    def info(self) -> BackendInfo:
        return BackendInfo("control_anneal", "control")

    def run(self, requests: Sequence[Request], context: Context) -> list[Execution]:
        return list(context.map(partial(_anneal, self.sweeps), requests))


def _flip_coins(request: Request) -> Execution:
    size = (request.shots, request.circuit.qubo.width)
    shots = np.random.default_rng(request.seed).integers(0, 2, size, dtype=np.uint8)
    return Execution(request.tag, Samples.from_shots(shots), "uniform")


def _enumerate(request: Request) -> Execution:
    qubo = request.circuit.qubo
    # Counts of m, m − 1, …, 1 keep the order in a pool that is ranked by frequency.
    wanted = (math.isqrt(8 * request.shots + 1) - 1) // 2
    energies, bits = np.zeros(1), np.zeros((1, qubo.width), np.uint8)
    for qubits, part in qubo.parts:
        table = energy_table(part)
        last = min(wanted, len(table)) - 1
        states = np.flatnonzero(table <= np.partition(table, last)[last])
        states = states[np.argsort(table[states], kind="stable")[:wanted]]
        sums = np.add.outer(energies, table[states]).ravel()
        lowest = np.argsort(sums, kind="stable")[:wanted]
        energies, bits = sums[lowest], bits[lowest // len(states)]
        bits[:, qubits] = unpack_bits(states[lowest % len(states)], part.width)
    counts = np.arange(len(bits), 0, -1)
    counts[0] += request.shots - counts.sum()
    return Execution(request.tag, Samples(bits, counts), "enumeration")


def _anneal(sweeps: int, request: Request) -> Execution:
    import dimod
    from dwave.samplers import SimulatedAnnealingSampler

    qubo = request.circuit.qubo
    model = dimod.BinaryQuadraticModel.from_numpy_vectors(
        qubo.linear, (*qubo.pairs.T, qubo.couplings), 0.0, dimod.BINARY
    )
    warnings.filterwarnings("ignore", "All bqm biases are zero")
    reads = SimulatedAnnealingSampler().sample(
        model, num_reads=request.shots, num_sweeps=sweeps, seed=request.seed % (2**31 - 1)
    )
    shots = reads.record.sample[:, np.argsort(list(reads.variables))].astype(np.uint8)
    return Execution(request.tag, Samples.from_shots(shots), "simulated_annealing")
