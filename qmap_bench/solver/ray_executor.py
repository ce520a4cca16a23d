"""A round's regional jobs as Ray tasks."""

import contextlib
import operator
import os
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

from qmap_bench.backends.protocol import Mapper
from qmap_bench.errors import BackendError, BackendUnavailableError, how_to_install
from qmap_bench.solver.executors import available_cores
from qmap_bench.solver.settings import at_least


@dataclass(frozen=True, kw_only=True)
class RayExecutor:
    name: ClassVar[str] = "ray"

    address: str | None = None
    """A running cluster's; None starts a private Ray on this machine."""
    retries: int = 3
    """For a job whose worker died."""

    def __post_init__(self) -> None:
        at_least(0, "executor", self, "retries")

    @contextlib.contextmanager
    def open(self, workers: int, warm_up: Callable[[], None] | None = None) -> Iterator[Mapper]:
        ray = self._connect(workers)
        # Ray gives a one-CPU task one OpenMP thread.
        task = ray.remote(num_cpus=1, max_retries=self.retries)(_call)
        running: dict[Any, int] = {}

        def mapper(function: Callable[[Any], Any], items: Sequence[Any]) -> Iterator[Any]:
            mine: dict[Any, int] = {}
            finished: dict[int, Any] = {}
            sent = 0
            for wanted in range(len(items)):
                while wanted not in finished:
                    while sent < len(items) and len(mine) < workers:
                        reference = task.remote(function, items[sent])
                        mine[reference] = running[reference] = sent
                        sent += 1
                    (ready,), _ = ray.wait(list(mine))
                    del running[ready]
                    finished[mine.pop(ready)] = _fetch(ray, ready)
                yield finished.pop(wanted)

        try:
            if warm_up:  # Ray chooses the workers, so this reaches most of them, not always all.
                list(mapper(operator.call, [warm_up] * workers))
            yield mapper
        finally:
            for reference in running:
                ray.cancel(reference)

    def _connect(self, workers: int) -> Any:
        """The connection is kept for the later cells of a sweep; Ray closes it at exit."""
        os.environ.setdefault("RAY_USAGE_STATS_ENABLED", "0")
        if self.address is None:
            # Read on import: a single-machine Ray binds to loopback and probes no outside address.
            os.environ.setdefault("RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER", "0")
        try:
            import ray
        except ImportError as error:
            raise BackendUnavailableError(
                "Ray is not installed. Use executor=local, or install the `ray` extra. "
                + how_to_install("ray")
            ) from error
        if ray.is_initialized():
            return ray
        options: dict[str, Any] = {"address": self.address}
        if self.address is None:
            options = {
                "address": "local",
                "num_cpus": min(workers, available_cores()),
                "include_dashboard": False,
                "object_store_memory": 256 * 2**20,
                "_node_ip_address": "127.0.0.1",
            }
        try:
            ray.init(logging_level="ERROR", log_to_driver=False, **options)
        except (ConnectionError, ValueError) as error:
            raise BackendUnavailableError(
                f"No Ray cluster answers at executor.address={self.address}. Start one with "
                "`ray start --head`, or leave the address out to use this machine."
            ) from error
        return ray


def _call(function: Callable[[Any], Any], item: Any) -> Any:
    return function(item)


def _fetch(ray: Any, reference: Any) -> Any:
    try:
        return ray.get(reference)
    except ray.exceptions.RayTaskError as error:
        raise error.cause from error
    except ray.exceptions.RayError as error:
        raise BackendError(
            f"Ray lost a job on every attempt ({type(error).__name__}). Check the workers' memory, "
            "or raise executor.retries; the same command resumes from the last round."
        ) from error
