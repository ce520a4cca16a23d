"""Maps of the islands, with the coherent groups and the cut lines."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from qmap_bench.arrays import Flags, Floats, Ints
from qmap_bench.report.analysis.names import SystemSet, slug
from qmap_bench.report.analysis.solutions import BestSplit
from qmap_bench.report.document import Picture
from qmap_bench.report.figures.layout import place_buses
from qmap_bench.report.figures.looks import numbered
from qmap_bench.report.figures.style import (
    COLUMN_INCHES,
    PAGE_INCHES,
    clipped,
    marks,
    report_style,
    to_picture,
)
from qmap_bench.store.reader import read_table

_NUMBERED_BUSES, _COLUMN_BUSES, _VECTOR_BUSES = 60, 500, 1000
_LISTED_ISLANDS, _MOST_CUSTOM_MAPS = 8, 20
_KEY_ROW_INCHES, _TITLE_INCHES = 0.14, 0.2
_DASHES = (0, (2.5, 1.2))


@dataclass(frozen=True)
class IslandMap:
    solution: BestSplit
    buses: Ints
    islands: Ints  # from 1
    in_group: Flags
    ends: Ints  # of each line, as positions in `buses`
    points: Floats

    @property
    def cut(self) -> Flags:
        return self.islands[self.ends[:, 0]] != self.islands[self.ends[:, 1]]


def draw_maps(
    store: Path, solutions: Sequence[BestSplit], planned: Sequence[BestSplit]
) -> tuple[list[Picture], dict[BestSplit, list[Picture]], list[str]]:
    """The paper's overview of the first set's four largest systems, each plan's map, warnings."""
    relatives = [s for s in solutions if s.system.set_name == solutions[0].system.set_name]
    largest = sorted(relatives, key=lambda solution: solution.system.n_buses or 0)[-4:]
    custom = [solution for solution in planned if solution.system.family is SystemSet.CUSTOM]
    omitted = sorted(custom, key=lambda solution: solution.run.recency)[:-_MOST_CUSTOM_MAPS]
    mapped = [solution for solution in planned if solution not in omitted]
    maps, warnings = read_maps(store, list(dict.fromkeys(largest + mapped)))
    if omitted:
        warnings.append(f"{len(omitted)} older custom systems have no map. Name them in `plans`.")
    overview = [each for each in maps if each.solution in largest]
    with report_style():
        pictures = {each.solution: [_map(each)] for each in maps if each.solution in mapped}
        return [_overview(overview)] if overview else [], pictures, warnings


def read_maps(
    results_dir: Path, solutions: Sequence[BestSplit]
) -> tuple[list[IslandMap], list[str]]:
    """The maps that the store has the data for, and warnings about the others."""
    keys = [solution.run.run_id for solution in solutions]
    networks = [solution.run.network_id for solution in solutions]
    runs, _ = read_table(results_dir, "runs", columns=["groups"], keys=keys)
    partitions, bad_partitions = read_table(results_dir, "partitions", keys=keys)
    lines, bad_lines = read_table(results_dir, "lines", keys=networks)
    groups = dict(zip(runs["run_id"], runs["groups"], strict=True))
    maps, warnings = [], [str(file) for file in bad_partitions + bad_lines]
    for solution in solutions:
        labels = partitions[partitions["run_id"] == solution.run.run_id].sort_values("bus")
        buses, islands = (labels[name].to_numpy(np.int64) for name in ("bus", "island"))
        own = lines[lines["network_id"] == solution.run.network_id]
        end_buses = own[["from_bus", "to_bus"]].to_numpy(np.int64)
        if not end_buses.size or not np.isin(end_buses, buses).all():
            missing = "lines" if buses.size and not end_buses.size else "partition"
            warnings.append(f"{solution.system.label} has no map: the store lacks its {missing}.")
            continue
        ends = np.searchsorted(buses, end_buses)
        stored = groups.get(solution.run.run_id)
        members = [] if stored is None else [bus for group in stored for bus in group]
        # Long cut lines draw the islands apart.
        cut_length = max(2.5, 0.4 * len(buses) ** 0.5)
        lengths = np.where(islands[ends[:, 0]] != islands[ends[:, 1]], cut_length, 1.0)
        points = place_buses(len(buses), ends, lengths)
        maps.append(IslandMap(solution, buses, islands, np.isin(buses, members), ends, points))
    return maps, warnings


def _map(island_map: IslandMap) -> Picture:
    solution = island_map.solution
    width = COLUMN_INCHES if len(island_map.buses) <= _COLUMN_BUSES else PAGE_INCHES
    figure = _panels([island_map], width, 0.8 if width == COLUMN_INCHES else 0.65)
    caption = (
        f"Islands of {solution.system.label}, from {solution.origin}. "
        "Positions follow the topology, not the geography."
    )
    return to_picture(figure, f"map-{slug(solution.system.label)}", caption)


def _overview(maps: Sequence[IslandMap]) -> Picture:
    sources = [f"({'abcd'[at]}) {m.solution.origin}" for at, m in enumerate(maps)]
    caption = f"Islanding solutions, from {'; '.join(sources)}."
    return to_picture(
        _panels(maps, PAGE_INCHES if len(maps) > 2 else COLUMN_INCHES, 1.05), "islands", caption
    )


