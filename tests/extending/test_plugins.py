import importlib
from dataclasses import dataclass
from functools import partial

import numpy as np
import pytest
from qiskit import QuantumCircuit

from qmap_bench import Coordination, InputError, Qaoa, Qmap, Qubo, Training, estimate, solve
from qmap_bench.backends.aer_ideal import AerIdeal
from qmap_bench.backends.protocol import BackendInfo
from qmap_bench.study.api import _cell
from qmap_bench.study.attempt import load_cell
from tests.released.users_backend import Reference


def run_id(**settings):
    return load_cell(_cell("ieee9", **solve.__kwdefaults__ | settings)).run["run_id"]


@dataclass(frozen=True, kw_only=True)
class FirstZoneOnly(Qmap):
    def job_set(self, problem, limits):
        return super().job_set(problem, limits)[:1]


def test_a_subclass_of_a_method_is_what_runs_and_has_its_own_name():
    own, stock = (solve("ieee24", method=method).run for method in (FirstZoneOnly(), Qmap()))
    assert (own["method"], own["n_jobs"]) == ("first_zone_only", 1)
    assert (stock["method"], stock["n_jobs"]) == ("qmap", 9)
    assert own["run_id"] != stock["run_id"]


def test_a_subclass_of_a_backend_has_its_own_name():
    class Tweaked(AerIdeal):
        pass

    result = solve("ieee9", backend=Tweaked())
    assert {result.run["backend"], *result.table("circuits").backend} == {"tweaked"}


@pytest.mark.parametrize(
    ("module", "settings", "old", "new"),
    [
        ("my_trainer", lambda m: {"training": Training(optimizer=m.Adam())}, "1e-12", "1e-9"),
        ("my_ansatz", lambda m: {"qaoa": Qaoa(ansatz=m.valid_states)}, "2 * beta", "3 * beta"),
        (
            "my_method",
            lambda m: {"method": m.RandomPatches()},
            "bench.repair(candidate)",
            "candidate",
        ),
    ],
)
def test_edited_code_gets_a_new_id_and_comments_do_not(home, module, settings, old, new):
    first = run_id(**settings(home(module)))
    assert run_id(**settings(home(module, "import", "import "))) == first
    assert (
        run_id(**settings(home(module, "\nfrom qmap", "\n# note\nOTHER = 1\nfrom qmap"))) == first
    )
    assert run_id(**settings(home(module, old, new))) != first


def test_code_that_was_edited_but_not_reloaded_does_not_pass_for_the_new_code(home):
    stale = home("my_trainer").Adam()
    fresh = home("my_trainer", "1e-12", "1e-9").Adam()
    assert len({run_id(training=Training(optimizer=one)) for one in (stale, fresh)}) == 2


def test_the_id_follows_helpers_constants_closures_and_private_settings(home, tmp_path):
    (tmp_path / "my_helper.py").write_text("SCALE = 2\ndef scaled(x):\n    return SCALE * x\n")
    (tmp_path / "my_own.py").write_text(
        "import my_helper\n"
        "def plain(landscape, rng, more=0):\n    return my_helper.scaled(landscape.start) + more\n"
        "def made(k):\n    return lambda landscape, rng: k * landscape.start\n"
        "class Hidden:\n    def __init__(self, k):\n        self._k = k\n"
        "    def __call__(self, landscape, rng):\n        return self._k * landscape.start\n"
    )
    importlib.invalidate_caches()
    own = home("my_own")
    parts = [
        own.plain,
        partial(own.plain, more=1),
        *map(own.made, (1, 2)),
        *map(own.Hidden, (1, 2)),
    ]
    ids = [run_id(training=Training(optimizer=part)) for part in parts]
    assert ids[0] == run_id(training=Training(optimizer="my_own.plain"))
    home("my_helper", "SCALE = 2", "SCALE = 30")
    ids.append(run_id(training=Training(optimizer=home("my_own").plain)))
    assert len(set(ids)) == 7


def test_an_edited_backend_keeps_its_run_and_warns(home, tmp_path, caplog):
    (tmp_path / "my_backend.py").write_text(
        "from qmap_bench.backends.controls import UniformControl\n"
        "class Coins(UniformControl):\n"
        "    def run(self, requests, context):\n        return super().run(requests, context)\n"
    )
    importlib.invalidate_caches()
    for _ in range(2):
        solve("ieee9", backend=home("my_backend").Coins(), results_dir="results")
    assert not caplog.text
    edited = home("my_backend", "run(requests,", "run(requests[::-1],").Coins()
    assert solve("ieee9", backend=edited, results_dir="results").reused
    assert "other code" in caplog.text


