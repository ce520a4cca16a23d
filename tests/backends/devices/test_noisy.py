import pickle
from concurrent.futures import ThreadPoolExecutor
from dataclasses import asdict, replace

import numpy as np
import pytest
from qiskit import transpile
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit_aer import AerSimulator
from qiskit_ibm_runtime.fake_provider import FakeManilaV2, FakePeekskill

from benchmarks.regional_circuits import aer_distribution, sampled_distribution, total_variation
from qmap_bench.backends import noisy
from qmap_bench.backends.cloud.ibm import account as ibm_account
from qmap_bench.backends.devices import aer
from qmap_bench.backends.devices.compile import bind_request, compile_shape
from qmap_bench.backends.noisy import AerNoise, IonqEmulated, IqmEmulated, RigettiEmulated
from qmap_bench.backends.protocol import Context
from qmap_bench.errors import BackendUnavailableError, InputError
from qmap_bench.qaoa.circuit import QaoaCircuit
from qmap_bench.qaoa.qubo import Qubo
from qmap_bench.study.cell import build_backend
from qmap_bench.study.presets import preset
from tests.backends.devices.examples import line, outcome_chances, request_for, tangled_circuit
from tests.qaoa.examples import circuit_preparing, random_circuit

EMULATORS = pytest.mark.parametrize(
    "emulator", [AerNoise, IqmEmulated, RigettiEmulated, IonqEmulated]
)


def run_one(backend, circuit, **options):
    return backend.run([request_for(circuit, **options)], Context())[0]


@pytest.fixture
def fresh_calibration():
    yield
    noisy._live_device.cache_clear()


@EMULATORS
def test_the_yaml_lists_every_default(emulator):
    backend = emulator()
    values = dict(preset("backend", backend.info.name))
    assert build_backend(values) == backend
    assert values == {"_target_": values["_target_"], **asdict(backend)}
    assert backend.info.kind == "emulator"
    assert backend.info.device == backend.load_device().name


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
        run_one(AerNoise(engine="aer"), circuit)


def chain(width, depth=2):
    qubo = Qubo(np.linspace(-1, 1, width), np.array(line(width)), np.ones(width - 1))
    return QaoaCircuit(qubo, np.linspace(0.3, 0.8, depth), np.linspace(-0.6, -0.2, depth))


@pytest.mark.parametrize(
    ("width", "independent", "engine", "trajectories"),
    [
        (100, False, "pauli_trajectory+path_sum", 300),
        (17, False, "pauli_trajectory", 64),
        (17, True, "pauli_trajectory+path_sum", 300),
    ],
)
def test_wide_circuits_and_suites_get_independent_shots(width, independent, engine, trajectories):
    request = request_for(chain(width), 300, routing="commuting")
    (done,) = RigettiEmulated().run([replace(request, independent_shots=independent)], Context())
    assert (done.engine, done.trajectories) == (engine, trajectories)
    assert done.truncation_error == (0 if "path_sum" in engine else None)
    assert len(set(done.qubits)) == done.samples.bits.shape[1] == width


def test_a_users_ansatz_meets_aers_noise():
    backend, request = RigettiEmulated(), request_for(tangled_circuit(np.random.default_rng(0), 4))
    exact = aer_distribution(request, backend.load_device())
    assert total_variation(exact, sampled_distribution(backend, request, 20_000)) < 0.02
    assert 0.05 < total_variation(exact, outcome_chances(request.circuit.to_qiskit())) < 0.6


@pytest.mark.parametrize(
    ("engine", "width", "reason"),
    [("trajectory", 4, "Use auto or aer"), ("auto", 20, "would take"), ("aer", 30, "max_qubits")],
)
def test_a_users_ansatz_that_cannot_run_is_refused_with_the_reason(engine, width, reason):
    circuit = tangled_circuit(np.random.default_rng(0), width)
    with pytest.raises(BackendUnavailableError, match=reason):
        run_one(IqmEmulated(engine), circuit, shots=1000)


@pytest.mark.parametrize("fake", [FakePeekskill, FakeManilaV2])
def test_the_twin_of_an_ecr_or_cx_device_loses_what_aer_loses_in_its_own_gates(fake):
    circuit, hardware = chain(4, depth=8), fake()
    backend, request = AerNoise(device=hardware.name), request_for(circuit)
    layout = bind_request(request, backend.load_device()).program.starts
    native = transpile(circuit.to_qiskit(), hardware, initial_layout=layout, seed_transpiler=0)
    simulator = AerSimulator.from_backend(hardware, method="density_matrix")
    counts = simulator.run(native, shots=50_000, seed_simulator=0).result().get_counts()
    theirs = np.array([counts.get(f"{state:04b}", 0) for state in range(16)]) / 50_000
    noise = total_variation(theirs, outcome_chances(circuit.to_qiskit()))
    assert total_variation(theirs, aer_distribution(request, backend.load_device())) < noise / 5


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
        ("device", "ibm_nowhere"),
        ("noise", "measured"),
        ("gate_scale", -1),
        ("idle_error", 0.6),
        ("readout_scale", float("nan")),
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
