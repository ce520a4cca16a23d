"""The expressions with which case files edit their tables. Nothing else is understood."""

import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager

import numpy as np

from qmap_bench.grid.sources.matpower import matrices
from qmap_bench.grid.sources.matpower.matrices import (
    FUNCTIONS,
    Matrix,
    NotUnderstoodError,
    Subscript,
    afford,
    operate,
    scalar,
    understood,
)

Variables = Mapping[str, Matrix | None]
"""A struct's field goes by its dotted name. None is a value that is not known."""

CONSTANTS = {
    **{"pi": np.pi, "Inf": np.inf, "inf": np.inf, "NaN": np.nan, "nan": np.nan},
    **{"true": True, "false": False, "nargin": 0.0, "nargout": 1.0, "eps": 2.0**-52},
}
_TOKEN = re.compile(
    r"([^\S\n]*)((?:\d+(?:\.(?![*/^'])\d*)?|\.\d+)(?:[eE][+-]?\d+)?|[A-Za-z](?:[\w.]*\w)?"
    r'|"[\w.]*"|\.[*/^\']|[=~!<>]=|&&|\|\||\S|\n)'
)
_LEVELS = (("||",), ("&&",), ("|",), ("&",), ("==", "~=", "!=", "<", ">", "<=", ">="))
_MAX_CHARACTERS = 2_000_000
_TEMPORARIES = 4
"""An expression may build so many times the values that one table may hold."""


def evaluate(code: str, variables: Variables) -> Matrix:
    """The value of an expression."""
    with _parsing(code, variables) as parser:
        return parser.expression()


def edit(table: Matrix, subscript: str, value: Matrix | None, variables: Variables) -> Matrix:
    """The table after `table(subscript) = value`. Without a value, the cells are deleted."""
    with _parsing(subscript, variables) as parser:
        subscripts = parser.subscripts(table)
        if value is None:
            return matrices.delete(table, subscripts)
        return matrices.assign(table, subscripts, value)


@contextmanager
def _parsing(code: str, variables: Variables) -> Iterator["_Parser"]:
    understood(len(code) <= _MAX_CHARACTERS)
    parser = _Parser(code, variables)
    try:
        with np.errstate(all="raise", under="ignore"):
            yield parser
    except (ArithmeticError, RecursionError, ValueError, TypeError, IndexError) as error:
        raise NotUnderstoodError from error  # MATLAB, too, would stop at most of these
    parser.expect("")


