import sys

import pytest

from qmap_bench import MilpSettings, solve


@pytest.mark.parametrize(
    ("module", "extra", "settings"),
    [
        ("ray", "ray", {"executor": "ray"}),
        ("gurobipy", "gurobi", {"method": "milp", "milp": MilpSettings(solver="gurobi")}),
    ],
)
def test_a_missing_extra_gets_its_install_command(monkeypatch, module, extra, settings):
    monkeypatch.setitem(sys.modules, module, None)
    result = solve("ieee9", **settings)
    assert result.status == "skipped"
    assert result.run["reason"].endswith(f"pip install -c constraints.txt '.[{extra}]'")
