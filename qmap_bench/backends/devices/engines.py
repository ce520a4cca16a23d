"""Which engine gives a circuit's noisy shots."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from qmap_bench.backends.devices.aer import cheapest_method, sample_aer
from qmap_bench.backends.devices.compile import BoundCircuit, bind_request
from qmap_bench.backends.devices.device import Device
from qmap_bench.backends.devices.excess import Excess, with_excess
from qmap_bench.backends.devices.trajectories import (
    FEWEST_TRAJECTORIES,
    affordable_trajectories,
    sample_trajectories,
    sample_wide_trajectories,
)
from qmap_bench.backends.protocol import Execution, Request, Samples
from qmap_bench.errors import BackendUnavailableError
from qmap_bench.qaoa.qubo import components
from qmap_bench.qaoa.wide import is_sparse

MOST_AER_UPDATES = 2e11
"""Of amplitudes, for one circuit of a user's ansatz: about a minute."""
PATHS_ABOVE_QUBITS = 14
"""Above this a sparse circuit's sum over paths is faster than a state vector for each shot."""
INDEPENDENT_TO_QUBITS = 20
"""A state vector for each shot takes about 10 ms at this width."""


@dataclass(frozen=True)
class Engines:
    """A twin's keys of the same names."""

    engine: str
    aer_max_qubits: int
    trajectories: int | str
    max_qubits: int


def execute(
    engines: Engines, device: Device, excess: Excess | None, work: tuple[Request, Sequence[int]]
) -> Execution:
    """`work` is a request and its patch of the chip, which is empty if it has the chip alone."""
    request, patch = work
    bound = bind_request(request, device, patch)
    execution = sample_bound(engines, with_excess(bound, excess) if excess else bound, request)
    engine = execution.engine + ("+shared_chip" if patch else "")
    return replace(execution, engine=engine, qubits=bound.qubits)


def sample_bound(engines: Engines, bound: BoundCircuit, request: Request) -> Execution:
    if not request.circuit.has_rotations:
        return _on_aer(bound, request, _method_for_any_ansatz(engines, bound, request))
    width = request.circuit.qubo.width
    if engines.engine == "aer":
        _require_state_vector(engines, width)
        return _on_aer(bound, request)
    if engines.engine == "auto" and len(bound.program.sites) <= engines.aer_max_qubits:
        return _on_aer(bound, request)
    return _on_trajectories(engines, bound, request)


def _on_aer(bound: BoundCircuit, request: Request, method: str | None = None) -> Execution:
    bits, method = sample_aer(bound, request.shots, np.random.default_rng(request.seed), method)
    trajectories = request.shots if method == "statevector" else None
    samples = Samples.from_shots(bits)
    return Execution(request.tag, samples, f"aer_{method}", bound.resources, trajectories)


def _on_trajectories(engines: Engines, bound: BoundCircuit, request: Request) -> Execution:
    rotations, shots = request.circuit.rotations(), request.shots
    rng, width = np.random.default_rng(request.seed), request.circuit.qubo.width
    connected = max(len(part.qubits) for part in components(width, rotations.pairs))
    may_sum_paths = request.independent_shots or width > engines.max_qubits
    sums_paths = may_sum_paths and connected > PATHS_ABOVE_QUBITS and is_sparse(rotations.shape)
    is_wide = sums_paths or connected > engines.max_qubits

    if isinstance(engines.trajectories, int):
        most = engines.trajectories
    elif engines.trajectories == "per_shot" or sums_paths:
        most = shots
    elif is_wide:
        most = FEWEST_TRAJECTORIES
    elif request.independent_shots and connected <= INDEPENDENT_TO_QUBITS:
        most = shots
    else:
        most = affordable_trajectories(rotations)

    if is_wide:
        drawn, trajectories = sample_wide_trajectories(bound, rotations, shots, most, rng)
        bits, engine, lost = drawn.bits, f"pauli_trajectory+{drawn.engine}", drawn.truncation_error
    else:
        bits, trajectories = sample_trajectories(bound, rotations, shots, most, rng)
        engine, lost = "pauli_trajectory", None
    samples = Samples.from_shots(bits)
    return Execution(
        request.tag, samples, engine, bound.resources, trajectories, truncation_error=lost
    )


def _method_for_any_ansatz(engines: Engines, bound: BoundCircuit, request: Request) -> str:
    what, sites = f"The ansatz {request.circuit.ansatz}", len(bound.program.sites)
    if engines.engine == "trajectory":
        raise BackendUnavailableError(
            f"{what} is not of the form that backend.engine=trajectory needs. Use auto or aer."
        )
    _require_state_vector(engines, sites)
    method, updates = cheapest_method(bound, request.shots)
    if engines.engine == "auto" and updates > MOST_AER_UPDATES:
        raise BackendUnavailableError(
            f"{what} needs Aer's noise model, and on {bound.device.name} one of its circuits has "
            f"{len(bound.program.gates):,} gates on {sites} qubits, so {request.shots:,} shots "
            f"would take roughly {updates / MOST_AER_UPDATES:,.0f} min. Lower qaoa.shots or "
            "coordination.max_qubits, or set backend.engine=aer to run it all the same."
        )
    return method


def _require_state_vector(engines: Engines, qubits: int) -> None:
    if qubits > engines.max_qubits:
        raise BackendUnavailableError(
            f"Aer simulates up to backend.max_qubits={engines.max_qubits} qubits, not {qubits}. "
            "Lower coordination.max_qubits, or raise the limit: time and memory double with each "
            "qubit."
        )
