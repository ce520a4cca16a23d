"""Numbers as people and spreadsheets write them."""

import math
import re
import unicodedata
from collections.abc import Iterable
from numbers import Real

from qmap_bench.errors import InputError, require
from qmap_bench.grid.limits import MAX_BUS_NUMBER

_PLAIN = re.compile(r"-?[0-9]{1,18}(\.[0-9]{1,20})?")
_TWO_WAYS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_SPELLINGS = {
    mark: re.compile(
        rf"[+-]?(\d+|[1-9]\d{{0,2}}([{other} '\u2019]\d{{3}})+|(?=[{mark}]\d))"
        rf"([{mark}]\d*)?([eE][+-]?\d+)?"
    )
    for mark, other in (".,", ",.")
}
_TRUE = re.compile(
    r"1([.,]0*)?|true|t|yes|y|x|on|closed?|c|in|i|is|in[ _-]?service|active|online|connected"
    r"|energi[sz]ed|enabled|up|wahr|ja|ein|vrai"
)
_FALSE = re.compile(
    r"0([.,]0*)?|false|f|no|n|off|open(ed)?|o|out|out[ _-]?of[ _-]?service|oos|outaged?|inactive"
    r"|offline|disconnected|de-?energi[sz]ed|tripped|disabled|down|falsch|nein|aus|faux"
)


def decimal_mark(cells: Iterable[str], default: str) -> str:
    """The mark that the cells prove, the default if they prove none, or "" if they prove both."""
    proven = set()
    for cell in cells:
        text = _tidy(cell)
        fits = [mark for mark, spelling in _SPELLINGS.items() if spelling.fullmatch(text)]
        if len(fits) == 1:
            proven.add(fits[0])
    if not proven:
        return default
    return proven.pop() if len(proven) == 1 else ""


def number(value: object, where: str, mark: str = ".") -> float:
    """A finite number. With no decimal mark known, a spelling such as 1,234 is refused."""
    if isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value):
        return float(value)
    if isinstance(value, str) and mark == "." and _PLAIN.fullmatch(value):
        return float(value)
    shown = repr(value)[:40] if isinstance(value, str | Real | None) else "a list or a mapping"
    text = _tidy(value) if isinstance(value, str) else ""
    require(
        mark or not _TWO_WAYS.fullmatch(text),
        f"{where}: {shown} could be a decimal or have a thousands separator. "
        "Save the file with commas between columns, decimal points and no thousands separators.",
    )
    for decimal in mark or ".,":
        if _SPELLINGS[decimal].fullmatch(text):
            result = float(re.sub(rf"[^\deE+\-{decimal}]", "", text).replace(",", "."))
            if math.isfinite(result):
                return result
    raise InputError(f"{where}: {shown} is not a number. Correct it, or fill it in.")


def bus_number(value: object, where: str, mark: str = ".") -> int:
    """A whole number, which may be written 30, 30.0 or "30"."""
    result = number(value, where, mark)
    require(
        result.is_integer() and 0 <= result < MAX_BUS_NUMBER,
        f"{where}: {value} is not a bus number. Use the case's own whole numbers.",
    )
    return int(result)


def flag(value: object, where: str) -> bool:
    """Yes or no, in any of the usual spellings."""
    text = _tidy(str(value)).casefold()
    require(is_flag(text), f"{where}: {text[:40]!r} is neither yes nor no. Write 1 or 0.")
    return bool(_TRUE.fullmatch(text))


def is_flag(text: str) -> bool:
    text = _tidy(text).casefold()
    return bool(_TRUE.fullmatch(text) or _FALSE.fullmatch(text))


def _tidy(text: str) -> str:
    """Without wide digits, typographic signs, or the apostrophe that marks text in Excel."""
    return unicodedata.normalize("NFKC", text).replace("−", "-").strip().removeprefix("'")
