"""Whatever was swept, and however its runs ended, the report renders and text stays text."""

import random
import re
import shlex

import pytest

from tests.report.stores import Rendered, run, scored, suite_run, without_result

MARKUP = "<img src=x> 'a b'"
KEYS = {
    "qaoa.depth": ["2", "3"],
    "training.optimizer": ["lbfgs", MARKUP],
    "training.start": ["ramp"],
    "method.clusters": ["false"],
    "backend.noise": ["fitted"],
    "system.balance_weight": ["0.5", "1.0"],
}


def random_runs(rng):
    swept = rng.sample(sorted(KEYS), rng.randint(0, 3))
    systems = rng.sample(["ieee9", "ieee14", "hard01", MARKUP], rng.randint(1, 3))
    runs = {}
    for _ in range(rng.choice([1, 4, 30, 150])):
        chosen = {key: value for key in swept if (value := rng.choice([None, *KEYS[key]]))}
        weight, system = float(chosen.get("system.balance_weight", 0)), rng.choice(systems)
        method, backend = rng.choice(
            [("qmap", "aer_noise")] * 6 + [(MARKUP, "mine"), ("milp", "none")]
        )
        cell = {"system": system, "method": method, "backend": backend, "balance_weight": weight}
        cell |= {"variant": shlex.join(map("=".join, chosen.items())), "problem_id": f"{weight}"}
        if rng.random() < 0.1:
            rows = without_result(rng.choice(["failed", "skipped"]), MARKUP, **cell)
        else:
            rows = run(
                objective_mw=rng.choice([100.0, 103.0]),
                optimum_mw=None if weight else 100.0,
                feasible=rng.random() < 0.9,
                cut_mw=100.0,
                exchange_mw=rng.choice([0.0, 5.0, None]),
                circuits=scored(**{q: rng.random() for q in rng.sample("abc", rng.randint(0, 3))}),
                **cell,
            )
        runs[rows["runs"][0]["run_id"]] = rows
    suites = [
        suite_run(backend, rng.random(), widths=rng.choice([(), (4,), (6, 8), range(20)]))
        for backend in rng.sample(["aer_ideal", "control_uniform", MARKUP], rng.randint(0, 3))
    ]
    return [*runs.values(), *suites]


@pytest.mark.parametrize("seed", range(20))
def test_a_random_store_renders(seed, tmp_path):
    page = Rendered(tmp_path, random_runs(random.Random(seed))).text("index.html")
    page = page[: page.index("<script>")]  # Plotly's own code follows
    assert "<img" not in page
    assert not re.search(r"\b(nan|NaN|None|inf|Infinity)\b", page)
