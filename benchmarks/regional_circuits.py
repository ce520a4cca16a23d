"""Real first-round circuits of the built-in systems, and Aer's exact noisy distribution."""

from dataclasses import replace

import numpy as np

from qmap_bench.arrays import Floats
from qmap_bench.backends.devices.aer import noisy_circuit
from qmap_bench.backends.devices.compile import bind_request
from qmap_bench.backends.devices.device import Device
from qmap_bench.backends.noisy import Emulator, IqmEmulated
from qmap_bench.backends.protocol import Context, Request
from qmap_bench.qaoa.ansatz import QubitRegion
from qmap_bench.solver.qmap import Qmap
from qmap_bench.solver.rounds import Search
from qmap_bench.solver.settings import Coordination
from qmap_bench.study.cell import Cell
from qmap_bench.study.system import System, load_instance


def first_round(name: str, max_qubits: int | None = None) -> Search:
    """The paper's method on a built-in system, at the paper's parameters."""
    system, method = System.named(name), Qmap()
    budget = Coordination(max_qubits=max_qubits)
    limits = Cell(system=system, backend=IqmEmulated(), method=method, coordination=budget).limits
    problem = load_instance(system).problem
    return Search(problem, method.strategy(problem, limits, 0), limits, 0)


def densest_request(name: str, max_qubits: int | None = None) -> Request:
    """The widest job with the most couplings, trained as in a run."""
    search = first_round(name, max_qubits)
    request = max(
        search.first_requests(), key=lambda r: (r.circuit.qubo.width, len(r.circuit.qubo.pairs))
    )
    region = QubitRegion.of(request.circuit.qubo, search.limits.depth)
    trained = search.strategy.trainer(region, np.random.default_rng(0)).circuit
    return replace(request, circuit=trained)


def aer_distribution(request: Request, device: Device) -> Floats:
    """From Aer's density matrix, with no sampling error."""
    from qiskit_aer import AerSimulator

    bound = bind_request(request, device)
    program = bound.program
    circuit, model = noisy_circuit(bound)
    circuit.remove_final_measurements()
    circuit.save_probabilities([program.sites.index(site) for site in program.ends])
    simulator = AerSimulator(method="density_matrix", noise_model=model, max_parallel_threads=1)
    chances = simulator.run(circuit, shots=1).result().data(0)["probabilities"]
    flips = {qubit.site: qubit.readout_error for qubit in device.qubits}
    for bit, site in enumerate(program.ends):
        misread = chances[np.arange(len(chances)) ^ 1 << bit]
        chances = (1 - flips[site]) * chances + flips[site] * misread
    return chances


def sampled_distribution(backend: Emulator, request: Request, shots: int, runs: int = 1) -> Floats:
    width = request.circuit.qubo.width
    requests = [replace(request, shots=shots, seed=request.seed + run) for run in range(runs)]
    tallies = [
        np.bincount(done.samples.bits @ (1 << np.arange(width)), done.samples.counts, 1 << width)
        for done in backend.run(requests, Context())
    ]
    return np.sum(tallies, axis=0) / (shots * runs)


def total_variation(first: Floats, second: Floats) -> float:
    return float(np.abs(first - second).sum() / 2)
