"""A twin's error bars against the spread of its own repeats."""

from dataclasses import replace

import pytest

import qmap_bench
from qmap_bench.backends.noisy import RigettiEmulated
from qmap_bench.study.suites.file import read_suite, write_suite

REPEATS = 200


def repeats(folder, width, backend):
    """Each place in a suite has its own seed."""
    suite = read_suite("standard")
    region = next(r for r in suite.regions if (r.family, len(r.linear)) == ("qmap_plus", width))
    region = replace(region, circuits=REPEATS * region.circuits[1:2])
    write_suite(replace(suite, shots=100, regions=(region,)), folder / "repeats.json")
    return qmap_bench.solve(suite=folder / "repeats.json", backend=backend).table("circuits")


def coverage(circuits):
    misses = (circuits["score"] - circuits["score"].mean()).abs()
    return (misses < 1.96 * circuits["score_error"]).mean()


@pytest.mark.parametrize(
    ("width", "engine"), [(8, "pauli_trajectory"), (16, "pauli_trajectory+path_sum")]
)
def test_independent_shots_cover_at_the_stated_rate(tmp_path, width, engine):
    circuits = repeats(tmp_path, width, RigettiEmulated())
    assert set(circuits["engine"]) == {engine}
    assert coverage(circuits) == pytest.approx(0.95, abs=0.046)  # three standard errors


def test_shared_trajectories_widen_the_error_bars(tmp_path):
    circuits = repeats(tmp_path, 8, RigettiEmulated(trajectories=4))
    assert coverage(circuits) > 0.95
    as_if_independent = circuits.assign(score_error=circuits["score_error"] * (4 / 100) ** 0.5)
    assert coverage(as_if_independent) < 0.85
