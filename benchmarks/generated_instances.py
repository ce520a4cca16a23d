"""qmap_plus on instances from the generator: with circuits, with coin flips and with no samples.

Run as `python -m benchmarks.generated_instances [FIRST_SEED]`; another seed gives other instances.
"""

import itertools
import statistics
import sys
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from qmap_bench import Coordination, QmapPlus, System, solve
from qmap_bench.backends.protocol import BackendInfo, Context, Execution, Request, Samples

CASES = {"case57": 8, "case89pegase": 15, "case118": 16, "case145": 18, "case300": 18}
"""With the qubit budgets of the hard instances."""
ISLANDS = (3, 4, 5, 6)
INSTANCES_EACH = 2


@dataclass(frozen=True)
class NoMoves:
    """Every qubit says "keep", which leaves the starts, the kicks and the repair."""

    @property
    def info(self) -> BackendInfo:
        return BackendInfo("no_moves", "control")

    def run(self, requests: Sequence[Request], context: Context) -> list[Execution]:
        zeros = (np.zeros((r.shots, r.circuit.qubo.width), np.uint8) for r in requests)
        return [
            Execution(request.tag, Samples.from_shots(bits), "zeros")
            for request, bits in zip(requests, zeros, strict=True)
        ]


TRIALS = {
    "aer_ideal": ("aer_ideal", QmapPlus()),
    "control_uniform": ("control_uniform", QmapPlus()),
    "no moves": (NoMoves(), QmapPlus()),
    "aer_ideal, perturb=false": ("aer_ideal", QmapPlus(perturb=False)),
    "aer_ideal, walkers=1": ("aer_ideal", QmapPlus(walkers=1)),
    "aer_ideal, clusters=false": ("aer_ideal", QmapPlus(clusters=False)),
}


def main() -> None:
    first = int(sys.argv[1]) if len(sys.argv) > 1 else 1000
    grid = list(itertools.product(CASES, ISLANDS, range(INSTANCES_EACH)))
    with tempfile.TemporaryDirectory() as store:  # so that each MILP is solved once
        for name, (backend, method) in TRIALS.items():
            runs = [
                solve(
                    System(case=case, islands=islands, random_groups=seed),
                    method=method,
                    backend=backend,
                    coordination=Coordination(max_qubits=CASES[case]),
                    results_dir=store,
                ).run
                for seed, (case, islands, _) in enumerate(grid, start=first)
            ]
            feasible = sum(run["feasible"] for run in runs)
            gaps = [run["gap_percent"] for run in runs if run["gap_percent"] is not None]
            print(
                f"{name}: {feasible} of {len(runs)} feasible, {gaps.count(0)} of {len(gaps)} at "
                f"the proven optimum, worst gap {max(gaps):.2f}%, "
                f"{statistics.mean(run['rounds'] for run in runs):.1f} rounds",
                flush=True,
            )


if __name__ == "__main__":
    main()
