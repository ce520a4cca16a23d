from dataclasses import replace

import numpy as np
import pytest

from benchmarks.regional_circuits import sampled_distribution, total_variation
from qmap_bench.backends.devices import catalog
from qmap_bench.backends.devices.channels import pauli_noise
from qmap_bench.backends.devices.compile import bind_request
from qmap_bench.backends.devices.excess import FITTED, LIMITS, Excess, with_excess
from qmap_bench.backends.devices.program import WAIT
from qmap_bench.backends.noisy import AerNoise, IonqEmulated, IqmEmulated, RigettiEmulated
from qmap_bench.backends.protocol import Context
from qmap_bench.errors import InputError
from qmap_bench.study.fitting.response import with_noise
from tests.backends.devices.examples import request_for
from tests.backends.devices.test_trajectories import ramp
from tests.qaoa.examples import random_circuit

TWINS = pytest.mark.parametrize("twin", [AerNoise, IqmEmulated, RigettiEmulated, IonqEmulated])
STAR = request_for(ramp([(0, 1), (0, 2), (0, 3), (1, 3)], [1.0, -1.2, 0.8, 0.5]))


@TWINS
def test_both_engines_play_the_same_excess(twin):
    excess = Excess(gate_scale=2, idle_error=0.03, readout_scale=1.5)
    aer, ours, no_idling = (
        sampled_distribution(with_noise(twin(engine, trajectories="per_shot"), noise), STAR, 60_000)
        for engine, noise in (
            ("aer", excess),
            ("trajectory", excess),
            ("trajectory", replace(excess, idle_error=0)),
        )
    )
    assert total_variation(aer, ours) < 0.015 < 0.04 < total_variation(aer, no_idling)


def test_a_scale_of_three_is_the_channel_three_times():
    bound = bind_request(STAR, catalog.cepheus())
    rated, tripled = (pauli_noise(b.device) for b in (bound, with_excess(bound, Excess(3, 0, 3))))
    once, paulis = rated.chances[rated.channel_at[0, 1]], np.arange(16)
    step = once[paulis[:, None] ^ paulis]
    assert tripled.chances[rated.channel_at[0, 1]] == pytest.approx(step @ step @ once)
    assert tripled.readout_errors[0] == pytest.approx(3 * 0.041 * 0.959**2 + 0.041**3)


def test_waits_fill_every_step_from_a_qubits_first_gate_to_the_end():
    request = request_for(random_circuit(np.random.default_rng(0), 7), routing="commuting")
    bound = with_excess(bind_request(request, catalog.marrakesh()), Excess(idle_error=0.01))
    circuit = bound.to_qiskit()
    steps = circuit.depth(lambda step: step.name == "cz")
    assert (bound.program.gates[:, 0] == WAIT).sum() > steps
    # Waits lengthen nothing, and a step with none would leave two partners out of time.
    assert circuit.depth(lambda step: step.name in ("cz", "id")) == steps
    left = dict.fromkeys(circuit.qubits, 0)
    for step in reversed(circuit.data):
        if step.name in ("cz", "id"):
            (now,) = {left[qubit] for qubit in step.qubits}
            left |= dict.fromkeys(step.qubits, now + 1)


@TWINS
def test_a_fitted_twin_routes_as_the_rated_one_and_uses_its_devices_numbers(twin):
    own = with_noise(twin(), FITTED[twin().info.device])
    rated, fitted, same = (b.run([STAR], Context())[0] for b in (twin(), twin(noise="fitted"), own))
    assert (fitted.resources, fitted.qubits) == (rated.resources, rated.qubits)
    assert fitted.samples.counts.tolist() == same.samples.counts.tolist()
    assert fitted.samples.counts.tolist() != rated.samples.counts.tolist()


@pytest.mark.parametrize("engine", ["aer", "trajectory"])
@pytest.mark.parametrize("twin", [AerNoise, RigettiEmulated])
def test_the_most_noise_gives_coin_flips(twin, engine):
    sampled = sampled_distribution(with_noise(twin(engine), LIMITS), STAR, 20_000)
    assert total_variation(sampled, np.full(16, 1 / 16)) < 0.03


def test_a_device_with_no_fit_needs_numbers_and_numbers_need_fitted_noise():
    with pytest.raises(InputError, match=r"For ibm_manila, set backend\.gate_scale"):
        AerNoise(device="ibm_manila", noise="fitted")
    assert AerNoise(device="ibm_manila", noise="fitted", gate_scale=2).run([STAR], Context())
    with pytest.raises(InputError, match=r"needs backend\.noise=fitted"):
        IqmEmulated(gate_scale=2)