def test_a_methods_own_training_spelt_out_is_the_same_run():
    for method, start in (("qmap", "random"), ("qmap_plus", "ramp")):
        own = Training(optimizer="cobyla", start=start, objective="mean", alpha=0.5)
        assert run_id(method=method, training=own) == run_id(method=method)
    changes = [{"start": "ramp"}, {"objective": "cvar"}, {"objective": "cvar", "alpha": 0.5}, {}]
    assert len({run_id(training=Training(**change)) for change in changes}) == 4


@pytest.mark.parametrize("backend", ["aer_ideal", "braket_local", Reference()])
def test_a_warm_start_is_sampled_as_it_is_stored(backend):
    qaoa, training = Qaoa(ansatz="warm_start", shots=2000), Training(start="ramp")
    circuits = solve("ieee14", backend=backend, qaoa=qaoa, training=training).table("circuits")
    assert set(circuits.ansatz) == {"warm_start"}
    assert ((circuits.score - circuits.ideal_score).abs() < 5 * circuits.score_error + 1e-3).all()


class FromAngles:
    info = BackendInfo("from_angles", "simulator")

    def run(self, requests, context):
        return [request.circuit.gammas for request in requests]


def test_a_backend_that_would_run_another_circuit_is_refused(home):
    own = Qaoa(ansatz=home("my_ansatz").valid_states, max_evaluations=0)
    for backend, qaoa in ((FromAngles(), Qaoa(ansatz="warm_start")), (Reference(), own)):
        run = solve("ieee9", backend=backend, qaoa=qaoa).run
        assert (run["status"], "to_qiskit()" in run["reason"]) == ("skipped", True)


def test_previous_angles_carry_over_between_rounds():
    rounds = Coordination(min_rounds=2, max_rounds=2)
    for start, same in (("previous", True), ("random", False)):
        training = Training(optimizer="none", start=start)
        circuits = solve("ieee24", training=training, coordination=rounds).table("circuits")
        first, second = (np.stack(rows.gammas) for _, rows in circuits.groupby("round"))
        assert np.allclose(first, second) == same


def returning(build):
    return {"qaoa": Qaoa(ansatz=lambda region: build(QuantumCircuit(region.qubo.width)))}


@dataclass(frozen=True)
class Doing:
    action: object

    def run(self, bench):
        self.action(bench)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"training": Training(optimizer="lbfsg")}, "Did you mean lbfgs"),
        ({"training": Training(start="warm")}, "training.start cannot be"),
        ({"qaoa": Qaoa(ansatz="no.such")}, "cannot be imported"),
        ({"qaoa": Qaoa(ansatz=3)}, "cannot be called"),
        ({"training": Training(optimizer={"_target_": "my_trainer.Adam", "rat": 1})}, "rate"),
        ({"method": FirstZoneOnly}, "not a class"),
        ({"method": 7}, "not a method"),
        (returning(lambda circuit: None), "must return a QuantumCircuit"),
        (returning(lambda circuit: QuantumCircuit(1)), "1 qubits for a region of 4"),
        (returning(lambda circuit: circuit.measure_all(inplace=False)), "classical bits"),
        (returning(lambda circuit: (circuit.reset(0), circuit)[1]), "reset"),
        ({"method": Doing(lambda bench: bench.offer([0, 1]))}, "each of the 9 buses"),
        ({"method": Doing(lambda bench: bench.offer(bench.best * 0))}, "group k in island k"),
        ({"method": Doing(lambda bench: bench.region([99], bench.best))}, "free_buses"),
        ({"method": Doing(lambda bench: bench.sample([Qubo([1, 2], [[0, 5]], [1])]))}, "pairs"),
    ],
)
def test_a_wrong_part_is_named(settings, message):
    with pytest.raises(InputError, match=message):
        solve("ieee9", **settings)


def test_a_method_that_offers_nothing_fails_and_keeps_its_circuits():
    method = Doing(lambda bench: bench.sample([Qubo([1, -2], [[1, 0]], [3])], shots=7))
    result = solve("ieee9", method=method)
    assert (result.status, result.run["total_shots"], result.partition) == ("failed", 7, {})
    assert result.table("circuits").lowest_energy.tolist() == [-2]
    assert "budget" in estimate("ieee9", method=method, backend="iqm_qpu").note
