"""What is exported is read back with other people's tools alone."""

import json
import shutil
from pathlib import Path

import dimod
import highspy
import numpy as np
import pandas as pd
import pytest
from qiskit import QuantumCircuit, qasm3, qpy
from qiskit.quantum_info import Statevector

from qmap_bench import Qaoa, Store, System, Training, solve
from tests.islanding.examples import REFERENCE

ROOT = Path(__file__).parents[2]


def entangled(region):
    circuit = QuantumCircuit(region.qubo.width)
    circuit.ry(region.betas[0], circuit.qubits)
    circuit.compose(region.cost_layer(region.gammas[0]), inplace=True)
    circuit.cx(0, 1)
    circuit.rx(0.4, circuit.qubits)
    return circuit


def solved_mps(path):
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.readModel(str(path))
    highs.run()
    return highs.getObjectiveValue()


@pytest.mark.parametrize("ansatz", ["standard", "warm_start", entangled])
def test_exported_circuits_give_the_ideal_score_and_the_milp_the_optimum(store_command, ansatz):
    settings = {"qaoa": Qaoa(ansatz=ansatz, max_evaluations=5), "training": Training(start="ramp")}
    result = solve("ieee24", results_dir="results", **settings)
    assert store_command("export", f"run_id={result.run['run_id']}", "out=out").code == 0
    index = json.loads(Path("out/index.json").read_text())
    assert [entry["ideal_score"] for entry in index] == result.table(
        "circuits"
    ).ideal_score.tolist()
    for entry in index[:3]:
        stem = Path("out/qubos", entry["qubo_id"])
        model = dimod.BQM.from_serializable(json.loads(stem.with_suffix(".json").read_text()))
        width = model.num_variables
        states = (
            np.arange(2**width)[:, None] >> np.arange(width) & 1,
            [f"q{i}" for i in range(width)],
        )
        energies = model.energies(states)
        assert dimod.lp.load(f"{stem}.lp").objective.energies(states) == pytest.approx(energies)
        with Path(f"out/{entry['circuit']}.qpy").open("rb") as file:
            circuits = [*qpy.load(file), qasm3.load(f"out/{entry['circuit']}.qasm")]
        for circuit in circuits:
            mean = Statevector(circuit.remove_final_measurements(False)).probabilities() @ energies
            score = (energies.mean() - mean) / (energies.mean() - energies.min())
            assert score == pytest.approx(entry["ideal_score"], abs=1e-5)
    optimum_mw = REFERENCE["ieee24"]["optimum_mw"]
    assert solved_mps("out/problem.mps") == pytest.approx(optimum_mw, abs=1e-3)


def test_a_run_of_format_1_gives_its_milp_and_says_what_it_lacks(store_command):
    store = f"results_dir={ROOT / 'tests/store/format1'}"
    done = store_command("export", store, "run_id=564e346ab231502b", "out=out")
    assert (done.code, "lacks the QUBOs" in done.err) == (0, True)
    assert solved_mps("out/problem.mps") == pytest.approx(100.948, abs=1e-3)


def test_a_moved_case_can_be_named_anew_and_a_changed_one_is_not_exported(store_command, tmp_path):
    case = Path(shutil.copy(ROOT / "examples/three_towns.m", tmp_path))
    system = System(case=case, groups=ROOT / "examples/groups.csv")
    result = solve(system, method="milp", results_dir="results")
    words = "export", f"run_id={result.run['run_id']}", "out=out"
    case.rename("moved.m")
    assert "case=FILE" in store_command(*words).err
    Path("other.m").write_text(Path("moved.m").read_text() + "mpc.bus(:, 3) = mpc.bus(:, 3) / 2;\n")
    assert "no longer gives" in store_command(*words, "case=other.m").err
    assert store_command(*words, "case=moved.m").code == 0
    assert solved_mps("out/problem.mps") == pytest.approx(result.objective_mw)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["exprot"], "Did you mean export"),
        (["export", "out=out"], "Give run_id"),
        (["export", "out=out", "run_id=12e34"], "no readable run '12e34'"),
        (["export", "runid=1"], "Did you mean run_id"),
        (["merge", "sources"], "not key=value"),
        (["merge", "sources=[nowhere]"], "not a store"),
    ],
)
def test_a_wrong_command_is_named(store_command, words, message):
    done = store_command(*words)
    assert (done.code, message in done.err) == (2, True)


def test_stored_samples_and_qubos_give_the_stored_energies(tmp_path):
    plain = solve("ieee24", results_dir=tmp_path)
    assert pd.read_parquet(tmp_path / "samples").empty
    assert not solve("ieee24", results_dir=tmp_path, store=Store(samples=True)).reused
    stored = solve("ieee24", results_dir=tmp_path, store=Store(samples=True))
    solve("ieee24", results_dir=tmp_path, backend="control_uniform")
    qubos = pd.read_parquet(tmp_path / "qubos").set_index("qubo_id")
    assert qubos.index.is_unique
    assert stored.reused
    assert set(stored.table("qubos").qubo_id) == set(plain.table("circuits").qubo_id)
    samples = pd.read_parquet(tmp_path / "samples")
    for circuit in stored.table("circuits").itertuples():
        rows, qubo = samples[samples.job == circuit.job], qubos.loc[circuit.qubo_id]
        q = np.array([list(map(int, bits)) for bits in rows.bits])
        quadratic = (q[:, qubo["first"]] * q[:, qubo.second]) @ qubo.couplings
        energies = qubo.offset + q @ qubo.linear + quadratic
        assert np.average(energies, weights=rows["count"]) == pytest.approx(circuit.mean_energy)
    solve("ieee24", results_dir=tmp_path, force=True)
    assert pd.read_parquet(tmp_path / "samples").empty


def test_the_same_circuit_has_the_same_id_on_every_backend():
    ideal, twin = (
        solve("ieee14", backend=b).table("circuits") for b in ("aer_ideal", "iqm_emulated")
    )
    assert ideal.circuit_id.tolist() == twin.circuit_id.tolist()
    assert not set(ideal.circuit_id) & set(solve("ieee14", seed=1).table("circuits").circuit_id)
