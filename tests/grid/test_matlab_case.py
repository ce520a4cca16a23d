"""Code in a `.m` file is applied as MATLAB would apply it, or refused."""

import numpy as np
import pytest

from qmap_bench.errors import InputError
from qmap_bench.grid.load import load_network
from qmap_bench.grid.sources.matpower.script import read_fields
from tests.grid import cases

HEAD = "function mpc = grid\nmpc.baseMVA = 100;\nmpc.bus = [1 3 10 20; 2 1 30 40];\n"


# The losses that Baran and Wu's feeders are known by.
@pytest.mark.parametrize(("name", "losses_kw"), [("case33bw", 202.7), ("case69", 225.0)])
def test_trailing_conversions_are_applied(name, losses_kw):
    case = cases.tables(name)
    case["branch"][:, 2:4] /= case["bus"][0, 9] ** 2 / case["baseMVA"]
    case["bus"][:, 2:4] /= 1e3
    network = load_network(name)
    assert cases.weights(network) == pytest.approx(cases.pypower_weights(case), abs=1e-8)
    assert round(1e3 * sum(sum(b.inflow_mw) for b in network.branches), 1) == losses_kw


@pytest.mark.parametrize(
    ("code", "loads"),
    [
        ("mpc.bus(:, 3) = mpc.bus(:, 3) * 2;", [20, 60]),
        ("define_constants; mpc.bus(2, PD) = -2^2 + mpc.bus(1, QD) / 4;", [10, 1]),
        ("mpc.bus(:, 3) = 2^3^2 ... continued\n + 1", [65, 65]),
        ("mpc.bus(:, [3 4]) = mpc.bus(:, [4, 3]) ./ 2", [10, 20]),
        ("% mpc.bus(1, 3) = 0;\n%{\nmpc.bus(2, 3) = 0;\n%}\n", [10, 30]),
        ("mpc.bus_name = {'50% ]'; 'it''s'}; mpc.bus(1, 3) = 7;", [7, 30]),
        ("on = 0;\nif on\n mpc.bus(1, 3) = rand;\nend\nmpc.bus(2, 3) = 5;", [10, 5]),
        ("if 1\n mpc.bus(1, 3) = 6;\nend", [6, 30]),
        ("return;\nmpc.bus(1, 3) = 0;", [10, 30]),
    ],
)
def test_plain_arithmetic_is_applied(code, loads):
    np.testing.assert_array_equal(read_fields("grid.m", HEAD + code)["bus"][:, 2], loads)


@pytest.mark.parametrize(
    "code",
    [
        "mpc = scale_load(2, mpc);",
        "for k = 1:2\n mpc.bus(k, 3) = 0;\nend",
        "mpc.bus(2, :) = [];",
        "mpc.bus(3, 3) = 1;",
        "mpc.bus(mpc.bus(:, 3) > 20, 3) = 0;",
        "mpc.bus = mpc.bus';",
        "mpc.bus = mpc.bus * mpc.bus;",
        "mpc.bus(end, 3) = 0;",
        "eval('mpc.baseMVA = 1');",
        "if 0\n x = 1;\nelse\n mpc.baseMVA = 1;\nend",
    ],
)
def test_any_other_code_is_refused_with_its_line(code):
    with pytest.raises(InputError, match=r"line 4: .* may change the data.*savecase"):
        read_fields("grid.m", HEAD + code)


def test_a_short_row_is_refused():
    with pytest.raises(InputError, match="row 2 has 2 values and row 1 has 3"):
        read_fields("grid.m", "mpc.bus = [1 2 3\n4 5];")
