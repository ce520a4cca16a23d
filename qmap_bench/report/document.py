"""The parts of a report, before they have a format. A chart is both printed and put on the page."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from qmap_bench.report.analysis.aggregate import grouped, known
from qmap_bench.report.analysis.intervals import Interval
from qmap_bench.report.analysis.names import natural_order
from qmap_bench.report.figures.looks import Look
from qmap_bench.report.tables.table import Table


@dataclass(frozen=True)
class Curve:
    label: str
    look: Look
    points: Mapping[Any, Interval]  # by a number, or by a category's name
    backend: str = ""  # for the page's selector
    minor: bool = False  # left out of print, and of the page until it is asked for
    tags: Sequence[str] = ()  # written beside the points


@dataclass(frozen=True)
class Plot:
    choice: Mapping[str, str]  # what the page's selectors are set to when it shows
    x_title: str
    y_title: str
    curves: Sequence[Curve]
    style: str  # lines, steps, dots, or rows, which are dots on their side
    panel: str | None  # its title in print; None keeps it to the page
    log_x: bool = False
    log_y: bool = False
    level: float | None = None  # a line to compare with, such as that of coin flips

    @property
    def points(self) -> list[Interval]:
        return [point for curve in self.curves for point in curve.points.values()]

    @property
    def places(self) -> list[Any]:
        places = list(dict.fromkeys(x for curve in self.curves for x in curve.points))
        return sorted(places, key=natural_order) if self.style == "dots" else places

    @property
    def note(self) -> str:
        sizes = []
        for unit, own in grouped((p for p in self.points if p.count > 1), lambda p: p.unit).items():
            counts = [point.count for point in own]
            ends = " to ".join(map(str, sorted({min(counts), max(counts)})))
            sizes.append(f"{ends} {unit}" if unit != "shots" else "the shots of these circuits")
        return f"Bars are 95% intervals over {' or '.join(sizes)}." * bool(sizes)

    @property
    def log_limits(self) -> tuple[float, float]:
        """Room for the intervals, but not so much that a very wide one hides the values."""
        values = [point.value for point in self.points] + ([self.level] if self.level else [])
        ends = values + known(end for point in self.points for end in (point.low, point.high))
        return max(min(values) / 5, min(ends)) / 1.4, 1.4 * min(5 * max(values), max(ends))


@dataclass(frozen=True)
class Chart:
    name: str
    caption: str
    plots: Sequence[Plot]
    columns: int = 1  # of its printed panels
    wide: bool = False
    insets: Sequence[Plot] = ()  # panels that print adds, and that the page shows elsewhere


@dataclass(frozen=True)
class Picture:
    name: str
    caption: str
    pdf: bytes
    png: bytes
    wide: bool  # whether it is drawn for both columns of the page


Item = Table | Chart | Picture


@dataclass(frozen=True)
class Section:
    name: str
    title: str
    items: Sequence[Item]
    findings: Sequence[str] = ()
    latest: tuple[float, str] = (0.0, "")  # its newest run, if it can come first
    group: str = ""  # the title under which the page folds it with others
