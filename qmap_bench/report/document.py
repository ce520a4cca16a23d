"""The parts of a report, before they have a format."""

from dataclasses import dataclass

from qmap_bench.report.tables.table import Table


@dataclass(frozen=True)
class Picture:
    name: str
    caption: str
    pdf: bytes
    png: bytes
    wide: bool  # whether it is drawn for both columns of the page


@dataclass(frozen=True)
class Section:
    title: str
    items: tuple[Table | Picture, ...]
    folded: bool = False  # whether the page shows only its title until it is opened
