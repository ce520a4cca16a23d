"""How much longer ten paid cells take than one, against a stand-in server with a slow queue."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from tests.backends.cloud.braket_server import BraketServer
from tests.backends.cloud.ibm_server import IbmServer
from tests.backends.cloud.stand_in import StandIn

ROOT = Path(__file__).parents[1]
QUEUE_SECONDS = 20
TWO_ROUNDS = "system=ieee9 coordination.min_rounds=2 coordination.max_rounds=2 budget.usd=20"


def sweep_seconds(server: StandIn, backend: str, cells: int) -> float:
    with tempfile.TemporaryDirectory() as folder:
        own = {k: v for k, v in os.environ.items() if not k.startswith(("AWS_", "QISKIT_IBM_"))}
        environment = (
            own | server.environment() | {"HOME": folder, "AWS_EC2_METADATA_DISABLED": "true"}
        )
        words = ["-m", f"backend={backend}", f"seed=range({cells})", *TWO_ROUNDS.split()]
        started = time.perf_counter()
        subprocess.run(
            [sys.executable, ROOT / "run.py", *words],
            cwd=folder,
            env=environment,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            check=True,
        )
        return time.perf_counter() - started


def main() -> None:
    print(f"Two rounds a cell, {QUEUE_SECONDS} s in the queue for each (target: 2x at most)")
    for backend, server in (("ibm_qpu", IbmServer()), ("iqm_qpu", BraketServer())):
        sweep_seconds(server, backend, 1)  # Or the lone cell would be charged for compiling.
        server.queue_seconds = QUEUE_SECONDS
        one, ten = (sweep_seconds(server, backend, cells) for cells in (1, 10))
        print(f"  {backend}: one cell {one:.0f} s, ten {ten:.0f} s ({ten / one:.2f}x)")


if __name__ == "__main__":
    main()
