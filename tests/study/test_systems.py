import pytest

from qmap_bench import Qaoa, Qmap, System
from qmap_bench.solver.zones import zones
from qmap_bench.study.bench import Workbench
from qmap_bench.study.cell import Cell, build_backend
from tests.islanding.examples import PAPER_SYSTEMS, REFERENCE, built_in


def cell(name, backend="aer_ideal", **settings):
    return Cell(
        system=System.named(name), backend=build_backend(backend), method=Qmap(), **settings
    )


@pytest.mark.parametrize("name", PAPER_SYSTEMS)
def test_the_network_and_its_job_set_match_the_reference(name):
    problem, expected = built_in(name), REFERENCE[name]
    search = Qmap().search(Workbench(cell(name), problem))
    circuits = [request.circuit.rotations() for request in search.first_requests()]
    assert {
        "buses": len(problem.network.bus_ids),
        "lines": len(problem.network.line_ends),
        "total_weight_mw": pytest.approx(problem.network.line_weight_mw.sum(), abs=1e-3),
        "monolithic_qubits": problem.monolithic_qubits,
        "max_qubits": max(circuit.shape.width for circuit in circuits),
        "zones": len(zones(problem, search.limits.max_qubits // (problem.islands - 1))),
        "jobs": len(circuits),
        "max_zz_gates": max(circuit.zz.size for circuit in circuits),
    } == {key: value for key, value in expected.items() if key != "optimum_mw"}


def test_a_qpu_gets_the_papers_smaller_budget_and_an_override_wins():
    simulated, real = cell("ieee300", "aer_noise").limits, cell("ieee300", "ibm_qpu").limits
    assert (simulated.shots, simulated.max_rounds, simulated.patience) == (4000, 20, 4)
    assert (real.shots, real.max_rounds, real.patience) == (3000, 8, 2)
    assert cell("ieee300", "ibm_qpu", qaoa=Qaoa(shots=7)).limits.shots == 7
