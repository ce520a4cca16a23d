"""Bytes on disk to text, however an editor or a spreadsheet saved them."""

import codecs
import re
from pathlib import Path

from qmap_bench.errors import InputError, require
from qmap_bench.grid.limits import MAX_FILE_BYTES, check_bytes

# UTF-32 comes first: its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(path: Path, limit: int = MAX_FILE_BYTES) -> bytes:
    """The content of a regular file within the size limit."""
    try:
        require(path.is_file(), f"There is no file {path}. Check the path.")
        check_bytes(path.name, path.stat().st_size, limit)
        data = path.read_bytes()
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check the path.") from error
    require(data and not data.isspace(), f"{path.name} is empty. Save or copy it again.")
    return data


def read_text(path: Path, limit: int = MAX_FILE_BYTES) -> str:
    """The text with Unix line ends.

    A legacy code page cannot be told from the bytes, so what is not UTF-8 is read as Windows-1252.
    Digits and separators are the same in all of them: only a name's letters can come out wrong.
    """
    data = read_bytes(path, limit)
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8")
    head = data[:400]
    if encoding == "utf-8" and head.count(0) > len(head) / 4:
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        require(
            encoding == "utf-8",
            f"{path.name} is truncated or damaged ({error.reason}). Save it again as UTF-8.",
        )
        text = re.sub("[\udc80-\udcff]+", _legacy, data.decode(errors="surrogateescape"))
    require("\0" not in text, f"{path.name} is not a text file. Save it as UTF-8 text.")
    return re.sub(r"(?<!\r)\r+\n|\r", "\n", text.replace("\ufeff", "")).rstrip("\x1a")


def _legacy(undecoded: re.Match[str]) -> str:
    # Bytes that Windows-1252 leaves out stay distinct, so that names stay distinct.
    data = undecoded[0].encode(errors="surrogateescape")
    return data.decode("cp1252", errors="backslashreplace")
