"""Runs a sweep's cells: through Hydra's launcher, or side by side if they wait for a cloud."""

import contextlib
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

from qmap_bench.app.cells import briefing, run_in_sweep
from qmap_bench.app.progress import Place, display
from qmap_bench.backends.cloud import ledger
from qmap_bench.errors import QmapError
from qmap_bench.store.sweeps import Sweep
from qmap_bench.study.cell import Cell
from qmap_bench.study.result import Result
from qmap_bench.study.spending import outlined
from qmap_bench.study.turns import Turns, side_by_side


@dataclass(frozen=True)
class Launch:
    launch: Callable[..., Sequence[Any]]
    """Of Hydra's launcher."""
    batch: Sequence[Sequence[str]]
    places: Sequence[Place]
    paid: Mapping[int, Cell]
    on_threads: Collection[int]
    sweep: Sweep

    def run(self) -> list[Result]:
        self.sweep.begin()
        held = self._held()
        results = self._run(range(len(self.batch)))
        # A job holds more of the sweep's budget than it is billed, so a refused round may now fit.
        while (refused := self._refused(results)) and held != (held := self._held()):
            results |= self._run(refused)
        self.sweep.end()
        return [results[index] for index in range(len(self.batch))]

    def _run(self, indices: Sequence[int]) -> dict[int, Result]:
        threaded = [index for index in indices if index in self.on_threads]
        if not threaded:
            return self._launch(indices)
        results = {}

        def work(index: int, turns: Turns) -> None:
            results[index] = run_in_sweep(self.paid[index], self.places[index], self.sweep, turns)

        for cell in {self.paid[i].executor: self.paid[i] for i in threaded}.values():
            # A private Ray dies with the thread that started it.
            with contextlib.suppress(QmapError), cell.executor.open(cell.limits.workers):
                pass
        with display(), side_by_side([partial(work, index) for index in threaded]) as turns:
            for index in indices:
                if index not in self.on_threads:
                    with turns.working():
                        results |= self._launch([index])
        return results

    def _launch(self, indices: Sequence[int]) -> dict[int, Result]:
        batch = [
            [*self.batch[i], briefing(self.places[i], self.sweep if i in self.paid else None)]
            for i in indices
        ]
        jobs = self.launch(batch, initial_job_idx=indices[0])
        return {index: job.return_value for index, job in zip(indices, jobs, strict=True)}

    def _refused(self, results: Mapping[int, Result]) -> list[int]:
        return [
            index
            for index, cell in self.paid.items()
            if cell.wait
            and results[index].run["stop_reason"] == "budget"
            and "budget.sweep_" in results[index].run["reason"]
        ]

    def _held(self) -> ledger.Charge:
        with self.sweep.lock():
            return ledger.committed(outlined(self.sweep.journals()), at_time_limit=True)
