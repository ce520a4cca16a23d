"""Whole sweeps under random faults, kills, cancellations, `force` and late bills.

QMAP_HISTORIES=60 tries more of them.
"""

import json
import os
import random
from collections import defaultdict
from pathlib import Path

import pytest

from tests.app.conftest import bench  # noqa: F401
from tests.backends.cloud.commands import commands  # noqa: F401
from tests.backends.cloud.stand_in import DROP, Refusal

ROUND_USD = {"ibm_qpu": 6.4, "iqm_qpu": 0.428, "braket_sv1": 0.016}
"""About what a round holds of the budget."""
CELLS = 2


def misbehave(cloud, commands, rng):  # noqa: F811
    server = cloud.server
    fates = ["failed", "cancelled"] + ["partial", "stopped"] * (cloud.name == "iqm_qpu")

    def sometimes(choices, usual=None):
        return [rng.choice(choices) if rng.random() < 0.2 else usual for _ in range(8)]

    server.fates = sometimes(fates, "done")
    server.refusals = sometimes([429, 503, 400, DROP])
    server.lost_answers = sometimes([504, DROP])
    server.read_faults = [None] * rng.randrange(20) + [DROP] * rng.choice([0, 1, 5])
    server.usage_pending = rng.random() < 0.5
    # IBM has no idempotency token, so there a late listing is a cause for a second job.
    server.listing_lags = cloud.name != "ibm_qpu" and rng.random() < 0.3
    server.on_accept = lambda: rng.random() < 0.1 and commands.kill()
    commands.writes_left = rng.randrange(90) if rng.random() < 0.5 else float("inf")


def behave(server):
    server.fates, server.refusals, server.lost_answers, server.read_faults = [], [], [], []
    server.usage_pending = server.listing_lags = False
    server.on_accept, server.slowdown = lambda: None, 1


def delivered(job):
    """Each circuit that the provider ran to the end, and how many bits it read."""
    if "program" in job.details:
        items = job.details["program"].items if job.fate == "done" else ()
        circuits = [str([(gate.name, gate.params) for gate in item.circuit]) for item in items]
    else:
        action = json.loads(job.request["action"])
        circuits = [program["source"] for program in action.get("programs", [action])]
    return [(key, rows.size) for key, rows in zip(circuits, job.readings, strict=False)]


@pytest.mark.parametrize("seed", range(int(os.environ.get("QMAP_HISTORIES", 3))))
def test_the_books_match_the_bill_whatever_happens(open_cloud, commands, seed):  # noqa: F811
    rng = random.Random(seed)
    cloud = open_cloud(list(ROUND_USD)[seed % 3])
    server, round_usd = cloud.server, ROUND_USD[cloud.name]
    # In every other history, the sweep's limit is enough for one cell and not for both.
    rounds = rng.uniform(1.5, 4), rng.uniform(2.1, 2.9) if seed % 2 else rng.uniform(2.5, 8)
    cell_usd, sweep_usd = (round_usd * count for count in rounds)
    if cloud.name == "ibm_qpu" and rng.random() < 0.5:
        # Every estimate is too low. With late bills as well, only a sweep's limit is sure to hold.
        server.slowdown, cell_usd, sweep_usd = 3, 1e4, 2 * sweep_usd
    limits = [f"budget.usd={cell_usd}", f"budget.sweep_usd={sweep_usd}"]
    if cloud.name == "ibm_qpu" and rng.random() < 0.5:
        limits[1] = f"budget.sweep_qpu_seconds={sweep_usd / 1.6}"
    chip = ["backend.share_chip=true"] * (cloud.name != "braket_sv1" and rng.random() < 0.4)

    # Only `force=true` after the last forced sweep has ended may buy the cells again.
    starts, forcing = [0], False
    for _ in range(6):
        force = rng.random() < 0.5
        if force and not forcing:
            starts.append(len(server.jobs))
        misbehave(cloud, commands, rng)
        if rng.random() < 0.3:
            behave(server)
        wait = rng.random() < 0.7
        done = commands.sweep(cloud, *limits, *chip, f"force={force}", f"wait={wait}", seeds="0,1")
        ended = done and done.code == 0 and "Still waiting" not in done.out
        forcing = (forcing or force) and not ended
        if (aside := rng.choice(["jobs", "cancel", "console", None, None])) == "console":
            with pytest.raises((Refusal, StopIteration)):
                while True:  # Cancels the newest jobs, back to one that has ended.
                    live = (job for job in reversed(server.jobs) if job.fate != "cancelled")
                    server.cancel(next(live).id)
        elif aside and Path("results").exists():
            commands.store(aside)

    behave(server)  # Now nothing but the limits holds it back.
    commands.sweep(cloud, *limits, *chip, seeds="0,1")
    bills = {job.id: job.usd for job in server.jobs}
    for start, stop in zip(starts, [*starts[1:], None], strict=True):
        assert sum(job.usd for job in server.jobs[start:stop]) <= sweep_usd + 1e-9
    by_attempt = defaultdict(float)
    for path in Path("results").glob("journal/*/*/qmap-*.json"):
        by_attempt[path.parent] += sum(map(bills.get, json.loads(path.read_text())["job_ids"]))
    assert max(by_attempt.values(), default=0) <= cell_usd + 1e-9

    for _ in range(3):  # A command reports a failed job that it finds, and the next replaces it.
        if (done := commands.sweep(cloud, "budget.usd=1e4", *chip, seeds="0,1")).code == 0:
            break
    assert done.code == 0, done.out
    assert not [job.id for job in server.jobs if not job.details.get("ended")]
    assert commands.total_usd() == pytest.approx(server.usd, abs=0.00501)
    journals = Path("results").glob("journal/*/*/qmap-*.json")
    entries = [json.loads(path.read_text()) for path in journals]
    assert sum(e["billed"]["usd"] for e in entries if e["billed"]) == pytest.approx(server.usd)

    runs, circuits = commands.table("runs"), commands.table("circuits")
    for start, stop in zip(starts, [*starts[1:], None], strict=True):
        bought = [item for job in server.jobs[start:stop] for item in delivered(job)]
        assert len({circuit for circuit, _ in bought}) == len(bought)
        assert sum(bits for _, bits in bought) <= (circuits.width * circuits.shots).sum()
    assert runs.status.tolist() == CELLS * ["ok"]
    for run in runs.itertuples():
        own = circuits[circuits.run_id == run.run_id]
        assert own.cost_usd.sum(skipna=False) == pytest.approx(run.cost_usd)
        used = {job_id for joined in own.provider_job_id for job_id in joined.split(",")}
        assert run.cost_usd >= sum(job.usd for job in server.jobs if job.id in used) - 1e-9
