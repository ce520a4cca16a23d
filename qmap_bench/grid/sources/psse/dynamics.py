"""The machines' inertia constants in a `.dyr` file."""

import re
from collections.abc import Iterator
from pathlib import Path

from qmap_bench.errors import require
from qmap_bench.grid.limits import MAX_BRANCHES, check_count
from qmap_bench.grid.sources.numbers import bus_number, number
from qmap_bench.grid.sources.text import read_text

_PLACE_OF_H = {
    "GENCLS": 0,
    "GENTRA": 1,
    **dict.fromkeys(("CIMTR1", "CIMTR3"), 2),
    **dict.fromkeys(("GENSAL", "GENSAE"), 3),
    **dict.fromkeys(("GENROU", "GENROE", "GENDCO", "GENTPF", "GENTPJ", "GENTPJ1", "GENTPJU1"), 4),
    **dict.fromkeys(("GENQEC", "GENQEJ", "GENQECU", "GENQEJU"), 4),
}
"""Among each model's constants, from 0."""
_WITH_SELECTOR = {"GENQEC": 17, "GENQEJ": 17}
"""With so many values, as PSS/E writes it, the choice of saturation precedes the constants."""
_TOKEN = re.compile(r"""'([^'\n]*)'|"([^"\n]*)"|(/).*|@!.*|([^\s,/'"]+)""")
_MAX_BYTES = 100_000_000


def read_inertia_constants(path: Path) -> dict[tuple[int, str], float]:
    """H in seconds on the machine's own base, by bus and machine id. 0 marks an infinite bus."""
    constants = {}
    for where, values in _records(path.name, read_text(path, _MAX_BYTES)):
        model, parameters = values[1].upper() if values[1:] else "", values[3:]
        if model == "USRMDL" and values[4:5] == ["1"] and len(values) > 9:  # a user's machine
            integers = bus_number(values[6], where)
            model, parameters = values[3].upper(), values[10 + integers :]
        require(
            not any(
                value.upper() in _PLACE_OF_H for value in [values[0], *values[2:3], *parameters]
            ),
            f"{where}: the record runs into the next one. End it with a slash.",
        )
        if model in _PLACE_OF_H:
            place = _PLACE_OF_H[model] + (len(parameters) == _WITH_SELECTOR.get(model))
            require(len(parameters) > place + 1, f"{where}: {model} lacks constants. Add them.")
            seconds = number(parameters[place].upper().replace("D", "E"), f"{where}, H")
            require(seconds >= 0, f"{where}: the inertia is negative. Correct it.")
            constants[bus_number(values[0], where), values[2].upper()] = seconds
        else:
            require(
                not model.startswith("GEN"),
                f"{where}: the place of H in the machine model {model} is not known. Give the "
                "inertia as a table with the columns bus, inertia and mva.",
            )
    require(
        constants,
        f"{path.name} has no machine model, such as GENROU, GENSAL or GENCLS. Check the file.",
    )
    return constants


def _records(name: str, text: str) -> Iterator[tuple[str, list[str]]]:
    """A record may span lines. It ends at a slash, and the rest of that line is a comment."""
    check_count(name, text.count("\n"), 8 * MAX_BRANCHES, "lines")
    values: list[str] = []
    line = 1
    counted = 0
    for token in _TOKEN.finditer(text):
        if token[3] and values:
            yield f"{name}, line {line}", values
            values = []
        elif token.lastindex not in (3, None):
            if not values:
                line += text.count("\n", counted, token.start())
                counted = token.start()
            values.append(token[token.lastindex or 0].strip())
    require(not values, f"{name} is truncated: the record on line {line} has no closing slash.")
