"""A suite is paid for like any other run."""

import pytest

import qmap_bench
from qmap_bench.backends.protocol import Budget


def test_a_suite_over_budget_submits_nothing(provider, tmp_path):
    result = qmap_bench.solve(
        suite="quick", backend=provider.backend(), budget=Budget(usd=1), results_dir=tmp_path
    )
    assert (result.status, result.run["stop_reason"]) == ("failed", "budget")
    assert not provider.server.jobs


def test_a_queued_suite_is_collected_later_and_paid_for_once(provider, tmp_path):
    def run(wait):
        backend = provider.backend()
        return qmap_bench.solve(suite="quick", backend=backend, results_dir=tmp_path, wait=wait)

    provider.server.queue_seconds = 3600
    assert run(wait=False).status == "waiting"
    provider.server.queue_seconds = 0
    result = run(wait=True)
    assert (result.status, len(provider.server.jobs)) == ("ok", 1)
    assert result.run["cost_usd"] == pytest.approx(provider.server.usd)
    assert result.table("samples")["count"].sum() == provider.server.shots == 12 * 400
    assert run(wait=True).reused and len(provider.server.jobs) == 1
