import pytest

from qmap_bench import Coordination, Qaoa, QmapPlus, solve

METHOD = QmapPlus(region_qubits=50, walkers=1)
QAOA = Qaoa(depth=2, shots=64)


@pytest.mark.parametrize("backend", ["aer_ideal", "iqm_emulated"])
def test_regions_of_50_qubits_are_trained_sampled_and_scored(backend, caplog):
    wide = Coordination(max_qubits=50, max_rounds=1)
    result = solve("ieee300", method=METHOD, backend=backend, qaoa=QAOA, coordination=wide)
    circuits = result.table("circuits").query("width == 50")
    assert result.feasible and len(circuits) and "max_qubits" not in caplog.text
    assert circuits["ideal_score"].min() > 0.5
    assert (circuits["score"] < circuits["ideal_score"] + 4 * circuits["score_error"]).all()
    assert (circuits["score"] > 10 * circuits["score_error"]).all()


def test_a_user_is_told_when_the_qubit_budget_narrows_the_regions(caplog):
    one_round = Coordination(max_rounds=1)
    result = solve("ieee300", method=METHOD, backend="control_uniform", coordination=one_round)
    assert result.run["max_qubits"] == 20
    assert "add coordination.max_qubits=50" in caplog.text
