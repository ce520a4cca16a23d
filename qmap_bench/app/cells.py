"""Hydra's task: one cell, run with a progress bar."""

import contextlib
from dataclasses import replace

from hydra.core.hydra_config import HydraConfig
from hydra.types import RunMode
from omegaconf import DictConfig

from qmap_bench.app.config import read_config
from qmap_bench.app.forecasts import show_forecasts
from qmap_bench.app.progress import progress_bar
from qmap_bench.app.summary import conclude
from qmap_bench.errors import InputError, StoreError, require
from qmap_bench.store.writer import write_run
from qmap_bench.study.forecast import forecast
from qmap_bench.study.result import Result
from qmap_bench.study.runner import refused_result, run_cell


def run_config(config: DictConfig) -> Result | None:
    """In a sweep, the sweeper shows the results. A single run shows its own, and exits."""
    hydra = HydraConfig.get()
    cell, dry_run = read_config(config, hydra)
    in_sweep = hydra.mode == RunMode.MULTIRUN
    require(in_sweep or not hydra.sweeper.params, "An experiment is a sweep: add -m to run it.")
    if dry_run:
        show_forecasts([forecast(cell)])
        return None
    try:
        with progress_bar(cell) as progress:
            result = run_cell(cell, progress)
    except Exception as error:
        if not in_sweep:
            raise
        known = isinstance(error, InputError | StoreError)
        result = refused_result(cell, str(error) if known else repr(error))
        assert cell.results_dir is not None
        with contextlib.suppress(StoreError):  # the summary still gives the reason
            write_run(cell.results_dir, result._rows)
    if not in_sweep:
        conclude([result])
    # Launchers send results between processes, and the summary needs no circuits.
    return replace(
        result,
        _rows={
            **result._rows,
            "partitions": [],
            "qubos": [],
            "samples": [],
            **({"circuits": []} if cell.system else {}),
        },
    )