class _Parser:
    """Recursive descent with MATLAB's precedence."""

    def __init__(self, code: str, variables: Variables) -> None:
        self.tokens = [("", ""), ("", ""), *reversed(_TOKEN.findall(code))]
        """Each with the white space before it; the next one comes last."""
        self.variables = variables
        self.in_brackets = False
        self.end: int | None = None
        self.values_built = 0

    @property
    def next(self) -> str:
        return self.tokens[-1][1]

    @property
    def at_new_item(self) -> bool:
        """Inside brackets, `a -b` and `a (b)` are two items, and `a - b` is one."""
        if not (self.in_brackets and self.tokens[-1][0]):
            return False
        return self.next == "(" or (self.next in ("+", "-") and not self.tokens[-2][0])

    def take(self, *wanted: str) -> str:
        return self.tokens.pop()[1] if self.next in wanted else ""

    def infix(self, *wanted: str) -> str:
        return "" if self.at_new_item else self.take(*wanted)

    def expect(self, wanted: str) -> None:
        understood(self.tokens.pop()[1] == wanted)

    def built(self, value: Matrix) -> Matrix:
        self.values_built += value.size
        afford(self.values_built / _TEMPORARIES)
        return value

    def chain(self, operators: tuple[str, ...], operand: Callable[[], Matrix]) -> Matrix:
        value = operand()
        while operator := self.infix(*operators):
            value = self.built(operate(operator, value, operand()))
        return value

    def expression(self, level: int = 0) -> Matrix:
        if level < len(_LEVELS):
            return self.chain(_LEVELS[level], lambda: self.expression(level + 1))
        parts = [self.sum()]
        while len(parts) < 3 and self.take(":"):
            parts.append(self.sum())
        return self.built(matrices.colon(*parts)) if parts[1:] else parts[0]

    def sum(self) -> Matrix:
        return self.chain(("+", "-"), self.product)

    def product(self) -> Matrix:
        return self.chain(("*", "/", ".*", "./"), lambda: self.signed(self.power))

    def signed(self, operand: Callable[[], Matrix]) -> Matrix:
        if sign := self.take("+", "-", "~", "!"):
            value = self.signed(operand)
            return self.built(value == 0 if sign in "~!" else value * float(f"{sign}1"))
        return operand()

    def power(self) -> Matrix:
        value = self.atom()
        while operator := self.take("^", ".^", "'", ".'"):
            if "'" in operator:
                value = value.T
            else:
                value = self.built(operate(operator, value, self.signed(self.atom)))
        return value

    def atom(self) -> Matrix:
        if self.take("("):
            with self.inside(brackets=False):
                value = self.expression()
            self.expect(")")
            return value
        if self.take("["):
            return self.built(self.matrix())
        token = self.next and self.tokens.pop()[1]
        called = self.next == "(" and not self.at_new_item
        if token in self.variables:
            if (table := self.variables[token]) is None:
                raise NotUnderstoodError
            return self.built(matrices.select(table, self.subscripts(table))) if called else table
        if token == "isfield" and called:
            return self.is_field()
        if token == "exist" and called:
            return self.exists()
        if token in FUNCTIONS and called:
            arguments = self.subscripts(None)
            understood(all(argument is not None for argument in arguments))
            return self.built(FUNCTIONS[token](*arguments))
        if token == "end" and self.end is not None:
            return scalar(self.end)
        understood(token in CONSTANTS or re.match(r"\.?[0-9]", token))
        return scalar(CONSTANTS[token] if token in CONSTANTS else float(token))

    def is_field(self) -> Matrix:
        opening, struct, comma, field, closing = (self.tokens.pop()[1] for _ in range(5))
        understood(opening + comma + field[:1] + closing == '(,")')
        understood(any(name.startswith(f"{struct}.") for name in self.variables))
        wanted = f"{struct}.{field[1:-1]}."
        return scalar(any(f"{name}.".startswith(wanted) for name in self.variables))

    def exists(self) -> Matrix:
        opening, name, *rest = (self.tokens.pop()[1] for _ in range(5))
        understood([opening, name[:1], *rest] == ["(", '"', ",", '"var"', ")"])
        return scalar(any(f"{known}.".startswith(f"{name[1:-1]}.") for known in self.variables))

    def matrix(self) -> Matrix:
        rows: list[list[Matrix]] = [[]]
        with self.inside(brackets=True):
            while not self.take("]"):
                if self.take(";", "\n"):
                    rows.append([])
                else:
                    rows[-1].append(self.expression())
                    self.take(",")
        return matrices.join(rows)

    def subscripts(self, table: Matrix | None) -> list[Subscript]:
        """What follows in parentheses: a table's subscripts, or else a function's arguments."""
        found: list[Subscript] = []
        with self.inside(brackets=False):
            while self.take("," if found else "("):
                if table is not None:
                    self.end = table.size if self.is_alone(found) else table.shape[len(found)]
                if table is None and len(found) == 2 and self.take('"rows"'):
                    found.append(matrices.ROWS)
                    continue
                found.append(None if self.take(":") else self.expression())
        self.expect(")")
        return found

    def is_alone(self, earlier: list[Subscript]) -> bool:
        """Whether the subscript that begins here is the only one."""
        depth = 0
        for _, token in reversed(self.tokens):
            if not depth and token in (",", ")"):
                return token == ")" and not earlier
            depth += (token in ("(", "[")) - (token in (")", "]"))
        return False

    @contextmanager
    def inside(self, brackets: bool) -> Iterator[None]:
        outer = self.in_brackets, self.end
        self.in_brackets = brackets
        yield
        self.in_brackets, self.end = outer
