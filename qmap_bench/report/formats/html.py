"""The whole report as one page that needs no other file."""

import base64
from collections.abc import Sequence
from importlib.resources import files

import jinja2

from qmap_bench.report.document import Section
from qmap_bench.report.tables.table import Role, Table

_MOST_ROWS = 1500  # of one table; its CSV file has them all
_OPEN_ROWS = 80


def page_html(sections: Sequence[Section], summary: str, warnings: Sequence[str]) -> str:
    environment = jinja2.Environment(
        autoescape=True, trim_blocks=True, lstrip_blocks=True, undefined=jinja2.StrictUndefined
    )
    environment.filters["base64"] = lambda content: base64.b64encode(content).decode()
    environment.tests["table"] = lambda item: isinstance(item, Table)
    template = files(__package__).joinpath("page.html.jinja").read_text(encoding="utf-8")
    return environment.from_string(template).render(
        sections=sections,
        summary=summary,
        warnings=warnings,
        Role=Role,
        most_rows=_MOST_ROWS,
        open_rows=_OPEN_ROWS,
    )
