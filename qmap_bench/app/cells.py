"""Hydra's task: one cell, run with a progress bar."""

import base64
import contextlib
import json
import zlib
from dataclasses import asdict, replace

from hydra.core.hydra_config import HydraConfig
from hydra.types import RunMode
from omegaconf import DictConfig

from qmap_bench.app.config import read_config
from qmap_bench.app.forecasts import show_forecasts
from qmap_bench.app.money import open_jobs_noted
from qmap_bench.app.progress import Place, progress_bar
from qmap_bench.app.summary import conclude
from qmap_bench.errors import InputError, StoreError, require
from qmap_bench.store.sweeps import Sweep
from qmap_bench.store.writer import write_run
from qmap_bench.study.cell import Cell
from qmap_bench.study.forecast import forecast
from qmap_bench.study.result import Result, stored_result
from qmap_bench.study.runner import refused_result, run_cell
from qmap_bench.study.turns import Turns

_BRIEFING = "QMAP_BENCH_SWEEP"


def run_config(config: DictConfig) -> Result | None:
    """In a sweep, the sweeper shows the results. A single run shows its own, and exits."""
    hydra = HydraConfig.get()
    cell, dry_run = read_config(config, hydra)
    in_sweep = hydra.mode == RunMode.MULTIRUN
    require(in_sweep or not hydra.sweeper.params, "An experiment is a sweep: add -m to run it.")
    if dry_run:
        show_forecasts([cell], [forecast(cell)])
        return None
    if in_sweep:
        return run_in_sweep(cell, *_read_briefing(hydra.job.env_set.get(_BRIEFING)))
    paid = {0: cell} if cell.paid else {}
    with open_jobs_noted(paid.values()), progress_bar(cell) as progress:
        result = run_cell(cell, progress)
    conclude([result], paid)
    return result


def run_in_sweep(
    cell: Cell, place: Place | None, sweep: Sweep | None, turns: Turns | None = None
) -> Result:
    """Whatever goes wrong becomes the cell's row, so that the other cells run."""
    try:
        with progress_bar(cell, place, turns) as progress:
            result = run_cell(cell, progress, sweep)
    except Exception as error:
        known = isinstance(error, InputError | StoreError)
        result = refused_result(cell, str(error) if known else repr(error))
        assert cell.results_dir is not None
        with contextlib.suppress(StoreError):  # the summary still gives the reason
            stored = stored_result(cell.results_dir, result.run["run_id"])
            if stored is None or stored.status != "ok":  # A suite's refusal has its run's id.
                write_run(cell.results_dir, result._rows)
    # Launchers send results between processes, and the summary needs only a suite's circuits.
    unused = ["partitions", "qubos", "samples", *(["circuits"] if cell.system else [])]
    return replace(result, _rows={**result._rows, **dict.fromkeys(unused, ())})


def briefing(place: Place, sweep: Sweep | None) -> str:
    """An override that tells a launcher's job of its sweep, wherever it runs."""
    content = json.dumps([asdict(place), sweep and asdict(sweep)])
    packed = base64.urlsafe_b64encode(zlib.compress(content.encode())).decode()
    return f"++hydra.job.env_set.{_BRIEFING}='{packed}'"


def _read_briefing(text: str | None) -> tuple[Place | None, Sweep | None]:
    """Another sweeper than ours gives none."""
    if not text:
        return None, None
    place, sweep = json.loads(zlib.decompress(base64.urlsafe_b64decode(text)))
    return Place(**place), sweep and Sweep(**sweep)
