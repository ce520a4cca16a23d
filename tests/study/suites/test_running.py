import re
import shutil
from dataclasses import dataclass, field

import pytest

import qmap_bench
from qmap_bench.app.console import console
from qmap_bench.app.suite_summary import show_suites
from qmap_bench.backends.aer_ideal import AerIdeal
from qmap_bench.backends.protocol import BackendInfo, Budget
from qmap_bench.errors import InputError
from qmap_bench.solver.settings import Coordination, Qaoa
from qmap_bench.study.suites.file import PACKAGED, read_suite
from qmap_bench.study.suites.stored import suite_from_run


@dataclass(frozen=True)
class SmallChip:
    qubits: int
    rounds: list = field(default_factory=list, compare=False)

    @property
    def info(self):
        return BackendInfo("small_chip", "simulator", self.qubits)

    def run(self, requests, context):
        self.rounds.append([request.circuit.qubo.width for request in requests])
        return AerIdeal().run(requests, context)


@pytest.fixture(scope="module")
def quick():
    names = ("aer_ideal", "rigetti_emulated", "control_uniform")
    return {name: qmap_bench.solve(suite="quick", backend=name) for name in names}


def test_every_backend_meets_the_same_circuits_and_noise_shows(quick):
    ideal, noisy, coins = (result.table("circuits") for result in quick.values())
    assert ideal["circuit_id"].nunique() == 12
    assert list(ideal["circuit_id"]) == list(noisy["circuit_id"]) == list(coins["circuit_id"])
    assert (abs(ideal["score"] - ideal["ideal_score"]) < 4 * ideal["score_error"]).all()
    assert (abs(coins["score"]) < 4 * coins["score_error"]).all()
    assert 0.2 < noisy["score"].mean() < ideal["score"].mean() - 0.1
    assert (noisy["trajectories"].dropna() == 400).all()
    assert coins["anneal_score"].min() > 0.8


def test_what_a_device_cannot_hold_is_recorded_and_the_rest_run_as_one_round(quick):
    chip = SmallChip(8)
    result = qmap_bench.solve(suite="quick", backend=chip)
    circuits, whole = result.table("circuits"), quick["aer_ideal"].table("circuits")
    held = circuits["width"] <= 8
    assert result.status == "ok" and chip.rounds == [[4, 4, 8, 8, 4, 4, 8, 8]]
    assert list(circuits["circuit_id"]) == list(whole["circuit_id"])
    assert list(circuits["score"][held]) == list(whole["score"][held])
    assert circuits["score"][~held].isna().all() and circuits["reason"][held].isna().all()
    assert set(circuits["reason"][~held]) == {"The circuit has 12 qubits, and the backend holds 8."}
    assert qmap_bench.solve(suite="quick", backend=SmallChip(3)).status == "skipped"


def test_the_summary_ranks_the_backends_with_the_controls(quick, capsys):
    show_suites(console(), [*quick.values(), qmap_bench.solve(suite="quick", backend=SmallChip(8))])
    lines = capsys.readouterr().out.splitlines()
    assert lines[0] == "Suite quick: scores on 8 circuits of 12, which every backend ran"
    order = [line.split()[0] for line in lines[3:8]]
    assert (order[0], *order[3:]) == ("annealing", "rigetti_emulated", "control_uniform")
    widths = next(at for at, line in enumerate(lines) if line.startswith("Score by width"))
    row = next(line for line in lines[widths:] if line.startswith("rigetti_emulated"))
    noisy = quick["rigetti_emulated"].table("circuits")
    assert re.findall(r"(\S+) ±", row) == [
        f"{score:.3f}" for score in noisy.groupby("width")["score"].mean()
    ]
    gates = noisy.query("width <= 8")["routed_two_qubit_gates"].mean()
    assert lines[6].split()[-3] == f"{gates:.0f}"
    assert "small_chip backend.qubits=8 cannot hold 4 circuits of 12 qubits or more." in lines


def test_a_run_is_known_by_the_suites_content_and_its_shots(tmp_path):
    copy = shutil.copy(PACKAGED / "quick.json", tmp_path / "copy.json")
    keys = {"backend": "control_uniform", "results_dir": tmp_path}
    assert not qmap_bench.solve(suite="quick", **keys).reused
    assert qmap_bench.solve(suite=copy, **keys).reused
    fewer = qmap_bench.solve(suite=copy, qaoa=Qaoa(shots=7), **keys)
    assert not fewer.reused and fewer.run["total_shots"] == 12 * 7
    copy.write_text(copy.read_text().replace('"gammas":[0', '"gammas":[1', 1))
    assert not qmap_bench.solve(suite=copy, **keys).reused


@pytest.mark.parametrize("backend", ["ibm_qpu", "iqm_qpu", "rigetti_qpu"])
def test_quick_fits_the_default_budget(backend):
    forecast = qmap_bench.estimate(suite="quick", backend=backend)
    assert forecast.circuits == (12, 12) and forecast.note == ""
    assert 0 < forecast.usd[1] <= Budget().usd


def test_standard_costs_about_100_dollars_on_emerald():
    assert qmap_bench.estimate(suite="standard", backend="iqm_qpu").usd == pytest.approx(
        (100, 100), abs=5
    )


def test_a_dry_run_counts_only_what_the_device_holds():
    assert qmap_bench.estimate(suite="wide", backend="iqm_qpu").circuits == (24, 24)


@pytest.mark.parametrize("ansatz", ["standard", "warm_start"])
def test_a_stored_runs_circuits_become_a_suite(tmp_path, ansatz):
    search = qmap_bench.solve(
        "ieee14",
        qaoa=Qaoa(ansatz=ansatz, max_evaluations=5, shots=50),
        coordination=Coordination(max_rounds=2),
        results_dir=tmp_path,
    )
    path = suite_from_run(tmp_path, search.run["run_id"], tmp_path / "mine.json", circuits=3)
    again = qmap_bench.solve(suite=path)
    before = search.table("circuits").set_index("circuit_id")
    after = again.table("circuits").set_index("circuit_id")
    assert (again.run["system"], len(after), read_suite(path).shots) == ("mine", 3, 50)
    assert list(after["ideal_score"]) == pytest.approx(list(before["ideal_score"][after.index]))
    assert {before["width"].min(), before["width"].max()} <= set(after["width"])
    with pytest.raises(InputError, match="exists"):
        suite_from_run(tmp_path, search.run["run_id"], path)


def test_a_run_without_trained_circuits_makes_no_suite(tmp_path):
    run = qmap_bench.solve("ieee9", backend="control_uniform", results_dir=tmp_path).run
    for run_id, message in ((run["run_id"], "no circuit"), ("unknown", "no readable run")):
        with pytest.raises(InputError, match=message):
            suite_from_run(tmp_path, run_id, tmp_path / "mine.json")
    assert not (tmp_path / "mine.json").exists()
