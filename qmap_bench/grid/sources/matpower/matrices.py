"""MATLAB's operators, subscripts and plain functions on two-dimensional arrays."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from qmap_bench.arrays import Ints
from qmap_bench.grid.limits import MAX_CELLS

Matrix = np.ndarray
"""Two-dimensional, of floats or of truth values."""
Subscript = Matrix | None
"""None is a lone colon."""


ROWS = np.array([["rows"]])
"""The one text that a function takes as an option."""


class NotUnderstoodError(Exception):
    """The code goes beyond plain arithmetic on the case's tables."""


class TooLargeError(Exception):
    """The code would build more values than a case may hold."""


def understood(condition: object) -> None:
    if not condition:
        raise NotUnderstoodError


def afford(*shape: float) -> None:
    if math.prod(shape) > MAX_CELLS:
        raise TooLargeError


def scalar(value: float) -> Matrix:
    return np.full((1, 1), value, dtype=bool if isinstance(value, bool) else float)


_OPERATORS: dict[str, np.ufunc] = {
    **{"+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide, "^": np.power},
    **{"==": np.equal, "~=": np.not_equal, "!=": np.not_equal, "<": np.less, ">": np.greater},
    **{"<=": np.less_equal, ">=": np.greater_equal, "&": np.logical_and, "|": np.logical_or},
    **{"&&": np.logical_and, "||": np.logical_or},
}


def operate(operator: str, left: Matrix, right: Matrix) -> Matrix:
    """Element by element; the operands that MATLAB would treat as matrices are refused."""
    single = left.size == 1, right.size == 1
    allowed = {"*": any(single), "/": single[1], **dict.fromkeys(("^", "&&", "||"), all(single))}
    understood(allowed.get(operator, True))
    afford(*np.broadcast_shapes(left.shape, right.shape))
    return _OPERATORS[operator.lstrip(".")](left.astype(float), right.astype(float))


def colon(first: Matrix, *rest: Matrix) -> Matrix:
    """`first:last` or `first:step:last`."""
    start, step, last = first.item(), rest[0].item() if rest[1:] else 1.0, rest[-1].item()
    count = max(math.floor((last - start) / step + 1e-10) + 1, 0) if step else 0
    afford(count)
    return start + step * np.arange(count, dtype=float)[None]


def join(rows: Sequence[Sequence[Matrix]]) -> Matrix:
    """The content of square brackets."""
    filled = [[item for item in row if item.size] for row in rows]
    afford(sum(item.size for row in filled for item in row))
    stacked = [np.hstack(row) for row in filled if row]
    return np.vstack(stacked) if stacked else np.zeros((0, 0))


def _places(subscript: Subscript, size: int) -> Ints:
    """Counted from 0. They may lie beyond the size."""
    if subscript is None:
        return np.arange(size)
    places = subscript.ravel(order="F")
    if places.dtype == bool:
        return np.flatnonzero(places)
    understood(((places >= 1) & (places % 1 == 0)).all())
    afford(places.max(initial=0))
    return places.astype(int) - 1


def _cells(table: Matrix, subscripts: Sequence[Subscript]) -> list[Ints]:
    """The rows and the columns. A single subscript serves only a vector."""
    if len(subscripts) == 1:
        understood(min(table.shape) <= 1)
        along = table.shape[1] == 1 and table.shape[0] != 1
        subscripts = (subscripts[0], scalar(1)) if along else (scalar(1), subscripts[0])
    understood(len(subscripts) == 2)
    cells = [_places(*pair) for pair in zip(subscripts, table.shape, strict=True)]
    afford(*map(len, cells))
    return cells


def select(table: Matrix, subscripts: Sequence[Subscript]) -> Matrix:
    if len(subscripts) == 1 and subscripts[0] is None:
        return table.reshape((-1, 1), order="F")
    return table[np.ix_(*_cells(table, subscripts))]


def assign(table: Matrix, subscripts: Sequence[Subscript], value: Matrix) -> Matrix:
    """A copy with the cells set. It grows to hold them."""
    cells = _cells(table, subscripts)
    if table.shape == (0, 0) and len(subscripts) == 2:
        cells = [_places(*pair) for pair in zip(subscripts, value.shape, strict=True)]
    shape = tuple(map(len, cells))
    understood(value.size == 1 or value.shape == shape or (1 in shape and value.T.shape == shape))
    needed = np.maximum(table.shape, [places.max(initial=-1) + 1 for places in cells])
    afford(*needed.tolist())
    result = np.zeros(needed, dtype=table.dtype if table.size else value.dtype)
    result = result.astype(np.result_type(result, value), copy=False)
    result[: table.shape[0], : table.shape[1]] = table
    result[np.ix_(*cells)] = value if value.size == 1 else value.reshape(shape)
    return result


def delete(table: Matrix, subscripts: Sequence[Subscript]) -> Matrix:
    """`table(rows, :) = []`, or the same for columns."""
    rows, columns = _cells(table, subscripts)
    if len(subscripts) == 2:
        understood(any(subscript is None for subscript in subscripts))
        by_row = subscripts[1] is None
    else:
        by_row = table.shape[0] != 1
    return np.delete(table, rows, 0) if by_row else np.delete(table, columns, 1)


def _filled(value: float) -> Callable[..., Matrix]:
    def make(*sizes: Matrix) -> Matrix:
        shape = [int(size) for size in np.hstack(sizes).ravel()]
        rows, columns = shape * 2 if len(shape) == 1 else shape
        afford(rows, columns)
        return np.full((rows, columns), value)

    return make


def _reduced(function: Callable[..., Matrix]) -> Callable[..., Matrix]:
    def reduce(table: Matrix, dimension: Matrix | None = None) -> Matrix:
        understood(table.size or table.shape != (0, 0))
        axis = int(table.shape[0] == 1) if dimension is None else (1, 2).index(dimension.item())
        result = function(table, axis=axis, keepdims=True)
        return result if function in (np.any, np.all) else result.astype(float)

    return reduce


def _extreme(of_one: Callable[..., Matrix], of_two: np.ufunc) -> Callable[..., Matrix]:
    def extreme(table: Matrix, other: Matrix | None = None) -> Matrix:
        if other is None:
            return _reduced(of_one)(table)
        understood(1 in (table.size, other.size) or table.shape == other.shape)
        return of_two(table, other).astype(float)

    return extreme


def _find(table: Matrix, most: Matrix | None = None) -> Matrix:
    found = np.flatnonzero(table.ravel(order="F"))[: None if most is None else int(most.item())]
    return (found + 1.0).reshape((1, -1) if table.shape[0] == 1 else (-1, 1))


def _size(table: Matrix, dimension: Matrix | None = None) -> Matrix:
    sizes = np.array([table.shape], dtype=float)
    return sizes if dimension is None else select(sizes, [dimension])


def _concatenated(dimension: Matrix, *parts: Matrix) -> Matrix:
    understood(dimension.item() in (1, 2))
    return join([[part] for part in parts] if dimension.item() == 1 else [parts])


def _repeated(table: Matrix, *counts: Matrix) -> Matrix:
    shape = _filled(0.0)(*counts).shape
    afford(table.size, *shape)
    return np.tile(table, shape)


def _sorted_rows(table: Matrix, columns: Matrix | None = None) -> Matrix:
    keys = select(table, [None, columns])
    return table[np.lexsort(keys.T[::-1])]


def _is_member(table: Matrix, members: Matrix, option: Matrix | None = None) -> Matrix:
    if option is None:
        return np.isin(table, members)
    understood(option is ROWS and table.shape[1] == members.shape[1])
    known = set(map(tuple, members.tolist()))
    return np.array([tuple(row) in known for row in table.tolist()], dtype=bool).reshape(-1, 1)


def _difference(table: Matrix, others: Matrix) -> Matrix:
    return np.setdiff1d(table, others).reshape((1, -1) if table.shape[0] == 1 else (-1, 1))


def _round(table: Matrix, digits: Matrix | None = None) -> Matrix:
    """Halves go away from zero."""
    scale = 1.0 if digits is None else 10.0 ** digits.item()
    return np.trunc(table * scale + np.copysign(0.5, table)) / scale


def _each(function: Callable[[Matrix], Matrix]) -> Callable[..., Matrix]:
    return lambda table: function(table.astype(float))


FUNCTIONS: dict[str, Callable[..., Matrix]] = {
    **{name: _each(getattr(np, name)) for name in ("sqrt", "abs", "exp", "log", "floor", "ceil")},
    **{name: _each(getattr(np, name)) for name in ("sin", "cos", "tan", "asin", "acos", "atan")},
    **{name: _each(getattr(np, name)) for name in ("isnan", "isinf", "sign", "deg2rad", "rad2deg")},
    **{name: _reduced(getattr(np, name)) for name in ("sum", "mean", "any", "all")},
    "round": _round,
    "mod": lambda table, divisor: np.mod(table.astype(float), divisor.item()),
    "logical": lambda table: table != 0,
    "double": _each(np.asarray),
    "cat": _concatenated,
    "vertcat": lambda *parts: _concatenated(scalar(1), *parts),
    "horzcat": lambda *parts: _concatenated(scalar(2), *parts),
    "repmat": _repeated,
    "sortrows": _sorted_rows,
    "setdiff": _difference,
    "max": _extreme(np.nanmax, np.fmax),
    "min": _extreme(np.nanmin, np.fmin),
    "zeros": _filled(0.0),
    "ones": _filled(1.0),
    "find": _find,
    "ismember": _is_member,
    "size": _size,
    "numel": lambda table: scalar(table.size),
    "length": lambda table: scalar(max(table.shape) if table.size else 0),
    "isempty": lambda table: scalar(not table.size),
}
