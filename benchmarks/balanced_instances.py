"""The balanced problem on instances from the generator, which no default was chosen on.

Run as `python -m benchmarks.balanced_instances [FIRST_SEED]`; another seed gives other instances.
Each run is scored against the best of all runs on its instance, which is not a proven optimum.
"""

import itertools
import sys

import numpy as np

from benchmarks.generated_instances import CASES, NoMoves
from qmap_bench import Coordination, MilpSettings, System, solve

ISLANDS = (2, 3, 4, 5)
TRIALS = {
    "anneal": {"method": "anneal"},
    "qmap_plus, aer_ideal": {"method": "qmap_plus"},
    "qmap_plus, control_uniform": {"method": "qmap_plus", "backend": "control_uniform"},
    "qmap_plus, no moves": {"method": "qmap_plus", "backend": NoMoves()},
}


def objectives_mw(case: str, islands: int, seed: int) -> list[float]:
    """Of each trial; infinite if it ends infeasible."""
    system = System(case=case, islands=islands, random_groups=seed, balance_weight=1)
    width, no_milp = Coordination(max_qubits=CASES[case]), MilpSettings(time_limit_seconds=0)
    runs = (solve(system, coordination=width, milp=no_milp, **own) for own in TRIALS.values())
    found = [run.objective_mw if run.feasible else np.inf for run in runs]
    print(f"{case}, {islands} islands:", *(f"{mw:.1f}" for mw in found), flush=True)
    return found


def main() -> None:
    first = int(sys.argv[1]) if len(sys.argv) > 1 else 2000
    grid = enumerate(itertools.product(CASES, ISLANDS), start=first)
    found = np.array([objectives_mw(case, islands, seed) for seed, (case, islands) in grid])
    for name, gaps in zip(TRIALS, 100 * (found.T / found.min(axis=1) - 1), strict=True):
        print(
            f"{name}: of {len(gaps)}, {sum(gaps <= 0.1)} within 0.1% and {sum(gaps <= 1)} within "
            f"1%; worst gap {gaps.max():.2f}%"
        )


if __name__ == "__main__":
    main()
