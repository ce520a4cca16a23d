"""Make the packaged suites: python -m benchmarks.make_suites FOLDER [NAME ...]

The packaged files are frozen. This script records how they were made, and a suite that it makes
differently must get the next version.
"""

import sys
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from benchmarks.suite_regions import FAMILIES, draw_regions
from qmap_bench.arrays import Floats
from qmap_bench.qaoa.ansatz import QubitRegion
from qmap_bench.qaoa.qubo import Qubo
from qmap_bench.qaoa.training import Trainer
from qmap_bench.study.suites.file import FORMAT, Angles, SuiteFile, SuiteRegion, write_suite

EVALUATIONS = 300
FLIP_TRIALS = 4096


@dataclass(frozen=True, kw_only=True)
class Recipe:
    version: int = 1
    description: str
    seed: int
    families: tuple[str, ...] = ("qmap", "qmap_plus")
    widths: tuple[int, ...]
    depths: tuple[tuple[int, ...], ...]
    """For each family and width, one region for each entry, trained at that entry's depths."""
    shots: int


RECIPES = {
    "quick": Recipe(
        description="A first look at a device, within the default budget.",
        seed=1,
        widths=(4, 8, 12),
        depths=((1,), (3,)),
        shots=400,
    ),
    "standard": Recipe(
        description="Connected regions of 4 to 20 qubits, for ranking devices.",
        seed=2,
        families=("qmap", "qmap_plus", "balanced"),
        widths=(4, 8, 12, 16, 20),
        depths=((1, 2, 4), (1, 2, 4)),
        shots=680,
    ),
    "wide": Recipe(
        description="Connected regions of 30 to 120 qubits.",
        seed=3,
        widths=(30, 50, 70, 100, 120),
        depths=((1, 2, 3), (1, 2, 3)),
        shots=1000,
    ),
}


def make_suite(name: str) -> SuiteFile:
    recipe, regions = RECIPES[name], []
    for family in recipe.families:
        for width in recipe.widths:
            rng = np.random.default_rng([recipe.seed, list(FAMILIES).index(family), width])
            drawn = draw_regions(family, width, max(map(max, recipe.depths)), rng)
            for depths, (origin, qubo) in zip(recipe.depths, drawn, strict=False):
                regions.append(_freeze(family, origin, qubo, depths, rng))
    return SuiteFile(
        format=FORMAT,
        name=name,
        version=recipe.version,
        description=recipe.description,
        shots=recipe.shots,
        regions=tuple(regions),
    )


def train(qubo: Qubo, depth: int) -> Angles:
    trainer = Trainer(depth=depth, max_evaluations=EVALUATIONS, start="ramp", when_wider="transfer")
    trained = trainer(QubitRegion.of(qubo, depth), np.random.default_rng(0))
    gammas, betas = np.split(trained.circuit.parameters, 2)
    return Angles(gammas=_rounded(gammas), betas=_rounded(betas))


def neutral_flips(qubo: Qubo, rng: np.random.Generator) -> tuple[int, ...]:
    """Flips after which qubits that all lean towards 0, or towards 1, do no better than chance.

    Unflipped, all zeros is a good state, so a device would be rewarded for relaxing to it. Flips
    change neither the best angles nor the noiseless score.
    """
    fields, couplings = qubo.ising()
    signs = rng.choice([1, -1], (FLIP_TRIALS, qubo.width))
    gain = np.abs(signs @ fields) + np.abs(signs[:, qubo.pairs].prod(axis=2) @ couplings)
    return tuple(np.flatnonzero(signs[gain.round(6).argmin()] < 0).tolist())


def _freeze(
    family: str, origin: str, qubo: Qubo, depths: tuple[int, ...], rng: np.random.Generator
) -> SuiteRegion:
    return SuiteRegion(
        family=family,
        origin=origin,
        linear=_rounded(qubo.linear),
        first=tuple(qubo.pairs[:, 0].tolist()),
        second=tuple(qubo.pairs[:, 1].tolist()),
        couplings=_rounded(qubo.couplings),
        flipped=neutral_flips(qubo, rng),
        circuits=tuple(train(qubo, depth) for depth in depths),
    )


def _rounded(values: Floats) -> tuple[float, ...]:
    return tuple(float(f"{value:.7g}") for value in values)


def main() -> None:
    if len(sys.argv) < 2 or not set(sys.argv[2:]) <= set(RECIPES):
        raise SystemExit(f"{__doc__}\nThe names are {', '.join(RECIPES)}.")
    for name in sys.argv[2:] or RECIPES:
        write_suite(make_suite(name), Path(sys.argv[1]) / f"{name}.json")


if __name__ == "__main__":
    main()
