from dataclasses import dataclass, field

import numpy as np
import pandas as pd
import pytest

from qmap_bench import Coordination, InputError, MilpSettings, Qaoa, System, estimate, solve
from qmap_bench.backends.controls import UniformControl
from qmap_bench.backends.mixed import Mixed
from qmap_bench.backends.protocol import BackendInfo, Samples
from qmap_bench.qaoa.circuit import QaoaCircuit
from qmap_bench.qaoa.qubo import unpack_bits
from qmap_bench.study.quality import sample_quality
from tests.islanding.examples import PAPER_SYSTEMS, REFERENCE
from tests.qaoa.examples import random_circuit, slow_energies
from tests.study.outcomes import outcome


@pytest.mark.parametrize(
    ("method", "system"),
    [("qmap", name) for name in PAPER_SYSTEMS[:7]]
    + [("qmap_plus", name) for name in ("ieee14", "ieee57", "ieee145", "hard01", "hard07")]
    + [("monolithic", "ieee9"), ("milp", "ieee39")],
)
def test_the_optimum_is_reached_and_the_plan_adds_up_to_it(method, system):
    result = solve(system, method=method)
    optimum_mw = pytest.approx(REFERENCE[system]["optimum_mw"], abs=1e-3)
    assert (result.objective_mw, result.run["optimum_mw"]) == (optimum_mw, optimum_mw)
    assert (result.run["optimal"], result.run["gap_percent"]) == (True, 0)
    assert result.table("switching").flow_mw.sum() == optimum_mw
    assert result.run["total_shots"] == result.table("circuits").shots.sum()
    assert (result.run["qpu_seconds"], result.run["cost_usd"]) == (None, None)


def test_the_search_is_the_same_without_the_optimum_and_no_bound_is_called_one():
    scored, blind = (solve("ieee39", milp=MilpSettings(time_limit_seconds=s)) for s in (60, 0))
    pd.testing.assert_frame_equal(scored.table("circuits"), blind.table("circuits"))
    assert blind.partition == scored.partition
    assert [blind.run[key] for key in ("optimum_mw", "gap_percent", "optimal")] == [None] * 3
    assert (blind.run["optimum_proven"], blind.run["bound_mw"]) == (False, 0)


def test_an_infeasible_end_has_no_objective_and_no_plan():
    result = solve("ieee14", method="repair_only")
    assert (result.status, result.feasible, result.objective_mw) == ("ok", False, None)
    assert result.table("switching").empty


def test_a_finished_run_is_skipped_unless_forced_or_changed(tmp_path):
    def reused(**settings):
        return solve("ieee9", results_dir=tmp_path, **settings).reused

    assert [reused(), reused(), reused(force=True)] == [False, True, False]
    assert reused(coordination=Coordination(workers=1), qaoa=Qaoa(shots=100))
    assert not reused(seed=1)
    assert not reused(qaoa=Qaoa(shots=101))
    assert len(pd.read_parquet(tmp_path / "runs")) == 3


def test_a_changed_case_file_is_a_new_run(tmp_path):
    case, ids = tmp_path / "flows.csv", set()
    for flow in (5, 6):
        case.write_text(f"from_bus,to_bus,flow_mw\n1,2,9\n2,3,{flow}\n3,4,9\n")
        grid = System(case=case, groups=[[1], [4]], generator_buses=[1, 4], demand_buses=[2, 3])
        result = solve(grid, results_dir=tmp_path / "results")
        assert result.objective_mw == flow
        ids.add(result.run["run_id"])
    assert len(ids) == 2


def test_a_monolithic_circuit_is_compiled_where_only_the_device_holds_it():
    fits, beyond = (
        solve(name, method="monolithic", backend="iqm_emulated").run
        for name in ("ieee57", "ieee39")
    )
    assert (fits["status"], fits["stop_reason"]) == ("skipped", "compiled_only")
    assert (fits["max_qubits"], fits["objective_mw"]) == (50, None)
    assert fits["max_two_qubit_gates"] > fits["max_logical_two_qubit_gates"] > 0
    assert (beyond["status"], beyond["max_depth"]) == ("skipped", None)
    assert "58 qubits" in beyond["reason"]


