"""The fields of a case in a MAT-file, unpacked only after its size is known."""

import io
import math
import struct
import warnings
import zlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from qmap_bench.errors import InputError, require
from qmap_bench.grid.limits import MAX_FILE_BYTES, check_bytes, check_count, check_table
from qmap_bench.grid.sources.text import read_bytes
from qmap_bench.grid.topology import listing

_HEADER_BYTES = 128
_MATRIX, _COMPRESSED = 14, 15
_CELL, _STRUCT, _OBJECT, _SPARSE = 1, 2, 3, 5
_MAX_ARRAYS = 2_000_000
_CHUNK_BYTES = 1 << 20


def mat_fields(path: Path) -> Mapping[str, Any]:
    """The struct that holds the case, or the file's variables if these are the tables."""
    from scipy.io import loadmat

    data = read_bytes(path)
    require(
        not data.startswith((b"MATLAB 7.3", b"\x89HDF", b"# Created by Octave")),
        f"{path.name} is in HDF5 or Octave's text format. Save it with save(..., '-v7').",
    )
    try:
        if order := {b"IM": "<", b"MI": ">"}.get(data[_HEADER_BYTES - 2 : _HEADER_BYTES]):
            _Census(path.name, order).check(data)
        with warnings.catch_warnings(action="ignore"):
            variables = loadmat(io.BytesIO(data), simplify_cells=True)
    except (InputError, MemoryError):
        raise
    except Exception as error:  # SciPy has no common base for what a damaged file raises
        raise InputError(
            f"{path.name} is truncated or not a MAT-file ({error}). Copy or save it again."
        ) from error
    cases = {k: v for k, v in variables.items() if isinstance(v, dict) and "bus" in v}
    require(
        "mpc" in cases or len(cases) < 2,
        f"{path.name} holds several cases ({listing(cases)}). Name the one to use mpc.",
    )
    loose = {key: value for key, value in variables.items() if not key.startswith("__")}
    return cases.get("mpc", next(iter(cases.values()), loose))


class _Stream:
    """One variable's bytes, inflated piece by piece if they are compressed."""

    def __init__(self, data: bytes, compressed: bool) -> None:
        self.source = io.BytesIO(data)
        self.inflater = zlib.decompressobj() if compressed else None
        self.buffer = io.BytesIO()
        self.position = 0

    def read(self, size: int) -> bytes:
        data = self.buffer.read(size)
        while len(data) < size:
            self.buffer = io.BytesIO(self._more())
            data += self.buffer.read(size - len(data))
        self.position += size
        return data

    def skip_to(self, position: int) -> None:
        while self.position < position:
            self.read(min(position - self.position, _CHUNK_BYTES))

    def _more(self) -> bytes:
        tail = self.inflater.unconsumed_tail if self.inflater else b""
        packed = tail or self.source.read(_CHUNK_BYTES)
        data = self.inflater.decompress(packed, _CHUNK_BYTES) if self.inflater else packed
        if not packed and not data:
            raise EOFError("it ends inside an array")
        return data


class _Census:
    """Walks the headers of all arrays, which SciPy gives only together with their content."""

    def __init__(self, name: str, order: str) -> None:
        self.name, self.order = name, order
        self.arrays = self.unpacked_bytes = 0

    def check(self, data: bytes) -> None:
        start = _HEADER_BYTES
        while start + 8 <= len(data):
            kind, size = struct.unpack_from(f"{self.order}II", data, start)
            packed = kind == _COMPRESSED
            stream = _Stream(data[start + 8 * packed : start + 8 + size], packed)
            self._array(stream, "")
            self.unpacked_bytes += stream.position
            start += 8 + size

    def _array(self, stream: _Stream, field: str) -> None:
        kind, size = struct.unpack(f"{self.order}II", stream.read(8))
        end = stream.position + size
        if kind == _MATRIX and size:
            array_class = self._integers(stream)[0] & 0xFF
            shape = self._integers(stream) if array_class < 17 else (1, 1)
            field = self._element(stream).decode("latin-1") or field
            if array_class != _SPARSE:
                check_table(self.name, field, shape[0], math.prod(shape))
            if array_class in (_CELL, _STRUCT, _OBJECT):
                self._members(stream, array_class, math.prod(shape))
        check_bytes(self.name, self.unpacked_bytes + end)
        stream.skip_to(end)

    def _members(self, stream: _Stream, array_class: int, count: int) -> None:
        fields = [""]
        if array_class == _OBJECT:
            self._element(stream)
        if array_class != _CELL:
            width, names = self._integers(stream)[0] or 1, self._element(stream).decode("latin-1")
            fields = [names[at : at + width].split("\0")[0] for at in range(0, len(names), width)]
        self.arrays += count * max(len(fields), 1)
        check_count(self.name, self.arrays, _MAX_ARRAYS, "arrays")
        for field in fields * count:
            self._array(stream, field)

    def _integers(self, stream: _Stream) -> tuple[int, ...]:
        data = self._element(stream)
        return struct.unpack(f"{self.order}{len(data) // 4}I", data)

    def _element(self, stream: _Stream) -> bytes:
        (tag,) = struct.unpack(f"{self.order}I", stream.read(4))
        if small := tag >> 16:
            return stream.read(4)[:small]
        (size,) = struct.unpack(f"{self.order}I", stream.read(4))
        if size > MAX_FILE_BYTES // 100:
            raise ValueError("an array's header is too long")
        return stream.read(size + -size % 8)[:size]
