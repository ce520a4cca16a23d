"""Every way of spreading the work gives the result of one process."""

import os
import signal
import subprocess
import sys
from functools import partial
from pathlib import Path

import pytest

from qmap_bench import Coordination, solve
from qmap_bench.backends.aer_ideal import AerIdeal
from qmap_bench.errors import BackendError
from qmap_bench.solver import executors
from qmap_bench.solver.executors import LocalExecutor
from qmap_bench.solver.processes import map_on_processes
from qmap_bench.solver.ray_executor import RayExecutor
from tests.study.outcomes import outcome

pytestmark = pytest.mark.xdist_group("processes")
ROOT = Path(__file__).parents[2]
SWEEP = [sys.executable, ROOT / "run.py", "-m", "system=ieee39", "method=qmap,qmap_plus"]


@pytest.fixture(scope="module")
def expected(tmp_path_factory):
    folder = tmp_path_factory.mktemp("one-worker")
    both_methods(folder, coordination=Coordination(workers=1))
    return outcome(folder)


def both_methods(folder, **settings):
    for method in ("qmap", "qmap_plus"):
        solve("ieee39", method=method, results_dir=folder, **settings)


def witnessed(folder, function, item):
    """Notes where it ran. The first call to get here kills its own worker."""
    (folder / f"{os.getpid()}.pid").touch()
    if "ray" in sys.modules and sys.modules["ray"].is_initialized():
        (folder / f"{sys.modules['ray'].get_runtime_context().get_node_id()}.node").touch()
    try:
        (folder / "killed").touch(exist_ok=False)
    except FileExistsError:
        return function(item)
    os.kill(os.getpid(), signal.SIGKILL)


def kill_a_worker_mid_round(monkeypatch, folder):
    run = AerIdeal.run

    def run_witnessed(self, requests, context):
        def mapper(function, items):
            return context.map(partial(witnessed, folder, function), items)

        return run(self, requests, type(context)(mapper) if len(requests) > 9 else context)

    monkeypatch.setattr(AerIdeal, "run", run_witnessed)


def test_four_workers_agree_with_one_even_if_one_is_killed(expected, tmp_path, monkeypatch):
    monkeypatch.setattr(executors, "INLINE_SECONDS", 0)
    kill_a_worker_mid_round(monkeypatch, tmp_path)
    both_methods(tmp_path / "results", executor=LocalExecutor(cores=4))
    assert (tmp_path / "killed").exists()
    assert len(list(tmp_path.glob("*.pid"))) > 1
    assert outcome(tmp_path / "results") == expected


def test_a_job_that_always_kills_its_worker_is_given_up():
    with pytest.raises(BackendError, match="died 4 times"):
        list(map_on_processes(os._exit, [1], 1))


@pytest.fixture
def ray(monkeypatch):
    monkeypatch.setenv("RAY_USAGE_STATS_ENABLED", "0")
    monkeypatch.setenv("RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER", "0")
    monkeypatch.setenv("PYTHONPATH", os.pathsep.join([os.environ["PYTHONPATH"], str(ROOT)]))
    import ray

    yield ray
    ray.shutdown()


def test_two_ray_nodes_agree_even_if_a_worker_is_killed(expected, ray, tmp_path, monkeypatch):
    from ray.cluster_utils import Cluster

    node = {"num_cpus": 1, "node_ip_address": "127.0.0.1", "object_store_memory": 2**27}
    cluster = Cluster(initialize_head=True, head_node_args=node | {"include_dashboard": False})
    try:
        cluster.add_node(**node)
        kill_a_worker_mid_round(monkeypatch, tmp_path)
        both_methods(tmp_path / "results", executor=RayExecutor(address=cluster.address))
    finally:
        ray.shutdown()
        cluster.shutdown()
    assert (tmp_path / "killed").exists()
    assert len(list(tmp_path.glob("*.node"))) == 2
    assert outcome(tmp_path / "results") == expected


@pytest.mark.parametrize(
    "options",
    [
        "executor=ray coordination.workers=1",
        "hydra/launcher=joblib hydra.launcher.n_jobs=2",
        "hydra/launcher=submitit_local",
    ],
)
def test_a_private_ray_and_both_launchers_agree(expected, tmp_path, options):
    done = subprocess.run([*SWEEP, *options.split()], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert done.stdout.count("228.992") == 4
    assert outcome(tmp_path / "results") == expected


def test_two_sweeps_share_a_store_and_run_each_cell_once(expected, tmp_path):
    options = {"cwd": tmp_path, "stdout": subprocess.PIPE, "text": True}
    sweeps = [subprocess.Popen(SWEEP, **options) for _ in range(2)]
    printed = "".join(sweep.communicate()[0] for sweep in sweeps)
    assert [sweep.returncode for sweep in sweeps] == [0, 0]
    assert printed.count("(stored)") == 2
    assert outcome(tmp_path / "results") == expected
