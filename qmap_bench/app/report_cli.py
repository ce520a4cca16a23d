"""The `qmap-report` command."""

import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from omegaconf import DictConfig, OmegaConf

from qmap_bench.app.entry import mistakes_explained, run_with_hydra
from qmap_bench.study.presets import build


@dataclass(frozen=True)
class ReportSettings:
    results_dir: Path
    reports_dir: Path
    figures: bool
    plans: bool | list[str] | str = True
    first: str | None = None


def main() -> None:
    run_with_hydra("report", task)


@mistakes_explained()
def task(config: DictConfig) -> None:
    from qmap_bench.report.render import render_report

    values: Any = OmegaConf.to_container(config, resolve=True)
    settings = build(ReportSettings, values, "")
    folder = settings.reports_dir.expanduser()
    report = render_report(
        settings.results_dir.expanduser(),
        folder,
        figures=settings.figures,
        plans=settings.plans,
        first=settings.first,
    )
    for warning in report.warnings:
        print(f"Warning: {warning}", file=sys.stderr)
    print(f"Wrote {len(report.files)} files. Open {folder / 'index.html'}")
