"""The whole report as one page that needs no other file. Plotly's script is copied into it."""

import base64
from collections import Counter
from collections.abc import Container, Sequence
from importlib.resources import files
from typing import Any

import jinja2
from plotly.offline import get_plotlyjs

from qmap_bench.report.analysis.runs import Run
from qmap_bench.report.document import Plot, Section


def _plot_data(plot: Plot) -> dict[str, Any]:
    def short(*values: Any) -> list[Any]:
        return [float(f"{value:.5g}") if isinstance(value, float) else value for value in values]

    curves = [
        vars(curve)
        | {"points": [short(x, p.value, p.low, p.high) for x, p in curve.points.items()]}
        for curve in plot.curves
    ]
    limits, places = plot.log_y and short(*plot.log_limits), plot.style != "steps" and plot.places
    derived = {"curves": curves, "limits": limits, "places": places, "note": plot.note}
    return vars(plot) | derived | {"choice": list(plot.choice.items())}


def page_html(
    opening: Section,
    sections: Sequence[Section],
    runs: Sequence[Run],
    warnings: Sequence[str],
    printed: Container[str],
) -> str:
    page = jinja2.Environment(autoescape=True, trim_blocks=True, undefined=jinja2.StrictUndefined)
    page.filters |= {"base64": lambda png: base64.b64encode(png).decode(), "plot_data": _plot_data}
    page.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    folder = files(__package__)
    return page.from_string((folder / "page.html.jinja").read_text("utf-8")).render(
        opening=opening,
        others=[section for section in sections if section is not opening],
        statuses=Counter(run.status for run in runs),
        on_qpu=sum(r.attempted and (r.backend_kind == "qpu" or bool(r.qpu_seconds)) for r in runs),
        warnings=warnings,
        printed=printed,
        scripts=(get_plotlyjs(), (folder / "page.js").read_text("utf-8")),
    )
