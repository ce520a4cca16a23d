from dataclasses import dataclass, replace
from functools import cache

import numpy as np
import pytest

from benchmarks.regional_circuits import (
    aer_distribution,
    densest_request,
    sampled_distribution,
    total_variation,
)
from qmap_bench.backends.devices.compile import compile_request
from qmap_bench.backends.devices.device import Device
from qmap_bench.backends.devices.trajectories import affordable_trajectories
from qmap_bench.backends.noisy import AerNoise, IonqEmulated, IqmEmulated, RigettiEmulated
from qmap_bench.backends.protocol import Context
from qmap_bench.qaoa.circuit import QaoaCircuit, Shape
from qmap_bench.qaoa.qubo import Qubo
from qmap_bench.qaoa.simulator import probabilities
from qmap_bench.qaoa.warm_start import WarmStartCircuit
from tests.backends.devices.examples import independent_angles, line, request_for, small_device
from tests.qaoa.examples import random_circuit

INDEPENDENT = {"engine": "trajectory", "trajectories": "per_shot"}
regional = cache(densest_request)


@dataclass(frozen=True)
class OnDevice(IqmEmulated):
    device: Device = None

    def load_device(self):
        return self.device


def ramp(pairs, linear):
    """Angles that concentrate the distribution, so that noise shows."""
    qubo = Qubo(np.array(linear), np.array(pairs), np.linspace(-1.5, 2, len(pairs)))
    return QaoaCircuit(qubo, np.array([0.6, 1.1]), np.array([-0.6, -0.3]))


@pytest.mark.parametrize(
    ("emulator", "system", "width", "routing"),
    [
        (AerNoise, "ieee57", 6, "standard"),
        (AerNoise, "ieee39", 8, "standard"),
        (AerNoise, "ieee57", 8, "standard"),
        (AerNoise, "ieee73", 8, "commuting"),
        (IqmEmulated, "ieee57", 6, "standard"),
        (RigettiEmulated, "ieee57", 6, "commuting"),
        (IonqEmulated, "ieee57", 6, "standard"),
    ],
)
def test_regional_circuits_match_aer_where_a_noiseless_engine_would_not(
    emulator, system, width, routing
):
    backend, request = emulator(**INDEPENDENT), replace(regional(system, width), routing=routing)
    exact = aer_distribution(request, backend.load_device())
    assert total_variation(exact, sampled_distribution(backend, request, 150_000)) < 0.03
    assert total_variation(exact, probabilities(request.circuit.rotations())) > 0.05


@pytest.mark.parametrize("native", ["prx", "rx_rz"])
@pytest.mark.parametrize("source", ["cz", "pulse", "readout"])
def test_each_source_of_error_alone_matches_aer(native, source):
    errors = {"cz": 0.0, "pulse": 0.0, "readout": 0.0, source: 0.1 if source == "readout" else 0.02}
    device = small_device(line(5), native, **errors)
    request = request_for(ramp([(0, 1), (0, 3), (1, 3)], [1.0, -1.2, 0.8, 0.5]))
    exact = aer_distribution(request, device)
    sampled = sampled_distribution(OnDevice(**INDEPENDENT, device=device), request, 100_000)
    assert total_variation(exact, sampled) < 0.01
    assert total_variation(exact, probabilities(request.circuit.rotations())) > 0.05


def test_errors_on_a_spare_site_that_qubits_pass_through_match_aer():
    # The hub is read badly, so at even depth the router starts and ends with it empty.
    star = small_device([(0, 1), (0, 2), (0, 3)], cz=0.02)
    hub, *leaves = star.qubits
    device = replace(star, qubits=(hub._replace(readout_error=0.49), *leaves))
    request = request_for(ramp([(0, 1), (0, 2), (1, 2)], [1.0, -1.2, 0.8]), routing="commuting")
    assert compile_request(request, device).resources.physical_qubits == 4
    sampled = sampled_distribution(OnDevice(**INDEPENDENT, device=device), request, 100_000)
    assert total_variation(aer_distribution(request, device), sampled) < 0.01


@pytest.mark.parametrize("emulator", [RigettiEmulated, IonqEmulated])
def test_a_warm_start_matches_aer(emulator):
    qubo = ramp([(0, 1), (0, 3), (1, 3), (2, 3)], [1.0, -1.2, 0.8, 0.5]).qubo
    circuit = WarmStartCircuit(qubo, np.array([0.6, 1.1, -0.6, -0.3]), np.array([1, 0, 0, 1]))
    backend, request = emulator(**INDEPENDENT), request_for(circuit, routing="commuting")
    exact = aer_distribution(request, backend.load_device())
    assert total_variation(exact, sampled_distribution(backend, request, 100_000)) < 0.008
    assert total_variation(exact, probabilities(circuit.rotations())) > 0.025


def test_a_circuit_wider_than_the_state_vector_meets_the_same_noise():
    device = small_device(line(4), cz=0.02, readout=0.05)
    request = request_for(ramp([(0, 1), (0, 3), (1, 3), (2, 3)], [1.0, -1.2, 0.8, 0.5]))
    backend = OnDevice(**INDEPENDENT, max_qubits=2, device=device)
    assert backend.run([request], Context())[0].engine == "pauli_trajectory+path_sum"
    sampled = sampled_distribution(backend, request, 30_000)
    assert total_variation(aer_distribution(request, device), sampled) < 0.02


def test_sharing_trajectories_adds_no_bias():
    device = small_device(line(3), cz=0.03)
    request = request_for(ramp([(0, 1), (1, 2)], [1.0, -1.2, 0.8]))
    backend = OnDevice(engine="trajectory", trajectories=3, device=device)
    sampled = sampled_distribution(backend, request, shots=40, runs=1500)
    assert total_variation(aer_distribution(request, device), sampled) < 0.015


def test_a_perfect_device_gives_the_ideal_distribution():
    device = small_device(line(5), cz=0.0, pulse=0.0, readout=0.0)
    request = request_for(random_circuit(np.random.default_rng(0), 5), routing="commuting")
    sampled = sampled_distribution(OnDevice(device=device), request, 100_000)
    assert total_variation(probabilities(request.circuit.rotations()), sampled) < 0.015


def test_the_default_count_follows_the_connected_width():
    rng = np.random.default_rng(0)
    assert affordable_trajectories(independent_angles(rng, Shape(20, tuple(line(20)), 1))) == 64
    assert affordable_trajectories(independent_angles(rng, Shape(20, tuple(line(8)), 1))) > 4000