@dataclass(frozen=True)
class Breaking(UniformControl):
    api_token: str = "dummy-secret"
    broken_round: int | None = field(default=None, compare=False)
    rounds_seen: list = field(default_factory=list, compare=False)

    @property
    def info(self):
        return BackendInfo("breaking", "control")

    def run(self, requests, context):
        self.rounds_seen.append(requests[0].tag.round)
        if requests[0].tag.round == self.broken_round:
            raise RuntimeError("cable unplugged")
        return super().run(requests, context)


@pytest.mark.parametrize("method", ["qmap", "qmap_plus"])
def test_a_failed_run_keeps_its_best_and_resumes_to_the_uninterrupted_result(tmp_path, method):
    def run(folder, backend):
        return solve("hard01", method=method, backend=backend, results_dir=tmp_path / folder)

    failed, mended = run("resumed", Breaking(broken_round=2)), Breaking()
    assert (failed.status, failed.run["rounds"], len(failed.partition)) == ("failed", 2, 57)
    assert "cable unplugged" in failed.run["reason"]
    assert "dummy-secret" not in str(failed.run)
    run("resumed", mended)
    run("whole", Breaking())
    assert mended.rounds_seen[0] == 2
    assert outcome(tmp_path / "resumed") == outcome(tmp_path / "whole")


def test_a_failed_repeat_does_not_replace_a_finished_run(tmp_path):
    solve("ieee9", backend=Breaking(), results_dir=tmp_path)
    solve("ieee9", backend=Breaking(broken_round=0), results_dir=tmp_path, force=True)
    assert pd.read_parquet(tmp_path / "runs").status.tolist() == ["ok"]


@pytest.mark.parametrize("method", ["qmap", "qmap_plus"])
def test_an_estimate_brackets_the_run(method):
    forecast, run = estimate("ieee57", method=method), solve("ieee57", method=method).run
    assert forecast.shots[0] <= run["total_shots"] <= forecast.shots[1]
    assert forecast.circuits[0] <= run["n_circuits"] <= forecast.circuits[1]
    assert forecast.usd == (0, 0)


def test_the_share_at_the_optimum_matches_enumeration():
    circuit = random_circuit(np.random.default_rng(5), 6, density=0.15)
    best, second = slow_energies(circuit.qubo).argsort()[:2]
    samples = Samples(unpack_bits(np.array([best, second]), 6), np.array([1, 3]))
    flat = QaoaCircuit(circuit.qubo, np.zeros(1), np.zeros(1))
    expected = {"optimum_share": 0.25, "uniform_share": 1 / 64, "ideal_share": 1 / 64}
    energies = slow_energies(circuit.qubo)
    shots = energies[[best, second, second, second]]
    span = energies.mean() - energies.min()
    expected |= {"uniform_energy": energies.mean(), "lowest_energy": energies.min()}
    expected |= {"mean_energy": shots.mean(), "score": (energies.mean() - shots.mean()) / span}
    expected |= {"ideal_score": 0, "score_error": shots.std(ddof=1) / 2 / span}
    assert sample_quality(flat, samples, trained=True) == pytest.approx(expected, abs=1e-7)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"backend": "aer_idael"}, "Did you mean aer_ideal"),
        ({"method": "qaoa"}, "There is no method"),
        ({"seed": -1}, "seed is -1"),
        ({"seed": 1.5}, "seed is 1.5"),
        ({"qaoa": Qaoa(shots=2.5)}, "qaoa.shots cannot be 2.5"),
        ({"qaoa": {"shots": 5}}, r"qaoa must be a Qaoa\(...\)"),
        ({"backend": 7}, "not a backend"),
        ({"backend": Mixed((UniformControl(), 7))}, "int is not a backend"),
    ],
)
def test_a_wrong_argument_is_named(settings, message):
    with pytest.raises(InputError, match=message):
        solve("ieee9", **settings)
