"""Tables as booktabs floats that fit IEEEtran's page. They need booktabs and graphicx."""

import textwrap
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby

from qmap_bench.report.document import Picture
from qmap_bench.report.tables.table import Role, Row, Table

# A page holds 87 lines of \scriptsize; the rest is for the caption, the head and the rules.
_LINES_PER_FLOAT = 76
_NOTE_CHARACTERS_PER_LINE = 70
_LONGEST_NOTE = 600
_LONGEST_LABEL = 26

_NAMES = "backslash asciitilde asciicircum less greater bar asciigrave"
_REPLACEMENTS = {
    **{mark: f"\\{mark}" for mark in "&%$#_{}"},
    # After a row's \\, LaTeX would take these for arguments; the hyphens would join.
    **{mark: f"{{{mark}}}" for mark in "[]*-"},
    **{mark: rf"\text{name}{{}}" for mark, name in zip("\\~^<>|`", _NAMES.split(), strict=True)},
    **{
        mark: rf"\{name}{{}}"
        for mark, name in zip("ßøØłŁæ", ["ss", "o", "O", "l", "L", "ae"], strict=True)
    },
    **{mark: rf"$\{name}$" for mark, name in zip("×÷≥", ("times", "div", "geq"), strict=True)},
    '"': r"\texttt{\char34}",
    "–": "--",
}
_ACCENTS = dict(
    zip("\u0300\u0301\u0302\u0303\u0306\u0307\u0308\u030a\u030c\u0327", "`'^~u.\"rvc", strict=True)
)


def escape(text: str) -> str:
    escaped = "".join(map(_character, unicodedata.normalize("NFC", " ".join(text.split()))))
    return escaped.replace("{-}{-}", "-{}-{}").replace("{-}", "-")


def _character(character: str) -> str:
    if character in _REPLACEMENTS:
        return _REPLACEMENTS[character]
    if " " <= character <= "~":
        return character
    letter, *marks = list(unicodedata.normalize("NFD", character))
    if letter.isascii() and letter.isalpha() and len(marks) == 1 and marks[0] in _ACCENTS:
        return f"\\{_ACCENTS[marks[0]]}{{{letter}}}"
    # pdfLaTeX stops at a character that its fonts lack.
    return f"(U+{ord(character):04X})"


def table_latex(table: Table) -> str:
    return "\n".join(_float(table, rows, index) for index, rows in enumerate(_pages(table)))


def _columns(table: Table, *roles: Role) -> list[int]:
    return [at for at in table.shown if table.columns[at].role in roles]


def _footnotes(table: Table, row: Row) -> list[str]:
    """The row's notes, and in full any label that is too long for its column."""
    labels = (row.entries[at].text for at in _columns(table, Role.TEXT, Role.GROUP))
    notes = [label for label in labels if len(label) > _LONGEST_LABEL]
    notes += [row.entries[at].text for at in _columns(table, Role.NOTE)]
    return [_shortened(note, _LONGEST_NOTE) for note in notes if note]


def _shortened(text: str, length: int) -> str:
    return text if len(text) <= length else f"{text[: length - 11]}...{text[-8:]}"


def _block(table: Table, row: Row) -> tuple[str, ...]:
    return tuple(row.entries[at].text for at in _columns(table, Role.GROUP))


def _pages(table: Table) -> Iterator[list[Row]]:
    """Split the rows into floats of one page at most, between blocks where possible."""
    for _, part in groupby(table.rows, lambda row: row.part):
        page: list[Row] = []
        for _, members in groupby(part, lambda row: _block(table, row)):
            block = list(members)
            whole = _height(table, block) <= _LINES_PER_FLOAT
            for piece in [block] if whole else [[row] for row in block]:
                if page and _height(table, page + piece) > _LINES_PER_FLOAT:
                    yield page
                    page = []
                page += piece
        yield page


def _height(table: Table, rows: list[Row]) -> float:
    per_line = _NOTE_CHARACTERS_PER_LINE * (2 if table.wide else 1)
    notes = {note for row in rows for note in _footnotes(table, row)} | set(table.notes)
    blocks = {_block(table, row) for row in rows}
    gaps = 0.25 * len(blocks) if len(blocks) < len(rows) else 0
    return len(rows) + gaps + sum(len(note) + 4 for note in notes) / per_line


