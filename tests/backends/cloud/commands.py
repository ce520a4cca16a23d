"""Small paid sweeps through the command line, in this process, and a way to kill them."""

import contextlib
import os
import re
import threading
from dataclasses import dataclass
from pathlib import Path

import pandas as pd
import pytest

from qmap_bench.app.jobs import cancel_jobs, show_jobs

SMALL = "system=ieee9 qaoa.depth=1 qaoa.max_evaluations=2 qaoa.shots=20 coordination.workers=1"
HURRIED = "backend.poll_seconds=0.001 backend.backoff_seconds=0.001 backend.retries=2"


class Killed(BaseException):
    pass


@dataclass
class Commands:
    bench: object
    capsys: object
    writes_left: float = float("inf")

    def sync(self, descriptor):
        """Stands in for os.fsync. From the fatal write on, nothing reaches the disk."""
        self.writes_left -= 1
        if self.writes_left < 0:
            raise Killed

    def kill(self):
        self.writes_left = 0

    def sweep(self, cloud, *more, seeds="0,1,2", rounds=2):
        """None if it was killed."""
        words = f"-m backend={cloud.name} seed={seeds} {SMALL} {HURRIED}".split()
        words += [f"coordination.{end}_rounds={rounds}" for end in ("min", "max")]
        words += ["backend.usage_wait_seconds=0"] * (cloud.name == "ibm_qpu")
        try:
            with contextlib.suppress(Killed):
                return self.bench(*words, *more)
        finally:
            for thread in threading.enumerate():
                if thread.name == "cell":
                    thread.join()
            self.writes_left = float("inf")
            self.capsys.readouterr()

    def store(self, command):
        with contextlib.suppress(SystemExit):
            {"jobs": show_jobs, "cancel": cancel_jobs}[command](Path("results").resolve())
        return self.capsys.readouterr().out

    def total_usd(self):
        """As `qmap-store jobs` prints it, with nothing left open or unbilled."""
        printed = self.store("jobs")
        assert "No job is open" in printed and "Not billed" not in printed, printed
        return float(re.search(r"total .* ([\d.]+) +[\d.]+ +[\d.]+\n", printed)[1])

    @staticmethod
    def table(name):
        return pd.read_parquet(f"results/{name}")


@pytest.fixture
def commands(bench, capsys, monkeypatch):
    commands = Commands(bench, capsys)
    monkeypatch.setattr(os, "fsync", commands.sync)
    return commands
