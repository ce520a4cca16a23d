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
        # From here on, the loads are those that Octave gives.
        ("mpc.bus(:, 3:4) = mpc.bus(:, 3:4) * 0.9;", [9, 27]),
        ("mpc.bus(end:-1:1, end - 1) = mpc.bus(:, 4);", [40, 20]),
        ("mpc.bus(1, :) = [];", [30]),
        ("mpc.bus(end+1, :) = [3 1 -5 +6];", [10, 30, -5]),
        ("mpc.bus(4, 3) = 1;", [10, 30, 0, 1]),
        ("mpc.bus = [mpc.bus; 3 1 5 - 1 6; mpc.bus(1, :)];", [10, 30, 4, 10]),
        ("mpc.bus = [mpc.bus(2, :); [3 1 sqrt(4) (6)]];", [30, 2]),
        ("mpc.bus(mpc.bus(:, 3) > 20 & ~(mpc.bus(:, 2) == 3), 3) = 0;", [10, 0]),
        ("k = find(mpc.bus(:, 1) == 2); mpc.bus(k, :) = [];", [10]),
        ("keep = [false; true]; mpc.bus = mpc.bus(keep, :);", [30]),
        ("mpc.bus(:, 3) = [1 2]' * 80 / sum(mpc.bus(:, 3));", [2, 4]),
        ("[n, m] = size(mpc.bus); mpc.bus(n, 3) += m;", [10, 34]),
        ("if 0, x = 1; elseif 1, mpc.bus(1, 3) = 5; else, mpc.bus(1, 3) = 6; end", [5, 30]),
        ("if isfield(mpc, 'areas'), x = 1; else, mpc.bus(1, 3) = 6; end", [6, 30]),
        ("disp('a = b; ]'); fprintf('%d\\n', size(mpc.bus, 1)); format long; clc", [10, 30]),
        (
            "options = mpoption('verbose', 0); results = runpf(mpc, options); clear results",
            [10, 30],
        ),
        ("base = mpc; base.bus(1, 3) = 0; mpc.bus(2, 3) = mpc.bus(1, 3);", [10, 10]),
        ("mpc.gencost(3, :) = [2 0 0 1]; mpc = rmfield(mpc, 'gencost');", [10, 30]),
        ("mpc = loadcase('case5'); mpc.bus(2, :) = [];", [0, 300, 400, 0]),
        ("return;\nmpc.bus(1, 3) = 0;", [10, 30]),
        # And these follow from MATLAB's manual.
        ("mpc.bus = vertcat(mpc.bus, repmat(mpc.bus(1, :), 2, 1));", [10, 30, 10, 10]),
        ("mpc.bus = cat(2, zeros(2, 1), horzcat([5; 6], mpc.bus));", [1, 2]),
        ("mpc.bus = sortrows(mpc.bus, [2 1]);", [30, 10]),
        ("mpc.bus = mpc.bus(setdiff(1:2, 1), :);", [30]),
        ("mpc.bus(ismember(mpc.bus(:, 1:2), [3 1; 2 1], 'rows'), :) = [];", [10]),
        ("mpc.bus(:, 3:4) = mpc.bus(:, 3:4) .* [2 1];", [20, 60]),
        ("mpc.bus(logical(mod([1 2], 2)), 3) = round(-1.25, 1);", [-1.3, 30]),
        ("if ~exist('k', 'var'), k = 2; end; mpc.bus(1, 3) = k;", [2, 30]),
        ("for k = 1:2\n fprintf('%d', mpc.bus(k, 3));\nend\nsave copy mpc", [10, 30]),
    ],
)
def test_plain_arithmetic_is_applied(code, loads):
    np.testing.assert_array_equal(read_fields("grid.m", HEAD + code)["bus"][:, 2], loads)


@pytest.mark.parametrize(
    "code",
    [
        "mpc = scale_load(2, mpc);",
        "for k = 1:2\n mpc.bus(k, 3) = 0;\nend",
        "k = 1; for k = 1:2, disp(k); end; mpc.bus(k, 3) = 0;",
        "for k = 1:2, my_edits; end",
        "mpc.bus(2, 3) = [];",
        "mpc.bus(0, 3) = 1;",
        "mpc.bus = mpc.bus * mpc.bus;",
        "mpc.('bus')(1, 3) = 0;",
        "mpc = runpf(mpc);",
        "results = runpf(mpc); mpc.bus = results.bus;",
        "mpc.bus(1, 3) = rand;",
        "eval('mpc.baseMVA = 1');",
        "mpc.log = evalc('mpc.baseMVA = 1');",
        "disp(evalc('mpc.baseMVA = 1'));",
        "x = system('true');",
        "load other",
        "my_edits",
        "mpc = loadcase('../case5');",
    ],
)
def test_any_other_code_is_refused_with_its_line(code):
    with pytest.raises(InputError, match=r"line 4: .* may change the data.*savecase"):
        read_fields("grid.m", HEAD + code)


def test_a_short_row_is_refused():
    with pytest.raises(InputError, match="row 2 has 2 values and row 1 has 3"):
        read_fields("grid.m", "mpc.bus = [1 2 3\n4 5];")


def test_a_case_may_start_from_one_beside_it(tmp_path):
    case = cases.three_towns()
    cases.write_m(tmp_path, case)
    variant = "function mpc = variant\nmpc = grid;\nmpc.branch(13, :) = [];"
    case["branch"] = np.delete(case["branch"], 12, axis=0)
    network = load_network(cases.write(tmp_path / "variant.m", variant))
    assert cases.weights(network) == pytest.approx(cases.pypower_weights(case), abs=1e-6)
    with pytest.raises(InputError, match="never executed"):
        load_network(cases.write(tmp_path / "loop.m", "function mpc = loop\nmpc = loop;"))
