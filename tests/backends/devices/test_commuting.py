from itertools import combinations

import numpy as np
import pytest

from benchmarks.routing import grid_shapes
from qmap_bench.backends.devices import catalog
from qmap_bench.backends.devices.compile import compile_shape
from qmap_bench.qaoa.circuit import Shape
from tests.backends.devices.examples import line, small_device
from tests.qaoa.examples import random_circuit


def cz_count(shape, device, routing="commuting"):
    return compile_shape(shape, device, routing).resources.routed_two_qubit_gates


def test_a_chain_needs_no_swap():
    assert cz_count(Shape(6, tuple(line(6)), 2), catalog.marrakesh()) == 2 * 5 * 2


@pytest.mark.parametrize("depth", [1, 2, 3])
def test_a_triangle_on_a_line_costs_one_extra_gate_a_layer(depth):
    triangle = Shape(3, tuple(combinations(range(3), 2)), depth)
    assert cz_count(triangle, small_device(line(3))) == 7 * depth


def test_a_bad_coupler_is_avoided():
    device = small_device(dict.fromkeys(line(7), 0.005) | {(2, 3): 0.2})
    assert compile_shape(Shape(4, tuple(line(4)), 1), device, "commuting").program.sites == [
        3,
        4,
        5,
        6,
    ]


def test_grid_regions_take_fewer_gates_than_with_standard_routing():
    device = catalog.marrakesh()
    for shape in grid_shapes("ieee118", np.random.default_rng(1))[:4]:
        assert cz_count(shape, device) < cz_count(shape, device, "standard")


def test_a_circuit_as_wide_as_the_device_is_routed():
    shape = random_circuit(np.random.default_rng(0), 54, 1, density=0.08).rotations().shape
    assert compile_shape(shape, catalog.emerald(), "commuting").resources.physical_qubits == 54
