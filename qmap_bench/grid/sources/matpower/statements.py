"""MATLAB source to statements without comments.

Strings come in double quotes, and keep their text only if it is one word.
"""

import re
from collections.abc import Iterator

from qmap_bench.errors import require

# A quote after a name or a bracket is a transpose, not a string.
_NOT_CODE = re.compile(r"""[%#].*|\.\.\..*\n?|'(?<![\w)\]}.']')(?:[^'\n]|'')*'|"[^"\n]*\"""")
_WORD = re.compile(r"[\w.]{1,80}")
_BLOCK_MARK = re.compile(r"(?m)^[ \t]*[%#]([{}])[ \t]*$")
_BRACKET = re.compile(r"[\[\](){}]")
_BRACKET_OR_END = re.compile(r"[\[\](){};,\n]")
CONTINUED = "\v"
"""Stands for a continued line's break: it is white space, yet lines can still be counted."""


def statements(name: str, source: str) -> Iterator[tuple[int, str]]:
    """Each statement with the number of its first line."""
    code = _NOT_CODE.sub(_blank, _without_block_comments(source)) + "\n"
    line, start, position, depth = 1, 0, 0, 0
    while found := (_BRACKET if depth else _BRACKET_OR_END).search(code, position):
        position = found.end()
        if found[0] in "([{":
            depth += 1
        elif found[0] in ")]}":
            depth -= 1
            require(depth >= 0, f"{name} has a stray {found[0]!r} from line {line} on. Remove it.")
        else:
            if statement := code[start : found.start()].strip():
                yield line, statement
            line += code.count("\n", start, position) + code.count(CONTINUED, start, position)
            start = position
    require(
        not depth,
        f"{name} is truncated: the bracket opened on line {line} never closes. "
        "Copy or save the file again.",
    )


def _blank(found: re.Match[str]) -> str:
    if found[0][0] in "%#.":
        return CONTINUED * (found[0][0] == ".")
    word = found[0][1:-1]
    return f'"{word}"' if _WORD.fullmatch(word) else '""'


def _without_block_comments(source: str) -> str:
    pieces, start, depth = [], 0, 0
    for mark in _BLOCK_MARK.finditer(source):
        piece = source[start : mark.start()]
        pieces.append("\n" * piece.count("\n") if depth else piece)
        start, depth = mark.end(), max(0, depth + (1 if mark[1] == "{" else -1))
    return "".join(pieces) + ("" if depth else source[start:])