def _float(table: Table, rows: list[Row], index: int) -> str:
    printed = _columns(table, Role.NUMBER, Role.TEXT, Role.GROUP)
    columns = [table.columns[at] for at in printed]
    marks = dict.fromkeys(note for row in rows for note in _footnotes(table, row))
    numbers = {note: number for number, note in enumerate(marks, 1)}
    notes = [*map(escape, table.notes)]
    notes += [rf"\textsuperscript{{{n}}}{_breakable(note)}." for note, n in numbers.items()]
    caption = table.caption + (" (continued)" if index else "")
    environment = "table*" if table.wide else "table"
    lines = [
        rf"\begin{{{environment}}}[!tp]",
        rf"\caption{{{_breakable(caption)}}}",
        rf"\label{{tab:{table.name}{f':{index + 1}' if index else ''}}}",
        r"\centering\scriptsize\setlength{\tabcolsep}{3pt}",
        r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%",
        rf"\begin{{tabular}}{{@{{}}{''.join(_alignment(c.role) for c in columns)}@{{}}}}",
        r"\toprule",
        " & ".join(column.latex or _title(column.title, column.role) for column in columns)
        + r" \\",
        r"\midrule",
        *_body(table, rows, printed, numbers),
        r"\bottomrule",
        r"\end{tabular}}",
    ]
    if notes:
        lines += [r"\par\smallskip\parbox{\linewidth}{\raggedright", *notes, "}"]
    return "\n".join([*lines, rf"\end{{{environment}}}", ""])


def _alignment(role: Role) -> str:
    return "r" if role is Role.NUMBER else "l"


def _title(title: str, role: Role) -> str:
    lines = [escape(line) for line in textwrap.wrap(title, 11, break_long_words=False)]
    if len(lines) < 2:
        return "".join(lines)
    stacked = r"\\".join(lines)
    return rf"\begin{{tabular}}[b]{{@{{}}{_alignment(role)}@{{}}}}{stacked}\end{{tabular}}"


def _breakable(text: str) -> str:
    """Escape prose that may hold a path or a list too long for one line."""
    words = (textwrap.wrap(word, 24, break_on_hyphens=False) for word in text.rstrip(".").split())
    return " ".join(r"\allowbreak{}".join(map(escape, pieces)) for pieces in words)


def _body(
    table: Table, rows: list[Row], printed: list[int], numbers: dict[str, int]
) -> Iterator[str]:
    blocks = [list(block) for _, block in groupby(rows, lambda row: _block(table, row))]
    labels = _columns(table, Role.TEXT, Role.GROUP)
    for block_index, block in enumerate(blocks):
        if block_index and len(blocks) < len(rows):
            yield r"\addlinespace[2pt]"
        for row_index, row in enumerate(block):
            cells = {}
            for at in printed:
                role, text = table.columns[at].role, row.entries[at].text
                if role is Role.NUMBER:
                    cells[at] = escape(text).replace("-", "$-$")
                else:
                    repeated = role is Role.GROUP and row_index
                    cells[at] = "" if repeated else escape(_shortened(text, _LONGEST_LABEL))
            if used := sorted({numbers[note] for note in _footnotes(table, row)}):
                cells[labels[-1]] += rf"\textsuperscript{{{','.join(map(str, used))}}}"
            yield " & ".join(cells.values()) + r" \\"


def document_latex(sections: Iterable[Sequence[Table | Picture]]) -> str:
    """A document that holds every table and figure, to compile as it is or to copy from."""
    lines = [
        r"\documentclass[journal]{IEEEtran}",
        r"\usepackage{booktabs,graphicx}",
        r"\begin{document}",
    ]
    for items in sections:
        for index, item in enumerate(items, 1):
            lines.append(
                rf"\input{{tables/{item.name}}}" if isinstance(item, Table) else _figure(item)
            )
            if index % 10 == 0 or index == len(items):
                lines.append(r"\clearpage")  # LaTeX can hold only so many waiting floats
    return "\n".join([*lines, r"\end{document}", ""])


def _figure(picture: Picture) -> str:
    environment = "figure*" if picture.wide else "figure"
    return "\n".join(
        [
            rf"\begin{{{environment}}}[!tp]",
            rf"\centering\includegraphics[width=\linewidth]{{figures/{picture.name}.pdf}}",
            rf"\caption{{{_breakable(picture.caption)}.}}",
            rf"\label{{fig:{picture.name}}}",
            rf"\end{{{environment}}}",
        ]
    )
