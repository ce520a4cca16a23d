"""SIGKILL at random moments of a run. Each victim is forked from one warm process."""

import json
import multiprocessing
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pandas as pd

from qmap_bench import MilpSettings, solve
from qmap_bench.store.schema import TABLES
from tests.study.outcomes import outcome

KILLS = 20


def run(folder, method):
    return solve("ieee39", method=method, backend="control_uniform", results_dir=folder)


def forked(store, method, at_write=None, seconds=60):
    """A run that is killed at a given write or after a given time. Returns its exit code."""
    victim = multiprocessing.get_context("fork").Process(
        target=doomed, args=(store, method, at_write)
    )
    victim.start()
    victim.join(seconds)
    victim.kill()
    victim.join()
    return victim.exitcode


def kill_runs(folder):
    """Every other kill comes in the middle of a random write, where the store is most at risk."""
    rng, methods, seconds = np.random.default_rng(0), ("qmap", "qmap_plus"), {}
    for method in methods:
        # Without the MILP, whose threads a fork would lose and then wait for.
        no_milp = MilpSettings(time_limit_seconds=0)
        solve("ieee39", method=method, backend="control_uniform", milp=no_milp)
        started = time.perf_counter()
        assert forked(folder / method, method) == 0
        seconds[method] = time.perf_counter() - started
    killed = []
    while len(killed) < KILLS:
        method, store = rng.choice(methods).item(), folder / str(rng.integers(2**60))
        moment = {"seconds": rng.uniform(0, seconds[method])}
        if len(killed) % 2:
            moment = {"at_write": int(rng.integers(1, 20))}
        if forked(store, method, **moment) == -signal.SIGKILL:
            killed.append((str(store), method))
    (folder / "killed.json").write_text(json.dumps(killed))


def doomed(store, method, at_write):
    writes, fsync = iter(range(1, 10**6)), os.fsync

    def fatal_fsync(descriptor):
        if next(writes) == at_write:
            os.kill(os.getpid(), signal.SIGKILL)
        fsync(descriptor)

    os.fsync = fatal_fsync
    run(store, method)


def test_after_each_kill_the_store_opens_and_a_rerun_gives_the_uninterrupted_result(tmp_path):
    # Forking is safe only in a process that the other tests have not filled with threads.
    command = [sys.executable, "-m", "tests.app.test_kills", tmp_path]
    subprocess.run(command, cwd=Path(__file__).parents[2], check=True, timeout=240)
    resumed = 0
    for name, method in json.loads((tmp_path / "killed.json").read_text()):
        store = Path(name)
        for table in (table for table in TABLES if (store / table).exists()):
            pd.read_parquet(store / table)
        resumed += any(store.glob("checkpoints/*/0.json"))
        run(store, method)
        assert outcome(store) == outcome(tmp_path / method)
    assert resumed >= 5


if __name__ == "__main__":
    kill_runs(Path(sys.argv[1]))
