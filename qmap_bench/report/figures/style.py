"""One look for every figure: IEEE's widths, small type, and shapes as well as colours."""

import contextlib
import io
import warnings
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

import matplotlib
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, NullLocator
from PIL import Image

from qmap_bench.report.analysis.names import Series
from qmap_bench.report.document import Picture

COLUMN_INCHES = 3.5
PAGE_INCHES = 7.16
# Okabe and Ito's palette for colour-blind readers, with its faint yellow last.
COLOURS = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#777777", "#F0E442")
MARKERS = ("o", "s", "^", "D", "v", "P", "X", "<", ">")

_STYLE = {
    "font.size": 7,
    "axes.titlesize": 7.5,
    "axes.titlelocation": "left",
    "axes.titlepad": 3,
    "axes.linewidth": 0.5,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "grid.linewidth": 0.4,
    "grid.color": "#dddddd",
    "xtick.labelsize": 6.5,
    "ytick.labelsize": 6.5,
    "xtick.major.size": 2,
    "ytick.major.size": 2,
    "legend.fontsize": 6.5,
    "legend.frameon": False,
    "legend.columnspacing": 1.0,
    "legend.handletextpad": 0.4,
    "legend.labelspacing": 0.3,
    "lines.linewidth": 0.9,
    "lines.markersize": 3.5,
    "lines.markeredgewidth": 0.6,
    "figure.dpi": 300,
    "pdf.fonttype": 42,  # IEEE refuses Type 3 fonts
    "text.parse_math": False,  # a dollar sign in a name is a dollar sign
}


@contextlib.contextmanager
def report_style() -> Iterator[None]:
    with matplotlib.rc_context(), warnings.catch_warnings():
        matplotlib.rcdefaults()
        matplotlib.rcParams.update(_STYLE)  # type: ignore[arg-type]
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        yield


@dataclass(frozen=True)
class Look:
    colour: str
    marker: str
    hollow: bool = False
    dashes: Literal["-", "--", ":"] = "-"

    @classmethod
    def numbered(cls, index: int) -> "Look":
        return cls(COLOURS[index % len(COLOURS)], MARKERS[index % len(MARKERS)])

    def line(self, x: Sequence[float], y: Sequence[float | None], *, joined: bool = True) -> Line2D:
        return Line2D(
            x,
            np.array(y, dtype=float),
            color=self.colour,
            marker=self.marker,
            markerfacecolor="white" if self.hollow else self.colour,
            linestyle=self.dashes if joined else "none",
        )


# A device and its offline twin share a colour and a shape, and only hardware is filled in.
_BACKEND_LOOKS = {
    "aer_ideal": Look(COLOURS[0], "o", True),
    "aer_noise": Look(COLOURS[5], "s", True),
    "ibm_qpu": Look(COLOURS[5], "s"),
    "braket_local": Look(COLOURS[4], "v", True),
    "braket_sv1": Look(COLOURS[4], "<", True),
    "iqm_emulated": Look(COLOURS[2], "^", True),
    "iqm_qpu": Look(COLOURS[2], "^"),
    "rigetti_emulated": Look(COLOURS[3], "D", True),
    "rigetti_qpu": Look(COLOURS[3], "D"),
    "control_uniform": Look("#000000", "x", dashes=":"),
    "control_anneal": Look(COLOURS[1], "+", dashes="--"),
    "control_exact": Look(COLOURS[6], "1", dashes="--"),
    "none": Look(COLOURS[6], "*"),
}


def leading_series(series: Iterable[Series], most: int = 12) -> list[Series]:
    """As many as a figure can tell apart, the default settings first."""
    kept = sorted(series, key=lambda each: (bool(each.settings), each.order))[:most]
    return sorted(kept, key=lambda each: each.order)


def series_looks(series: Iterable[Series]) -> dict[Series, Look]:
    """The usual look of each backend, and spare ones for other backends and other settings."""
    assigned: dict[tuple[str, str], Look] = {}
    looks = {}
    for each in series:
        key = each.backend.name, each.settings
        if key not in assigned:
            usual, count = _BACKEND_LOOKS.get(each.backend.name), len(assigned)
            colour = COLOURS[(count + 1) % 7]
            spare = Look(colour, "p>hd*"[count % 5], each.backend.kind != "qpu")
            assigned[key] = usual if usual and usual not in assigned.values() else spare
        looks[each] = assigned[key]
    return looks


def new_figure(height_inches: float, *, wide: bool = False) -> Figure:
    return Figure((PAGE_INCHES if wide else COLUMN_INCHES, height_inches), layout="constrained")


def draw(axes: Axes, line: Line2D) -> None:
    axes.add_line(line)
    axes.autoscale_view()


def add_legend(figure: Figure, entries: dict[str, Artist]) -> None:
    """Put the key below the panels, in as many columns as its longest label allows."""
    labels = [clipped(label, 60) for label in entries]
    inches = 0.42 + 0.05 * max(map(len, labels))
    columns = max(1, int(figure.get_figwidth() / inches))
    rows = -(-len(labels) // columns)
    figure.set_figheight(figure.get_figheight() + 0.13 * rows)
    legend = figure.legend(
        entries.values(), ["."] * len(labels), loc="outside lower center", ncols=columns
    )
    for text, label in zip(legend.get_texts(), labels, strict=True):
        text.set_text(label)  # set afterwards, or a leading underscore would hide the entry


def plain_ticks(axis: Axis) -> None:
    """Label a logarithmic axis with ordinary numbers."""
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,.10g}"))
    axis.set_minor_locator(NullLocator())


def log_scale(axes: Axes, values: Iterable[float | None]) -> None:
    """A logarithmic y axis that spans whole decades, so that it always has labelled ticks."""
    positive = [value for value in values if value]
    low, high = np.log10([min(positive, default=1), max(positive, default=1)])
    axes.set_yscale("log")
    axes.set_ylim(10 ** min(np.floor(low), low - 0.15), 10 ** max(np.floor(low) + 1, high + 0.2))
    plain_ticks(axes.yaxis)


def clipped(text: str, length: int) -> str:
    text = " ".join(text.split())
    return text if len(text) <= length else f"{text[: length - 9]}…{text[-8:]}"


def to_picture(figure: Figure, name: str, caption: str) -> Picture:
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    pixels = Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")
    png, pdf = io.BytesIO(), io.BytesIO()
    # A palette makes the file a third of the size, and the page holds every one of them.
    pixels.quantize(255, Image.Quantize.MAXCOVERAGE).save(png, "png", dpi=(300, 300))
    figure.set_layout_engine(None)
    figure.savefig(pdf, format="pdf", metadata={"CreationDate": None})
    wide = figure.get_figwidth() > COLUMN_INCHES
    return Picture(name, caption, pdf.getvalue(), png.getvalue(), wide)
