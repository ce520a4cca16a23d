from dataclasses import replace

import pytest

from qmap_bench.backends.braket_local import BraketLocal
from qmap_bench.backends.protocol import Context
from qmap_bench.errors import BackendUnavailableError
from tests.backends.cloud.circuits import distance_from_exact, lopsided, outcomes, spelling


def sample(request):
    return BraketLocal().run([request], Context())[0]


def test_samples_follow_qiskits_distribution():
    request = lopsided(shots=200_000)
    assert distance_from_exact(request, sample(request).samples) < 0.01


def test_qubit_0_is_the_first_column():
    assert outcomes(sample(spelling([1, 1, 0, 1, 0]))) == {(1, 1, 0, 1, 0): 20}


def test_the_seed_decides_the_shots():
    request = lopsided()
    assert outcomes(sample(request)) == outcomes(sample(request))
    assert outcomes(sample(request)) != outcomes(sample(replace(request, seed=7)))


def test_a_circuit_too_wide_is_refused_with_the_key_to_change():
    with pytest.raises(BackendUnavailableError, match=r"backend\.max_qubits"):
        BraketLocal(max_qubits=4).run([lopsided()], Context())
