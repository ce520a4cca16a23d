import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from qmap_bench.backends.cloud import ledger
from qmap_bench.backends.cloud.readout import unfold
from qmap_bench.backends.protocol import Samples
from qmap_bench.errors import BudgetExceededError
from tests.backends.cloud.circuits import distance_from_exact, lopsided, outcomes, spelling


def arrived(ibm):
    return ibm.server.jobs[-1].details["program"].items


def test_decoupling_adds_pulses_only_when_asked_and_keeps_the_state(ibm):
    ibm.run([lopsided(10)])
    plain = arrived(ibm)[0].circuit.count_ops()
    request = lopsided(round=2)
    (execution,) = ibm.run([request], dynamical_decoupling=True)
    assert "delay" not in plain
    assert arrived(ibm)[0].circuit.count_ops()["x"] > plain.get("x", 0)
    assert distance_from_exact(request, execution.samples) < 0.04
    assert execution.engine == "ibm_marrakesh+decoupling"


def test_twirling_is_undone_in_the_samples_and_keeps_the_shots(ibm):
    requests = [lopsided(304), spelling((1, 0, 0), 150, job=1)]
    routed, spelled = ibm.run(requests, twirling=True, dynamical_decoupling=True)
    assert [item.shape for item in arrived(ibm)] == [(8,), (8, 2)]
    assert routed.samples.counts.sum() == 304
    assert outcomes(spelled) == {(1, 0, 0): 152}
    assert distance_from_exact(requests[0], routed.samples) < 0.12


def test_readout_mitigation_undoes_most_misreadings_and_keeps_the_raw_counts(qpu):
    qpu.server.misreads_of_1 = 0.15
    request = lopsided(shots=8000)
    (execution,) = qpu.run([request], readout_mitigation=True)
    (entry,) = ledger.read(qpu.journal)
    raw = entry.counts[0]
    bits = np.array([list(map(int, outcome)) for outcome in raw])
    assert distance_from_exact(request, Samples(bits, np.array(list(raw.values())))) > 0.15
    assert distance_from_exact(request, execution.samples) < 0.04
    assert execution.samples.counts.sum() == 8000
    assert execution.cost_usd == pytest.approx(qpu.server.usd)
    assert execution.engine.endswith("+readout_mitigation")


def test_calibration_circuits_are_estimated_and_budgeted(iqm):
    requests = [spelling((1, 0), shots=100)]
    usd = 0.3 + 0.0016 * (100 + 2 * 500)
    assert iqm.backend(readout_mitigation=True).estimate(requests).usd == pytest.approx((usd, usd))
    with pytest.raises(BudgetExceededError):
        iqm.run(requests, usd=usd - 0.01, readout_mitigation=True)
    for _ in range(2):
        iqm.run(requests, usd=usd, readout_mitigation=True)
    assert iqm.server.usd == pytest.approx(usd)


@given(st.integers(0, 2**32), st.integers(1, 12), st.integers(1, 300))
def test_unfolding_invents_no_outcome_and_loses_no_shot(seed, width, shots):
    generator = np.random.default_rng(seed)
    raw = Samples.from_shots((generator.random((shots, width)) < 0.2).astype(np.uint8))
    unfolded = unfold(raw, *generator.uniform(1e-4, 0.5, (2, width)))
    assert unfolded.counts.sum() == shots
    assert unfolded.counts.min() > 0
    assert set(map(bytes, unfolded.bits)) <= set(map(bytes, raw.bits))
