"""The tables of a MATPOWER `.m` file, read without running it.

Literals and plain edits of them are applied in order, and statements that cannot change them are
passed over. Any other could change the data in a way that we cannot see, so it is refused.
"""

import re
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

import numpy as np

from qmap_bench.errors import InputError, require
from qmap_bench.grid.limits import MAX_CELLS, MAX_ROWS, REDUCE, check_count
from qmap_bench.grid.sources.matpower import names
from qmap_bench.grid.sources.matpower.arithmetic import CONSTANTS, edit, evaluate
from qmap_bench.grid.sources.matpower.fields import USED
from qmap_bench.grid.sources.matpower.literals import is_literal, literal
from qmap_bench.grid.sources.matpower.matrices import (
    FUNCTIONS,
    Matrix,
    NotUnderstoodError,
    TooLargeError,
    afford,
    scalar,
    understood,
)
from qmap_bench.grid.sources.matpower.statements import statements
from qmap_bench.grid.sources.text import read_text

Fields = dict[str, Matrix | None]
"""None stands for content that is not known."""

_ASSIGNMENT = re.compile(
    r"([A-Za-z][\w.]*)\s*([({](?:[^=]|(?<=[=~!<>])=|=(?==))*?)?([-+*/]?)(?<![=~!<>])=(?!=)\s*(.*)",
    re.DOTALL,
)
_NAME = re.compile(r'(?<![\w."])[A-Za-z]\w*')
_EVALUATES_TEXT = re.compile(r"(?<![\w.])(eval|evalc|evalin|assignin)\b")
_EMPTY = re.compile(r"\[\s*\]|\{\s*\}")
_ENDS = ("end", "endif", "endfor", "endwhile", "endfunction")
_MAX_BASE_CASES = 8
_MAX_VARIABLES = 5_000
_SHORT = 1_000
"""A field that no power flow reads is evaluated only up to this length, in case an edit uses it."""


def read_fields(name: str, source: str, folder: Path | None = None) -> Fields:
    """The fields of the case. One that it starts from may lie in the folder."""
    return _Script(name, folder, []).read(source)


