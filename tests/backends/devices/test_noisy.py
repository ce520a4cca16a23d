import pickle
from concurrent.futures import ThreadPoolExecutor
from dataclasses import asdict

import numpy as np
import pytest
from qiskit.providers.fake_provider import GenericBackendV2

from benchmarks.regional_circuits import aer_distribution, sampled_distribution, total_variation
from qmap_bench.backends import noisy
from qmap_bench.backends.cloud.ibm import account as ibm_account
from qmap_bench.backends.devices import aer
from qmap_bench.backends.devices.compile import compile_shape
from qmap_bench.backends.noisy import AerNoise, IqmEmulated, RigettiEmulated
from qmap_bench.backends.protocol import Context
from qmap_bench.errors import BackendUnavailableError, InputError
from qmap_bench.study.cell import build_backend
from qmap_bench.study.presets import preset
from tests.backends.devices.examples import request_for
from tests.qaoa.examples import circuit_preparing, random_circuit

EMULATORS = pytest.mark.parametrize("emulator", [AerNoise, IqmEmulated, RigettiEmulated])


def run_one(backend, circuit, **options):
    return backend.run([request_for(circuit, **options)], Context())[0]


@pytest.fixture
def fresh_calibration():
    yield
    noisy._live_marrakesh.cache_clear()


@EMULATORS
def test_the_yaml_lists_every_default(emulator):
    backend = emulator()
    values = dict(preset("backend", backend.info.name))
    assert build_backend(values) == backend
    assert values == {"_target_": values["_target_"], **asdict(backend)}
    assert backend.info.kind == "emulator"


@EMULATORS
@pytest.mark.parametrize("engine", ["aer", "trajectory"])
def test_column_i_is_qubit_i(emulator, engine):
    bits = [1, 1, 0, 1, 0]
    samples = run_one(emulator(engine=engine), circuit_preparing(bits), shots=200).samples
    assert samples.bits[samples.counts.argmax()].tolist() == bits
    assert samples.counts.sum() == 200


@pytest.mark.parametrize(
    ("options", "width", "engine", "trajectories"),
    [
        ({}, 4, "aer_density_matrix", None),
        ({}, 5, "pauli_trajectory", 300),
        ({"aer_max_qubits": 5}, 5, "aer_density_matrix", None),
        ({"engine": "aer"}, 5, "aer_density_matrix", None),
        ({"engine": "trajectory"}, 4, "pauli_trajectory", 300),
        ({"trajectories": 10}, 5, "pauli_trajectory", 10),
        ({}, 16, "pauli_trajectory", 64),
        ({"trajectories": "per_shot"}, 16, "pauli_trajectory", 300),
    ],
)
def test_an_execution_names_its_engine_and_trajectories(options, width, engine, trajectories):
    circuit = random_circuit(np.random.default_rng(0), width, density=0.8)
    execution = run_one(IqmEmulated(**options), circuit, shots=300)
    assert (execution.engine, execution.trajectories) == (engine, trajectories)
    assert execution.qpu_seconds is None


@pytest.mark.parametrize(("sites", "method"), [(12, "density_matrix"), (0, "statevector")])
def test_both_of_aers_methods_sample_the_noisy_distribution(monkeypatch, sites, method):
    monkeypatch.setattr(aer, "DENSITY_MATRIX_SITES", sites)
    backend, circuit = RigettiEmulated(), circuit_preparing([1, 0, 0])
    assert run_one(backend, circuit).engine == f"aer_{method}"
    exact = aer_distribution(request_for(circuit), backend.load_device())
    assert exact.max() < 0.9
    assert total_variation(exact, sampled_distribution(backend, request_for(circuit), 5000)) < 0.02


def test_samples_depend_on_the_request_alone():
    rng = np.random.default_rng(0)
    requests = [
        request_for(random_circuit(rng, width), seed=seed, routing=routing)
        for seed, width in enumerate((3, 4, 6, 9))
        for routing in ("standard", "commuting")
    ]
    in_order = AerNoise().run(requests, Context())
    compile_shape.cache_clear()
    with ThreadPoolExecutor(3) as pool:
        shipped = Context(lambda work, items: pool.map(pickle.loads(pickle.dumps(work)), items))
        threaded = AerNoise().run(requests[::-1], shipped)[::-1]
    for first, second in zip(in_order, threaded, strict=True):
        assert np.array_equal(first.samples.bits, second.samples.bits)
        assert np.array_equal(first.samples.counts, second.samples.counts)


@pytest.mark.parametrize("engine", ["aer", "trajectory"])
def test_another_seed_gives_other_samples(engine):
    circuit = random_circuit(np.random.default_rng(0), 4)
    first, second = (run_one(IqmEmulated(engine), circuit, seed=seed).samples for seed in (1, 2))
    assert first.counts.tolist() != second.counts.tolist()


def test_a_circuit_too_wide_to_simulate_can_still_be_sized():
    circuit = random_circuit(np.random.default_rng(0), 30, 1, density=0.1)
    size = AerNoise().resources(request_for(circuit))
    assert size.routed_two_qubit_gates >= 2 * len(circuit.qubo.pairs)
    with pytest.raises(BackendUnavailableError, match=r"backend\.max_qubits=26"):
        run_one(AerNoise(), circuit)


@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("engine", "mps"),
        ("calibration", "today"),
        ("trajectories", 1),
        ("trajectories", "many"),
        ("trajectories", 2.5),
        ("aer_max_qubits", -1),
        ("max_qubits", 0),
    ],
)
def test_a_bad_setting_is_named(key, value):
    with pytest.raises(InputError, match=f"backend.{key} is"):
        AerNoise(**{key: value})


def test_live_calibration_is_fetched_once_and_used(monkeypatch, fresh_calibration):
    target = GenericBackendV2(3, ["rz", "sx", "x", "cz"], seed=0).target
    for known in target["measure"].values():
        known.error = 0.3
    asked = []
    monkeypatch.setattr(ibm_account, "live_target", lambda name: asked.append(name) or target)
    backend = AerNoise(calibration="live")
    backend.check()
    chances = sampled_distribution(backend, request_for(circuit_preparing([1])), 4000)
    assert chances[0] == pytest.approx(0.3, abs=0.03)
    assert asked == ["ibm_marrakesh"]


def test_live_calibration_never_falls_back_to_the_packaged_one(monkeypatch, fresh_calibration):
    def no_account(name):
        raise BackendUnavailableError("No account.")

    monkeypatch.setattr(ibm_account, "live_target", no_account)
    assert AerNoise(calibration="live").info.name == "aer_noise"
    with pytest.raises(BackendUnavailableError):
        AerNoise(calibration="live").check()
