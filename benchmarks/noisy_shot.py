"""The CPU time of an independent noisy shot: Pauli trajectories against Aer, on one thread."""

import time
from dataclasses import replace

from benchmarks.regional_circuits import densest_request
from qmap_bench.backends.noisy import AerNoise
from qmap_bench.backends.protocol import Context, Request

AER = AerNoise(engine="aer")
INDEPENDENT = AerNoise(engine="trajectory", trajectories="per_shot")


def cpu_seconds(backend: AerNoise, request: Request) -> float:
    started = time.process_time()
    backend.run([request], Context())
    return time.process_time() - started


def main() -> None:
    print("A whole narrow circuit on ibm_marrakesh's noise")
    for system, width in (("ieee14", 4), ("ieee57", 6), ("ieee57", 8)):
        request = densest_request(system, width)
        # The first run pays for imports, compilation and the noise channels.
        aer, ours = (min(cpu_seconds(b, request) for _ in range(3)) for b in (AER, INDEPENDENT))
        print(
            f"  {system}, {width} qubits, {request.shots} shots: Aer {aer * 1e3:.0f} ms, "
            f"trajectories {ours * 1e3:.1f} ms ({aer / ours:.0f}x)"
        )

    request = densest_request("ieee300")
    size = AER.resources(request)
    print(
        f"One shot of ieee300's densest job: {request.circuit.qubo.width} qubits on "
        f"{size.physical_qubits}, {size.routed_two_qubit_gates} CZ"
    )
    shots = 200
    ours = cpu_seconds(INDEPENDENT, replace(request, shots=shots)) / shots
    aer = cpu_seconds(AER, replace(request, shots=1))
    print(f"  Aer {aer:.1f} s, trajectories {ours * 1e3:.1f} ms ({aer / ours:.0f}x; target 200x)")


if __name__ == "__main__":
    main()
