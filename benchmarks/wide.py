"""The wide engines on real connected regions: their CPU time, and their agreement."""

import time
from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar

import numpy as np

from benchmarks.suite_regions import draw_regions
from qmap_bench.backends.noisy import AerNoise
from qmap_bench.backends.protocol import Context, Request, Tag
from qmap_bench.qaoa.ansatz import QubitRegion
from qmap_bench.qaoa.circuit import Circuit
from qmap_bench.qaoa.elimination import eliminate
from qmap_bench.qaoa.lowest import lowest_energy
from qmap_bench.qaoa.mps import evolve_mps
from qmap_bench.qaoa.path_sum import sample_paths
from qmap_bench.qaoa.qubo import Qubo
from qmap_bench.qaoa.simulator import Expectation
from qmap_bench.qaoa.training import Trainer
from qmap_bench.qaoa.wide import BOND_DIMENSION, sample_wide

T = TypeVar("T")

DEPTH, SHOTS = 3, 1000
TRANSFER = Trainer(
    depth=DEPTH, max_evaluations=100, start="ramp", exact_qubits=0, when_wider="transfer"
)


def timed(function: Callable[..., T], *arguments: object) -> tuple[T, float]:
    started = time.process_time()
    return function(*arguments), time.process_time() - started


def region(family: str, width: int, seed: int = 0) -> Qubo:
    return next(draw_regions(family, width, DEPTH, np.random.default_rng([seed, width])))[1]


def train(qubo: Qubo, trainer: Trainer = TRANSFER) -> Circuit:
    return trainer(QubitRegion.of(qubo, DEPTH), np.random.default_rng(0)).circuit


def score(qubo: Qubo, energy: float) -> float:
    return (qubo.uniform_energy - energy) / (qubo.uniform_energy - lowest_energy(qubo))


def exact_score(circuit: Circuit) -> float:
    return score(circuit.qubo, Expectation(circuit.qubo)(*np.split(circuit.parameters, 2)))


def mps_score(circuit: Circuit) -> tuple[float, float]:
    """With its truncation error, however large."""
    qubo, state = circuit.qubo, evolve_mps(circuit.rotations(), BOND_DIMENSION)
    return score(qubo, state.mean_energy(qubo)), state.truncation_error


def cost_row(family: str, width: int) -> str:
    qubo, rng = region(family, width), np.random.default_rng(0)
    circuit, training = timed(train, qubo)
    rotations = circuit.rotations()
    drawn, ideal = timed(sample_wide, rotations, SHOTS, rng)
    request = Request(Tag(0, 0, ""), circuit, SHOTS, 0, "commuting", independent_shots=True)
    AerNoise().resources(request)
    _, noisy = timed(AerNoise().run, [request], Context())
    _, scoring = timed(lowest_energy, qubo)
    paths = drawn.bits
    if drawn.engine != "path_sum":
        paths = sample_paths(rotations.shape, np.tile(rotations.flat(), (SHOTS, 1)), rng)
    scores = score(qubo, qubo.energies(paths))
    by_mps, truncation_error = mps_score(circuit)
    treewidth = max(len(bag.qubits) for bag in eliminate(width, rotations.shape.pairs).values()) - 1
    return (
        f"{family:>9} {width:6} {treewidth:9} {training:8.2f} {ideal:6.2f} {noisy:6.2f} "
        f"{scoring:7.3f} {truncation_error:10.0e} {by_mps:7.4f}  "
        f"{scores.mean():.4f} ± {scores.std(ddof=1) / SHOTS**0.5:.4f}"
    )


def main() -> None:
    cost_row("qmap_plus", 25)  # pays for imports, compilation and the noise channels
    print(f"CPU seconds at depth {DEPTH} and {SHOTS} shots, and the noiseless score by each engine")
    print("   family qubits treewidth training  ideal  noisy  lowest truncation     MPS  path sum")
    for family, widths in (("qmap_plus", (25, 50, 75, 100)), ("qmap", (26, 50, 76, 100))):
        for width in widths:
            print(cost_row(family, width), flush=True)

    print("Against a state vector of 22 qubits: the scores of transferred and of exact training")
    for family in ("qmap_plus", "qmap"):
        for seed in range(2):
            qubo = region(family, 22, seed)
            circuit, exact = train(qubo), train(qubo, replace(TRANSFER, exact_qubits=22))
            error = mps_score(circuit)[0] - exact_score(circuit)
            print(
                f"{family:>9} {exact_score(circuit):.3f} and {exact_score(exact):.3f}; "
                f"the MPS's score is off by {abs(error):.0e}"
            )


if __name__ == "__main__":
    main()
