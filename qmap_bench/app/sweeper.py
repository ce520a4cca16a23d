"""Hydra's grid sweep, with every cell checked before any starts, and a summary at the end."""

import itertools
from collections.abc import Callable, Mapping
from functools import cache
from typing import Any

from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.plugins import Plugins
from hydra.plugins.sweeper import Sweeper
from hydra.types import HydraContext, TaskFunction
from omegaconf import DictConfig

from qmap_bench.errors import require

_COLUMNS = ("system=", "suite=", "method=", "backend=", "seed=")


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
        from qmap_bench.app.launching import Launch
        from qmap_bench.app.money import confirm, open_jobs_noted
        from qmap_bench.app.progress import Place
        from qmap_bench.app.summary import conclude
        from qmap_bench.study.cell import Cell
        from qmap_bench.study.forecast import forecast_all
        from qmap_bench.study.outlook import outlook
        from qmap_bench.study.spending import cloud_members

        batch = self._grid([*(f"{key}={value}" for key, value in self.params.items()), *arguments])
        assert self.launcher is not None

        @cache
        def read(index: int) -> tuple[Cell, bool, bool]:
            """The cell, whether it is a dry run, and whether it needs nothing of a launcher."""
            assert self.config is not None
            config = self.loader.load_sweep_config(self.config, batch[index])
            return *read_config(config, config.hydra), _runs_in_place(config.hydra)

        indices, swept = range(len(batch)), _swept(batch)
        alike = _first_alike(batch, lambda word: not word.startswith("seed="))
        seeds = _first_alike(batch, lambda word: word.startswith("seed="))
        # Composing is slow, so check one cell for each seed and one for each choice of the rest.
        dry_runs = [read(index)[1] for index in sorted({*alike, *seeds})]
        if any(dry_runs):
            cells = [read(index)[0] for index in indices]
            others = [[w for w in words if not w.startswith(_COLUMNS)] for words in swept]
            show_forecasts(cells, forecast_all(cells), [" ".join(words) for words in others])
            return
        paid = {index: read(index)[0] for index in indices if read(alike[index])[0].paid}
        on_threads = {i for i, cell in paid.items() if cloud_members(cell.backend) and read(i)[2]}
        ahead = outlook(list(paid.values()), here={paid[index] for index in on_threads})
        confirm(ahead)
        places = [Place(index + 1, len(batch), " ".join(swept[index])) for index in indices]
        launch = Launch(self.launcher.launch, batch, places, paid, on_threads, ahead.sweep)
        with open_jobs_noted(paid.values()):
            results = launch.run()
        conclude(results, paid, ahead.sweep)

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


def _first_alike(batch: list[list[str]], matters: Callable[[str], bool]) -> list[int]:
    """For each cell, the first that has the same words among those that matter."""
    first: dict[tuple[str, ...], int] = {}
    return [first.setdefault(tuple(filter(matters, cell)), i) for i, cell in enumerate(batch)]


def _swept(batch: list[list[str]]) -> list[list[str]]:
    """The words in which each cell differs from others."""
    varies = [len(set(words)) > 1 for words in zip(*batch, strict=True)]
    return [[word.lstrip("+") for word in itertools.compress(cell, varies)] for cell in batch]


def _runs_in_place(hydra: DictConfig) -> bool:
    """A job's own environment, folder and callbacks cannot be had on a thread."""
    basic = hydra.runtime.choices["hydra/launcher"] == "basic"
    return basic and not (hydra.job.env_set or hydra.job.chdir or hydra.callbacks)
