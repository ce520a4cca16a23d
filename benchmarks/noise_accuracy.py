"""How far Pauli trajectories are from Aer's density matrix, and what sharing them adds."""

from dataclasses import replace

import numpy as np

from benchmarks.regional_circuits import (
    aer_distribution,
    densest_request,
    sampled_distribution,
    total_variation,
)
from qmap_bench.backends.noisy import AerNoise, IqmEmulated, RigettiEmulated
from qmap_bench.backends.protocol import Context
from qmap_bench.qaoa.simulator import probabilities

SHOTS, RUNS = 100_000, 5
REPEATS = 30
CIRCUITS = (
    (AerNoise, "ieee24", 6),
    (AerNoise, "ieee39", 8),
    (AerNoise, "ieee57", 8),
    (AerNoise, "ieee73", 8),
    (AerNoise, "ieee39", 10),
    (IqmEmulated, "ieee57", 8),
    (RigettiEmulated, "ieee57", 8),
)


def compare_with_aer() -> None:
    print(f"Total variation distance from Aer's density matrix, {SHOTS * RUNS} shots (target 0.03)")
    print("backend          system  qubits   CZ  trajectories  sampling alone  no noise")
    rng = np.random.default_rng(0)
    for emulator, system, width in CIRCUITS:
        backend = emulator(engine="trajectory", trajectories="per_shot")
        request = densest_request(system, width)
        exact = aer_distribution(request, backend.load_device())
        ours, floor, ideal = (
            total_variation(exact, other)
            for other in (
                sampled_distribution(backend, request, SHOTS, RUNS),
                rng.multinomial(SHOTS * RUNS, exact / exact.sum()) / (SHOTS * RUNS),
                probabilities(request.circuit.rotations()),
            )
        )
        gates = backend.resources(request).routed_two_qubit_gates
        print(
            f"{backend.info.name:16} {system:7} {width:6} {gates:4} "
            f"{ours:13.3f} {floor:15.3f} {ideal:9.3f}"
        )


def measure_sharing() -> None:
    request = replace(densest_request("ieee89"), shots=2000)
    qubo = request.circuit.qubo
    print(f"ieee89, {qubo.width} qubits, {REPEATS} runs of {request.shots} shots on aer_noise")
    print("trajectories  mean energy  its spread between runs  distinct outcomes")
    for trajectories in ("per_shot", 256, 64, 16):
        requests = [replace(request, seed=seed) for seed in range(REPEATS)]
        runs = [e.samples for e in AerNoise(trajectories=trajectories).run(requests, Context())]
        means = [np.average(qubo.energies(run.bits), weights=run.counts) for run in runs]
        distinct = np.mean([len(run.counts) for run in runs])
        print(f"{trajectories:>12} {np.mean(means):12.0f} {np.std(means):24.0f} {distinct:18.0f}")


def main() -> None:
    compare_with_aer()
    measure_sharing()


if __name__ == "__main__":
    main()