class _Script:
    def __init__(self, name: str, folder: Path | None, base_cases: list[Path]) -> None:
        self.name, self.folder, self.base_cases = name, folder, base_cases
        self.variables: Fields = {}
        self.prefix = "mpc."

    def read(self, source: str) -> Fields:
        listed = list(islice(statements(self.name, source), MAX_ROWS + 1))
        check_count(self.name, len(listed), MAX_ROWS, "or more statements")
        program, open_blocks = iter(listed), 0
        for count, (line, statement) in enumerate(program):
            try:
                if header := re.match(r"function\b\s*\[?\s*(\w*)\s*(\]?\s*=)?", statement):
                    if count:
                        break
                    # Version 1 returns the tables one by one.
                    self.prefix = f"{header[1]}." if header[2] else ""
                elif statement == "return":
                    break
                elif statement in _ENDS:
                    open_blocks -= 1
                elif re.match(r"if\b", statement):
                    open_blocks += self._enter(statement, program)
                elif loop := re.fullmatch(r"for\s+(\w+)\s*=(.*)", statement, re.DOTALL):
                    understood(self._is_harmless(loop[2]) and f"{loop[1]}." != self.prefix)
                    understood(not self._is_data(loop[1]))
                    self._forget(loop[1])
                    self.variables[loop[1]] = None
                    self._pass_over_loop(program)
                elif re.match(r"else(if)?\b", statement):  # an earlier branch was taken
                    while _skip_branch(program) not in _ENDS:
                        pass
                    open_blocks -= 1
                else:
                    self._apply(line, statement)
            except NotUnderstoodError:
                raise InputError(
                    f"{self.name}, line {line}: `{_shown(statement)}` is code that may change the "
                    "data, and case files are never executed. Load the case in MATLAB or Octave "
                    "and write it out with savecase, as .m or .mat."
                ) from None
            except TooLargeError:
                raise InputError(
                    f"{self.name}, line {line}: `{_shown(statement)}` builds too many values, and "
                    f"the limit is {MAX_CELLS:,}. {REDUCE}"
                ) from None
        else:
            require(
                open_blocks <= 0, f"{self.name} is truncated inside an `if`. Copy the file again."
            )
        fields = self._members(self.prefix)
        if not self.prefix:
            return {key: value for key, value in fields.items() if key in USED}
        return {key.partition(".")[0]: value for key, value in fields.items()}

    def _enter(self, statement: str, program: Iterator[tuple[int, str]]) -> bool:
        """Go to the first branch of an `if` whose condition holds, and say whether there is one."""
        while statement not in _ENDS:
            if statement == "else":
                return True
            understood(re.match(r"(else)?if\b", statement))
            value = evaluate(statement.partition("if")[2], self.variables)
            if value.size and value.all():
                return True
            statement = _skip_branch(program)
        return False

    def _pass_over_loop(self, program: Iterator[tuple[int, str]]) -> None:
        """A loop is never run, so it may do no more than print."""
        for _, statement in program:
            if statement in _ENDS:
                return
            understood(self._is_harmless(statement))
        raise NotUnderstoodError

    def _apply(self, line: int, statement: str) -> None:
        if statement in ("define_constants", "define_constants()"):
            for indices in names.INDICES.values():
                self.variables |= {name: scalar(column) for name, column in indices.items()}
        elif several := re.fullmatch(r"\[([\w\s,~]*)\]\s*=\s*(.*)", statement, re.DOTALL):
            self._assign_several(several[1].replace(",", " ").split(), several[2])
        elif assignment := _ASSIGNMENT.fullmatch(statement):
            target, subscript, operator, code = assignment.groups(default="")
            understood(not target.endswith(".") and len(self.variables) <= _MAX_VARIABLES)
            if operator:
                code = f"{target}{subscript} {operator} ({code})"
            self._assign(line, target, subscript.strip(), code)
        elif cleared := re.fullmatch(r"clear(?:vars)?((?:\s+\w+)*)", statement):
            if cleared[1].split() in ([], ["all"], ["variables"]):
                self.variables.clear()
            for variable in cleared[1].split():
                self._forget(variable)
        elif not re.fullmatch(rf"({'|'.join(names.COMMANDS)})\s+[^(=]*", statement):
            understood(self._is_harmless(statement))

    def _assign_several(self, targets: list[str], code: str) -> None:
        values: list[Matrix] = []
        if indices := names.INDICES.get(code.removesuffix("()")):
            values = [scalar(column) for column in indices.values()]
        elif len(targets) == 1 or (len(targets) == 2 and re.match(r"size\s*\(", code)):
            value = evaluate(code, self.variables)
            values = np.hsplit(value, 2) if value.size == len(targets) == 2 else [value]
        else:
            understood(self._is_harmless(code))
        for place, target in enumerate(targets):
            understood(not self._is_data(target))
            self._forget(target)
            self.variables[target] = values[place] if place < len(values) else None

    def _assign(self, line: int, target: str, subscript: str, code: str) -> None:
        if not subscript and "." not in target and (members := self._struct(code)) is not None:
            self._forget(target)
            self.variables |= {f"{target}.{field}": value for field, value in members.items()}
            return
        if f"{target}." == self.prefix:
            understood(not subscript and _EMPTY.fullmatch(code))
            self._forget(target)
            return
        value = None
        is_data, is_field = self._is_data(target), "." in target
        try:
            if is_data or not is_field or len(code) <= _SHORT:
                value = self._value(line, target, subscript, code)
        except (NotUnderstoodError, InputError):
            # Costs, names and the like: an edit that uses them later is refused.
            text = f"{subscript} {code}"
            if is_data or not (is_field or self._is_harmless(text)) or _EVALUATES_TEXT.search(text):
                raise
        if not subscript:
            self._forget(target)
        self.variables[target] = value
        if value is not None and value.size > _SHORT:
            afford(sum(known.size for known in self.variables.values() if known is not None) / 2)

    def _value(self, line: int, target: str, subscript: str, code: str) -> Matrix:
        if _EMPTY.fullmatch(code):
            value = np.zeros((0, 0))
        elif is_literal(code):
            value = literal(self.name, target, line, code, self.variables)
        else:
            value = evaluate(code, self.variables)
        if not subscript:
            return value
        if (table := self.variables.get(target, np.zeros((0, 0)))) is None:
            raise NotUnderstoodError
        return edit(table, subscript, None if _EMPTY.fullmatch(code) else value, self.variables)

    def _struct(self, code: str) -> Fields | None:
        """The fields that the code gives, if it is one of the ways to get a whole struct."""
        call = re.fullmatch(r'(\w+)\s*(?:\(\s*("?[\w.]*"?)\s*(?:,\s*"(\w+)"\s*)?\))?', code)
        if not call or call[1] in self.variables:
            return None
        function, argument, option = call.groups(default="")
        if not argument:
            if function in ("struct", "idx_dcline"):
                columns = names.DC_INDICES if function == "idx_dcline" else {}
                return {name: scalar(column) for name, column in columns.items()}
            return self._members(f"{function}.") or self._base_case(function)
        if function == "loadcase" and not option:
            if argument.startswith('"'):
                return self._base_case(argument.strip('"').removesuffix(".m"))
            return self._struct(argument)
        members = self._members(f"{argument}.")
        if members and function == "rmfield":
            return {key: value for key, value in members.items() if key.split(".")[0] != option}
        return members if members and (function, option) == ("toggle_dcline", "on") else None

    def _base_case(self, stem: str) -> Fields | None:
        """A case beside this file or in the `matpower` package, read in the same way."""
        if not stem.isidentifier() or stem in CONSTANTS:
            return None
        beside = self.folder / f"{stem}.m" if self.folder else None
        path = beside if beside and beside.is_file() else names.packaged_cases().get(stem)
        if path is None:
            return None
        self.base_cases.append(path)
        understood(len(self.base_cases) <= _MAX_BASE_CASES)
        fields = _Script(path.name, path.parent, self.base_cases).read(read_text(path))
        understood("bus" in fields)
        return fields

    def _members(self, prefix: str) -> Fields:
        items = self.variables.items()
        return {key.removeprefix(prefix): value for key, value in items if key.startswith(prefix)}

    def _forget(self, variable: str) -> None:
        for key in [key for key in self.variables if f"{key}.".startswith(f"{variable}.")]:
            del self.variables[key]

    def _is_data(self, target: str) -> bool:
        field = target.removeprefix(self.prefix).split(".")[0]
        return f"{target}." == self.prefix or (target.startswith(self.prefix) and field in USED)

    def _is_harmless(self, code: str) -> bool:
        """Whether it only reads variables and calls functions that cannot change them."""
        known = {key.split(".")[0] for key in self.variables}.union(FUNCTIONS, CONSTANTS)
        return set(_NAME.findall(code)) <= known | names.HARMLESS | {"isfield"} and not re.search(
            r"^[!@]|(?<![=~!<>])=(?!=)|\+\+|--", code
        )


def _skip_branch(program: Iterator[tuple[int, str]]) -> str:
    """Pass over statements up to the `else`, `elseif` or `end` of the open `if`, and return it."""
    depth = 0
    for _, statement in program:
        if not depth and (statement in _ENDS or re.match(r"else(if)?\b", statement)):
            return statement
        depth += bool(re.match(r"(if|for|parfor|while|switch|try)\b", statement))
        depth -= statement in _ENDS
    raise NotUnderstoodError


def _shown(statement: str) -> str:
    return " ".join(statement[:200].split())[:70].replace('"', "'")
