from dataclasses import replace

import numpy as np
import pytest

from qmap_bench.backends.devices.compile import compile_shape
from qmap_bench.backends.devices.equivalence import implements
from qmap_bench.qaoa.circuit import Shape, to_qiskit
from tests.backends.devices.examples import independent_angles, line, outcome_chances, small_device

TRIANGLE = Shape(3, ((0, 1), (0, 2), (1, 2)), 2)


@pytest.fixture
def compiled():
    return compile_shape(TRIANGLE, small_device(line(3)), "standard")


def test_dropping_a_gate_is_accepted_only_when_the_distribution_survives(compiled):
    rotations = independent_angles(np.random.default_rng(0), TRIANGLE)
    expected = outcome_chances(to_qiskit(rotations))
    refused = 0
    for index in range(len(compiled.program.gates)):
        program = replace(compiled.program, gates=np.delete(compiled.program.gates, index, axis=0))
        if implements(program, TRIANGLE):
            bound = replace(compiled, program=program).bind(rotations)
            assert np.allclose(outcome_chances(bound), expected)
        else:
            refused += 1
    assert refused > 0.8 * len(compiled.program.gates)


def test_measuring_the_wrong_sites_is_refused(compiled):
    assert not implements(replace(compiled.program, ends=compiled.program.ends[::-1]), TRIANGLE)


def test_layers_in_the_wrong_order_are_refused(compiled):
    gates = compiled.program.gates.copy()
    rotates = gates[:, 3] >= 0
    gates[rotates, 3] = (gates[rotates, 3] + 9) % 18
    assert not implements(replace(compiled.program, gates=gates), TRIANGLE)
