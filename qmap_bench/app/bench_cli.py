"""The `qmap-bench` command."""

import os
import re
import sys
from typing import Any

from hydra.core.config_store import ConfigStore
from hydra.core.plugins import Plugins
from omegaconf import DictConfig, OmegaConf

from qmap_bench.app.entry import mistakes_explained, run_with_hydra
from qmap_bench.app.sweeper import CheckedSweeper
from qmap_bench.study.presets import packaged
from qmap_bench.threads import ONE_THREAD


def main() -> None:
    for variable, value in ONE_THREAD.items():
        os.environ.setdefault(variable, value)
    Plugins.instance().register(CheckedSweeper)
    for path in packaged("experiments").glob("*.yaml"):
        ConfigStore.instance().store(
            path.stem, OmegaConf.load(path), "experiment", "_global_", replace=True
        )
    # Hydra checks a sweep's keys against the default backend and method, not the swept ones.
    # With ++ it passes them on, and each cell checks them against its own.
    sys.argv[1:] = [
        re.sub(r"^(?=(backend|method|executor)\.)", "++", word) for word in sys.argv[1:]
    ]
    run_with_hydra("config", task)


def task(config: DictConfig) -> Any:
    from qmap_bench.app.cells import run_config  # slow to import, and --help does not need it

    with mistakes_explained():
        return run_config(config)
