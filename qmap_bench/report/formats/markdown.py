"""Tables as GitHub's Markdown."""

import re
from collections.abc import Iterable

from qmap_bench.report.tables.table import Role, Table

# An underscore inside a word starts no emphasis, and names read better without the backslash.
_MARKUP = re.compile(r"[\\`*\[\]<>|&$~]|(?<![^\W_])_|_(?![^\W_])")


def escape(text: str) -> str:
    return _MARKUP.sub(r"\\\g<0>", " ".join(text.split()))


def table_markdown(table: Table) -> str:
    shown = table.shown
    lines = [
        f"**{escape(table.caption)}**",
        "",
        _line(escape(table.columns[at].title) for at in shown),
        _line("--:" if table.columns[at].role is Role.NUMBER else "---" for at in shown),
        *(_line(escape(row.entries[at].text) for at in shown) for row in table.rows),
    ]
    if table.notes:
        lines += ["", " ".join(map(escape, table.notes))]
    return "\n".join(lines) + "\n"


def _line(cells: Iterable[str]) -> str:
    return f"| {' | '.join(cells)} |"
