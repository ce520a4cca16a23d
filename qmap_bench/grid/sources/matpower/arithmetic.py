"""The arithmetic that case files use to convert units. Nothing else is understood."""

import re
from collections.abc import Callable, Mapping

import numpy as np

from qmap_bench.arrays import Floats, Ints

_TOKEN = re.compile(
    r"(?:\d+(?:\.(?![*/^])\d*)?|\.\d+)(?:[eE][+-]?\d+)?|[A-Za-z][\w.]*\w|\.[*/^]|\S"
)
_FUNCTIONS: dict[str, Callable[[Floats], Floats]] = {
    "sqrt": np.sqrt,
    "abs": np.abs,
    "sin": np.sin,
    "cos": np.cos,
    "tan": np.tan,
    "asin": np.arcsin,
    "acos": np.arccos,
    "atan": np.arctan,
}
_CONSTANTS = {"pi": np.pi, "Inf": np.inf, "inf": np.inf, "true": 1.0, "false": 0.0}


class NotUnderstoodError(Exception):
    """The code goes beyond plain arithmetic on the case's tables."""


def evaluate(code: str, variables: Mapping[str, Floats]) -> Floats:
    """The value of an expression, as a two-dimensional array."""
    parser = _Parser(code, variables)
    with np.errstate(all="raise", under="ignore"):
        try:
            value = parser.sum()
        except (FloatingPointError, RecursionError) as error:
            raise NotUnderstoodError from error
    parser.expect("")
    return value


def selection(code: str, table: Floats, variables: Mapping[str, Floats]) -> tuple[Ints, ...]:
    """The cells that a subscript such as `(:, [PD, QD])` selects."""
    parser = _Parser(code, variables)
    cells = parser.subscript(table)
    parser.expect("")
    return cells


class _Parser:
    """Recursive descent with MATLAB's precedence."""

    def __init__(self, code: str, variables: Mapping[str, Floats]) -> None:
        self.tokens = ["", *reversed(_TOKEN.findall(code))]
        self.variables = variables

    def take(self, *wanted: str) -> str:
        return self.tokens.pop() if self.tokens[-1] in wanted else ""

    def expect(self, wanted: str) -> None:
        if self.tokens[-1] != wanted:
            raise NotUnderstoodError
        self.tokens.pop()

    def sum(self) -> Floats:
        value = self.product()
        while operator := self.take("+", "-"):
            value = _apply(operator, value, self.product())
        return value

    def product(self) -> Floats:
        value = self.signed(self.power)
        while operator := self.take("*", "/", ".*", "./"):
            value = _apply(operator, value, self.signed(self.power))
        return value

    def signed(self, operand: Callable[[], Floats]) -> Floats:
        if sign := self.take("+", "-"):
            return self.signed(operand) * (-1 if sign == "-" else 1)
        return operand()

    def power(self) -> Floats:
        value = self.atom()
        while operator := self.take("^", ".^"):
            value = _apply(operator, value, self.signed(self.atom))
        return value

    def atom(self) -> Floats:
        if self.take("("):
            value = self.sum()
            self.expect(")")
            return value
        if self.take("["):
            return self.row()
        token = self.tokens[-1] and self.tokens.pop()
        if token in self.variables:
            value = self.variables[token]
            return value[self.subscript(value)] if self.tokens[-1] == "(" else value
        if token in _FUNCTIONS and self.tokens[-1] == "(":
            return _FUNCTIONS[token](self.atom())
        if token in _CONSTANTS or re.match(r"\.?[0-9]", token):
            return np.full((1, 1), _CONSTANTS[token] if token in _CONSTANTS else float(token))
        raise NotUnderstoodError

    def row(self) -> Floats:
        """Scalars only, without operators: inside brackets, spacing would decide their meaning."""
        items = []
        while not self.take("]"):
            items.append(self.atom())
            self.take(",")
        if not items or any(item.size != 1 for item in items):
            raise NotUnderstoodError
        return np.hstack(items)

    def subscript(self, table: Floats) -> tuple[Ints, ...]:
        self.expect("(")
        rows = self.index(table.shape[0])
        self.expect(",")
        columns = self.index(table.shape[1])
        self.expect(")")
        return np.ix_(rows, columns)

    def index(self, size: int) -> Ints:
        if self.take(":"):
            return np.arange(size)
        places = self.sum().ravel()
        if len(places) > size or not np.isin(places, np.arange(1, size + 1)).all():
            raise NotUnderstoodError
        return places.astype(int) - 1


def _apply(operator: str, left: Floats, right: Floats) -> Floats:
    """Element by element; the operands that MATLAB would treat as matrices are refused."""
    scalar_left, scalar_right = left.size == 1, right.size == 1
    elementwise = {
        "*": scalar_left or scalar_right,
        "/": scalar_right,
        "^": scalar_left and scalar_right,
    }.get(operator, scalar_left or scalar_right or left.shape == right.shape)
    if not elementwise:
        raise NotUnderstoodError
    operations = {"+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide, "^": np.power}
    return operations[operator[-1]](left, right)
