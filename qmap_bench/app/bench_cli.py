"""The `qmap-bench` command."""

import os
import re
import sys
from typing import Any

from hydra.core.config_store import ConfigStore
from hydra.core.hydra_config import HydraConfig
from hydra.core.plugins import Plugins
from hydra.types import RunMode
from omegaconf import DictConfig, OmegaConf

from qmap_bench.app.entry import mistakes_explained, run_with_hydra
from qmap_bench.app.shortcuts import Shortcut, refuse_unknown_keys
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
    with mistakes_explained():
        refuse_unknown_keys(sys.argv[1:])
    # Hydra checks a sweep's keys against the default backend and method, not the swept ones.
    # With ++ it passes them on, and each cell checks them against its own.
    sys.argv[1:] = [
        re.sub(r"^(?=(backend|method|executor)\.)", "++", word) for word in sys.argv[1:]
    ]
    run_with_hydra("config", task)


def task(config: DictConfig) -> Any:
    hydra = HydraConfig.get()
    with mistakes_explained():
        values: Any = OmegaConf.to_container(config, resolve=True)
        shortcut = Shortcut(values)
        alone = hydra.mode == RunMode.RUN and not hydra.sweeper.params
        if alone and (stored := shortcut.recall()):
            from qmap_bench.app.summary import conclude

            for note in (stored.run["case_notes"] or "").splitlines():
                print(note, file=sys.stderr)
            return conclude([stored])

        from qmap_bench.app.cells import run_config  # slow to import, and only needed here

        result = run_config(config)
        if result:
            shortcut.remember(result)
        return result
