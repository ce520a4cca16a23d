"""qmap_plus on instances from the generator, with circuits and with coin flips.

Run as `python -m benchmarks.generated_instances [FIRST_SEED]`; another seed gives other instances.
"""

import itertools
import statistics
import sys
import tempfile

from qmap_bench import Coordination, System, solve

CASES = {"case57": 8, "case89pegase": 15, "case118": 16, "case145": 18, "case300": 18}
"""With the qubit budgets of the hard instances."""
ISLANDS = (3, 4, 5, 6)
INSTANCES_EACH = 2


def main() -> None:
    first = int(sys.argv[1]) if len(sys.argv) > 1 else 1000
    grid = list(itertools.product(CASES, ISLANDS, range(INSTANCES_EACH)))
    with tempfile.TemporaryDirectory() as store:  # so that each MILP is solved once
        for backend in ("aer_ideal", "control_uniform"):
            runs = [
                solve(
                    System(case=case, islands=islands, random_groups=seed),
                    method="qmap_plus",
                    backend=backend,
                    coordination=Coordination(max_qubits=CASES[case]),
                    results_dir=store,
                ).run
                for seed, (case, islands, _) in enumerate(grid, start=first)
            ]
            gaps = [run["gap_percent"] for run in runs if run["gap_percent"] is not None]
            print(
                f"{backend}: {len(runs)} instances, {sum(run['feasible'] for run in runs)} feasible,"
                f" {sum(run['optimum_proven'] for run in runs)} with a proven optimum, reached on "
                f"{gaps.count(0)}; worst gap {max(gaps):.2f}%; "
                f"{statistics.mean(run['shots_to_best'] for run in runs):,.0f} shots to the best"
            )


if __name__ == "__main__":
    main()
