"""Each figure of the summary stands under a heading that is true of it."""

import re

import pytest

from qmap_bench.app.summary import conclude
from qmap_bench.study.result import Result

RUN = {"system": "grid", "method": "qmap", "backend": "none", "variant": "", "seed": 0}
PROVEN = {"optimum_proven": True, "optimum_mw": 100.0, "bound_mw": 100.0, "gap_percent": 10.0}


@pytest.fixture
def figures(capsys):
    def figures(**columns):
        run = RUN | {"status": "ok", "feasible": True, "objective_mw": 110.0} | columns
        conclude(5 * [Result({"runs": [run]})])  # Too many for their plans to be shown.
        _, headings, _, row, *_ = capsys.readouterr().out.splitlines()
        cells = (re.split(r"  +", line) for line in (headings, row))
        return dict(list(zip(*cells, strict=True))[5:])

    return figures


def test_a_run_of_release_01_shows_its_objective_as_the_cut(figures):
    assert figures(**PROVEN) == {"cut MW": "110.000", "optimum MW": "100.000", "gap %": "10.00"}


def test_a_balanced_objective_is_shown_apart_from_the_cut(figures):
    shown = figures(**PROVEN, balance_weight=2.0, cut_mw=70.0, exchange_mw=20.0)
    parts = [shown[f"{name} MW"] for name in ("cut", "exchange", "objective")]
    assert parts == ["70.000", "20.000", "110.000"]


def test_an_unproven_value_is_not_called_an_optimum(figures):
    known = {"best_known_mw": 100.0, "best_known_gap_percent": 10.0, "bound_mw": 60.0}
    assert figures(optimum_proven=False, **known) == {
        "cut MW": "110.000",
        "optimum MW": "unproven",
        "best known MW": "100.000",
        "above it %": "10.00",
        "lower bound MW": "60.000",
    }


def test_an_infeasible_cut_is_marked(figures):
    assert figures(feasible=False)["cut MW"] == "110.000 (infeasible)"


def test_keys_that_all_rows_share_are_given_once(capsys):
    variants = [f"qaoa.depth={depth} qaoa.shots=7" for depth in range(2, 7)]
    runs = [RUN | {"status": "ok", "feasible": True, "variant": variant} for variant in variants]
    conclude([Result({"runs": [run]}) for run in runs])
    printed = capsys.readouterr().out
    assert (printed.count("qaoa.shots=7"), printed.count("qaoa.depth=")) == (1, 5)
