"""Hydra's grid sweep, with every cell checked before any starts, and a summary at the end."""

import itertools
from collections.abc import Mapping
from functools import cache
from typing import Any

from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.plugins import Plugins
from hydra.plugins.sweeper import Sweeper
from hydra.types import HydraContext, TaskFunction
from omegaconf import DictConfig

from qmap_bench.errors import require


class CheckedSweeper(Sweeper):
    def __init__(self, params: Mapping[str, Any] | None = None) -> None:
        self.params = params or {}

    def setup(
        self, *, hydra_context: HydraContext, task_function: TaskFunction, config: DictConfig
    ) -> None:
        self.config, self.loader = config, hydra_context.config_loader
        self.launcher = Plugins.instance().instantiate_launcher(
            hydra_context=hydra_context, task_function=task_function, config=config
        )

    def sweep(self, arguments: list[str]) -> None:
        from qmap_bench.app.config import read_config
        from qmap_bench.app.forecasts import show_forecasts
        from qmap_bench.app.summary import conclude
        from qmap_bench.study.cell import Cell
        from qmap_bench.study.forecast import forecast

        batch = self._grid([*(f"{key}={value}" for key, value in self.params.items()), *arguments])
        assert self.launcher is not None

        @cache
        def read(index: int) -> tuple[Cell, bool]:
            assert self.config is not None
            config = self.loader.load_sweep_config(self.config, batch[index])
            return read_config(config, config.hydra)

        dry_runs = [read(index)[1] for index in _worth_checking(batch)]
        if any(dry_runs):
            show_forecasts([forecast(read(index)[0]) for index in range(len(batch))])
        else:
            conclude([job.return_value for job in self.launcher.launch(batch, initial_job_idx=0)])

    def _grid(self, arguments: list[str]) -> list[list[str]]:
        """Every combination. A later value for a key replaces an earlier one."""
        choices = {}
        for override in OverridesParser.create(self.loader).parse_overrides(arguments):
            key = override.get_key_element()
            if override.is_sweep_override():
                require(override.is_discrete_sweep(), f"Give {key} a list or a range to sweep.")
                choices[key] = [f"{key}={value}" for value in override.sweep_string_iterator()]
                require(choices[key], f"The sweep over {key} is empty. Give it a value.")
            else:
                choices[key] = [override.input_line or key]
        return [list(cell) for cell in itertools.product(*choices.values())]


def _worth_checking(batch: list[list[str]]) -> list[int]:
    """One cell for each seed and one for each choice of the rest, since composing is slow."""
    first: dict[tuple[str, ...], int] = {}
    for index, cell in enumerate(batch):
        first.setdefault(tuple(word for word in cell if word.startswith("seed=")), index)
        first.setdefault(tuple(word for word in cell if not word.startswith("seed=")), index)
    return sorted(set(first.values()))
