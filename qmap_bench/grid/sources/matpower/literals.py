"""A table written out between square brackets."""

import re
from array import array

import numpy as np

from qmap_bench.errors import InputError, require
from qmap_bench.grid.limits import MAX_CELLS, check_table, count_rows
from qmap_bench.grid.sources.matpower.arithmetic import Variables, evaluate
from qmap_bench.grid.sources.matpower.matrices import Matrix, NotUnderstoodError, afford

_ROW = re.compile(r"[^\s;][^;\n]*")
_PLAIN = re.compile(r"\[[^\[\]]*\]")


def is_literal(code: str) -> bool:
    return bool(_PLAIN.fullmatch(code))


def literal(name: str, target: str, line: int, code: str, variables: Variables) -> Matrix:
    """Rows of plain numbers bypass the parser, which is fifty times slower."""
    where = f"{name}, {target} (from line {line})"
    check_table(name, target.rpartition(".")[2], count_rows(name, _ROW, code[1:-1]), 0)
    values, width, is_logical = array("d"), 0, True
    for number, found in enumerate(_ROW.finditer(code, 1, len(code) - 1), 1):
        cells = found[0].replace(",", " ").split(None, MAX_CELLS)
        afford(len(values) + len(cells))
        try:
            values.extend([float(cell) for cell in cells])
            count, is_logical = len(cells), False
        except ValueError:
            block = _block(f"{where}, row {number}", found[0], variables)
            afford(len(values) + block.size)
            values.frombytes(block.astype(float).tobytes())
            count = block.shape[1]
            is_logical &= block.dtype == bool
        width = width or count
        require(
            count in (0, width),
            f"{where}: row {number} has {count} values and row 1 has {width}. "
            "Give every row the same columns, with decimal points.",
        )
    if not width:
        return np.zeros((0, 0))
    return np.array(values, dtype=bool if is_logical else float).reshape(-1, width)


def _block(where: str, row: str, variables: Variables) -> Matrix:
    try:
        return evaluate(f"[{row}]", variables)
    except NotUnderstoodError:
        if "(" in row:
            raise
    # A mistyped number is likelier than code, so the message points at it.
    for cell in row.replace(",", " ").split():
        try:
            evaluate(cell, variables)
        except NotUnderstoodError:
            raise InputError(f"{where}: {cell[:40]!r} is not a number. Write its value.") from None
    raise NotUnderstoodError