def _panels(maps: Sequence[IslandMap], width: float, aspect: float) -> Figure:
    """Lay the panels out by hand, in inches, because markers are sized to their panel."""
    columns = len(maps)
    key = _key(max(int(island_map.islands.max()) for island_map in maps))
    key_columns = min(len(key), int(width / 0.69))
    key_height = _KEY_ROW_INCHES * -(-len(key) // key_columns) + 0.08
    panel_width, title_height = width / columns, _TITLE_INCHES + 0.11 * (columns > 1)
    panel_height = aspect * panel_width
    height = panel_height + title_height + key_height
    figure = Figure((width, height))
    for index, island_map in enumerate(maps):
        place = index / columns, key_height / height, 1 / columns, panel_height / height
        axes = figure.add_axes(place)
        _draw(axes, island_map, panel_width)
        cut = f"{island_map.cut.sum()} of {len(island_map.ends)} lines cut"
        run = island_map.solution.run
        size = f"{cut}, {run.cut_mw or run.result_mw:,.1f} MW"
        name = clipped(island_map.solution.system.label, 24)
        title = f"({'abcd'[index]}) {name}\n{size}" if columns > 1 else f"{name}: {size}"
        axes.text(0.5, 1.0, title, transform=axes.transAxes, ha="center", va="bottom")
    figure.legend(key.values(), key, loc="lower center", ncols=key_columns, borderaxespad=0.1)
    return figure


def _key(n_islands: int) -> dict[str, Artist]:
    key: dict[str, Artist] = {
        f"Island {index + 1}": Line2D([], [], **marks(numbered(index)._replace(dashes="none")))
        for index in range(min(n_islands, _LISTED_ISLANDS))
    }
    key["Group bus"] = Line2D([], [], ls="none", marker="o", ms=5, mec="black", mfc="white")
    key["Cut line"] = Line2D([], [], color="black", linestyle=_DASHES, linewidth=0.8)
    return key


def _draw(axes: Axes, island_map: IslandMap, inches: float) -> None:
    points, islands, cut = island_map.points, island_map.islands, island_map.cut
    labelled = len(points) <= _NUMBERED_BUSES and inches >= COLUMN_INCHES
    size_points = float(np.clip(14 * inches / len(points) ** 0.5, 1.1, 5.0))
    line_points = float(np.clip(size_points / 5, 0.25, 0.8))
    raster = len(points) > _VECTOR_BUSES
    segments = points[island_map.ends]
    for island in np.unique(islands):
        look, members = numbered(island - 1), islands == island
        inside = segments[~cut & members[island_map.ends[:, 0]]]
        tint = 1 - 0.16 * (1 - np.array(to_rgb(look.colour)))
        land: Any = {
            "colors": [tint],
            "lw": 3 + 3.2 * size_points,
            "capstyle": "round",
            "zorder": 1,
        }
        for style in (land, {"colors": look.colour, "lw": line_points, "alpha": 0.7}):
            axes.add_collection(LineCollection(list(inside), rasterized=raster, **style))
        for anchored in (False, True):
            axes.plot(
                *points[members & (island_map.in_group == anchored)].T,
                linestyle="none",
                marker=look.marker,
                color=look.colour,
                markersize=size_points * (1.4 if anchored else 0.9),
                markeredgecolor="black" if anchored else "none",
                markeredgewidth=line_points,
                zorder=4 if anchored else 3,
                rasterized=raster and not anchored,
            )
    cut_points = 0.8 if cut.sum() <= 25 else 0.4 if cut.sum() <= 60 else 0.3
    axes.add_collection(
        LineCollection(list(segments[cut]), colors="black", lw=cut_points, ls=_DASHES, zorder=2.5)
    )
    # The drawing has no scale, so it may stretch to fill its panel.
    low, span = points.min(0), np.maximum(np.ptp(points, axis=0), 1.0)
    axes.set_xlim(low[0] - 0.08 * span[0], low[0] + 1.08 * span[0])
    axes.set_ylim(low[1] - 0.08 * span[1], low[1] + 1.08 * span[1])
    axes.set_axis_off()
    if labelled:
        _number_buses(axes, island_map)


def _number_buses(axes: Axes, island_map: IslandMap) -> None:
    """Put each number on the side of its bus that is farthest from everything drawn so far."""
    in_points = axes.transData.transform(island_map.points) * 72 / axes.figure.dpi @ [1, 1j]
    first, second = in_points[island_map.ends.T]
    along_lines = (first + np.linspace(0, 1, 15)[:, None] * (second - first)).ravel()
    taken = list(in_points)
    turns = np.exp(2j * np.pi * np.arange(16) / 16)
    buses = zip(island_map.buses, island_map.points, in_points, island_map.in_group, strict=True)
    for bus, point, origin, in_group in buses:
        offsets = turns.real * (4.5 + 1.6 * len(str(bus))) + 1j * turns.imag * 6.5
        offsets += 2.2 * in_group * turns  # clear of the larger marker
        spots = (origin + offsets)[:, None]
        room = np.minimum(np.abs(spots - taken).min(1), np.abs(spots - along_lines).min(1) + 3)
        offset = offsets[room.argmax()]
        taken.append(origin + offset)
        axes.annotate(
            str(bus),
            tuple(point),
            (offset.real, offset.imag),
            textcoords="offset points",
            ha="center",
            va="center_baseline",
            fontsize=5.5,
            zorder=5,
        )
