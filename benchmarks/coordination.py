"""How qmap's coordination time for one job grows with the grid.

Coordination is a round less its training and sampling: encoding, pools, beam, repair and commit.
Every grid gets the same qubit budget and shots, and uniform samples, which need no training.
"""

import time

from qmap_bench import Coordination, Qaoa, Qmap, System
from qmap_bench.backends.controls import UniformControl
from qmap_bench.backends.protocol import Context
from qmap_bench.study.bench import Workbench
from qmap_bench.study.cell import Cell
from qmap_bench.study.system import load_instance

ROUNDS = 4


def seconds_per_job(name: str) -> tuple[int, float]:
    cell = Cell(
        system=System.named(name),
        backend=UniformControl(),
        method=Qmap(),
        qaoa=Qaoa(shots=3000),
        coordination=Coordination(max_qubits=16),
    )
    search = Qmap().search(Workbench(cell, load_instance(cell.system).problem))
    state, seconds, jobs = search.start(), 0.0, 0
    for _ in range(ROUNDS):
        started = time.perf_counter()
        done = search.step(state, cell.backend, Context())
        state, sent = done.state, done.sampled
        seconds += time.perf_counter() - started - sent.training_seconds - sent.sampling_seconds
        jobs += len(sent.results)
    return jobs // ROUNDS, seconds / jobs


def main() -> None:
    seconds_per_job("ieee14")  # loads the kernels
    print(f"qmap's coordination over {ROUNDS} rounds (target: at most 2x from 300 to 2,869 buses)")
    timings = {name: seconds_per_job(name) for name in ("ieee300", "pegase1354", "pegase2869")}
    for name, (jobs, seconds) in timings.items():
        growth = seconds / timings["ieee300"][1]
        print(f"  {name}: {jobs} jobs a round, {1e3 * seconds:.2f} ms a job ({growth:.2f}x)")


if __name__ == "__main__":
    main()
