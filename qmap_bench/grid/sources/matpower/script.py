"""The tables of a MATPOWER `.m` file, read without running it.

Literals and plain arithmetic on them are applied in order. Any other statement could change the
data in a way that we cannot see, so it is refused.
"""

import re
from collections.abc import Iterator

import numpy as np

from qmap_bench.arrays import Floats
from qmap_bench.errors import InputError, require
from qmap_bench.grid.limits import check_size
from qmap_bench.grid.sources.matpower.arithmetic import NotUnderstoodError, evaluate, selection
from qmap_bench.grid.sources.matpower.statements import statements

FIELDS = ("baseMVA", "bus", "gen", "branch", "dcline")

# The leading outputs of MATPOWER's index functions, in order, with their values.
_INDEX_NAMES = {
    "idx_bus": "PQ PV REF NONE BUS_I BUS_TYPE PD QD GS BS BUS_AREA VM VA BASE_KV ZONE VMAX VMIN",
    "idx_brch": "F_BUS T_BUS BR_R BR_X BR_B RATE_A RATE_B RATE_C TAP SHIFT BR_STATUS",
    "idx_gen": "GEN_BUS PG QG QMAX QMIN VG MBASE GEN_STATUS PMAX PMIN",
}
_INDEX_VALUES = {
    "idx_bus": [*range(1, 5), *range(1, 14)],
    "idx_brch": [*range(1, 12)],
    "idx_gen": [*range(1, 11)],
}
_ASSIGNMENT = re.compile(r"([A-Za-z][\w.]*)\s*([({][^=]*)?=(?!=)\s*(.*)", re.DOTALL)
_ENDS = ("end", "endif", "endfor", "endwhile", "endfunction")


def read_fields(name: str, source: str, folder: object = None) -> dict[str, Floats]:
    """Those of `FIELDS` that the source defines."""
    program = iter(list(statements(name, source)))
    variables: dict[str, Floats] = {}
    prefix, open_blocks = "mpc.", 0
    for count, (line, statement) in enumerate(program):
        try:
            if header := re.match(r"function\b\s*\[?\s*(\w*)\s*(\]?\s*=)?", statement):
                if count:
                    break
                # Version 1 returns the tables one by one.
                prefix = f"{header[1]}." if header[2] else ""
            elif statement == "return":
                break
            elif statement in _ENDS:
                open_blocks -= 1
            elif re.match(r"if\b", statement):
                if _holds(statement[2:], variables):
                    open_blocks += 1
                else:
                    _skip_block(program)
            else:
                _apply(name, line, statement, prefix, variables)
        except NotUnderstoodError:
            raise InputError(
                f"{name}, line {line}: `{' '.join(statement[:200].split())[:70]}` is code that may "
                "change the data, and case files are never executed. Load the case in MATLAB or "
                "Octave and write it out with savecase, as .m or .mat."
            ) from None
    else:
        require(open_blocks <= 0, f"{name} is truncated inside an `if`. Copy the file again.")
    return {field: variables[prefix + field] for field in FIELDS if prefix + field in variables}


def _holds(condition: str, variables: dict[str, Floats]) -> bool:
    value = evaluate(condition, variables)
    if value.size != 1:
        raise NotUnderstoodError
    return bool(value.item())


def _skip_block(program: Iterator[tuple[int, str]]) -> None:
    depth = 1
    for _, statement in program:
        if depth == 1 and re.match(r"else(if)?\b", statement):
            break
        depth += bool(re.match(r"(if|for|parfor|while|switch|try)\b", statement))
        depth -= statement in _ENDS
        if not depth:
            return
    raise NotUnderstoodError


def _apply(name: str, line: int, statement: str, prefix: str, variables: dict[str, Floats]) -> None:
    if statement == "define_constants":
        for function, names in _INDEX_NAMES.items():
            _bind(names, function, variables)
        return
    if indices := re.fullmatch(r"\[([\w\s,~]*)\]\s*=\s*(idx_bus|idx_brch|idx_gen)", statement):
        _bind(indices[1], indices[2], variables)
        return
    assignment = _ASSIGNMENT.fullmatch(statement)
    if not assignment or f"{assignment[1]}." == prefix:
        raise NotUnderstoodError
    target, subscript, code = assignment.groups()
    if target.removeprefix(prefix).split(".")[0] not in FIELDS and (
        "." in target or code[:1] in ("'", "{")
    ):
        variables.pop(target, None)  # costs, names and the like: reading them later is refused
    elif subscript:
        if target not in variables:
            raise NotUnderstoodError
        table, value = variables[target].copy(), evaluate(code, variables)
        cells = selection(subscript, table, variables)
        if value.size != 1 and value.shape != table[cells].shape:
            raise NotUnderstoodError
        table[cells] = value
        variables[target] = table
    elif re.fullmatch(r"\[[^\[\]]*\]", code):
        rows = [row for row in re.split(r"[;\n]", code[1:-1].replace(",", " ")) if row.strip()]
        field = target.removeprefix(prefix)
        check_size(name, len(rows) * (field == "bus"), len(rows) * (field == "branch"))
        variables[target] = _matrix(f"{name}, {target} (from line {line})", rows, variables)
    else:
        variables[target] = evaluate(code, variables)


def _bind(names: str, function: str, variables: dict[str, Floats]) -> None:
    outputs = names.replace(",", " ").split()
    for output in outputs:
        variables.pop(output, None)
    for output, value in zip(outputs, _INDEX_VALUES[function], strict=False):
        variables[output] = np.full((1, 1), float(value))


def _matrix(where: str, rows: list[str], variables: dict[str, Floats]) -> Floats:
    values: list[list[float]] = []
    for number, row in enumerate(rows, 1):
        cells = row.split()
        try:
            values.append([float(cell) for cell in cells])
        except ValueError:
            values.append([_cell(f"{where}, row {number}", cell, variables) for cell in cells])
        require(
            len(cells) == len(values[0]),
            f"{where}: row {number} has {len(cells)} values and row 1 has {len(values[0])}. "
            "Give every row the same columns, with decimal points.",
        )
    return np.array(values, ndmin=2)


def _cell(where: str, code: str, variables: dict[str, Floats]) -> float:
    try:
        return evaluate(code, variables).item()
    except (NotUnderstoodError, ValueError):
        raise InputError(f"{where}: {code[:40]!r} is not a number. Write its value.") from None
