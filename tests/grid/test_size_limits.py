"""A file beyond the limits is refused before the memory is spent."""

import json
import struct
import tracemalloc
import zipfile
import zlib

import numpy as np
import openpyxl
import pytest
from scipy.io import savemat

from qmap_bench.errors import InputError
from qmap_bench.grid.load import load_network
from qmap_bench.grid.sources.matpower import reader
from tests.grid.cases import write

HEAD = "function mpc = grid\nmpc.baseMVA = 100;\n"


def mat_with(name, shape, array_class=6):
    """A MAT-file that declares an array. The content is missing, so it cannot have been read."""

    def element(kind, data):
        return struct.pack("<II", kind, len(data)) + data + bytes(-len(data) % 8)

    header = element(6, struct.pack("<II", array_class, 0)) + element(5, struct.pack("<2i", *shape))
    packed = zlib.compress(struct.pack("<II", 14, 2**31) + header + element(1, name.encode()))
    return b"MATLAB 5.0".ljust(124) + b"\0\1IM" + struct.pack("<II", 15, len(packed)) + packed


def sparse_workbook(path):
    book = openpyxl.Workbook()
    book.active["A1"], book.active["XFD100000"] = "from_bus", 1
    book.save(path)


def zip_bomb(path):
    with (
        zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open("grid_EQ.xml", "w") as member,
    ):
        for _ in range(251):
            member.write(bytes(1_000_000))


def many_styles(path):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/styles.xml", "<xf/>" * 1_000_001)


def many_objects(path):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("grid_EQ.xml", "<a:ID=/>" * 1_500_001)


def json_with_buses(path):
    table = json.dumps({"columns": [], "index": [0] * 100_001, "data": []}, separators=(",", ":"))
    write(path, json.dumps({"bus": {"_class": "DataFrame", "_object": table}}))


def mat_in_struct(path):
    savemat(path, {"mpc": {"bus": np.zeros((100_001, 13), np.uint8)}}, do_compression=True)


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("f.csv", "from,to,flow\n" + "1,2,3\n" * 700_000, "limit is 500,000 branches"),
        ("g.mat", mat_with("bus", (12_000_000, 13)), "12,000,000 buses and the limit"),
        ("g.mat", mat_with("gencost", (10**5, 10**4)), "values in gencost and the limit"),
        ("g.mat", mat_with("names", (10**7, 1), array_class=1), "arrays and the limit"),
        ("g.mat", mat_with("other", (10, 10)), "MB and the limit is 250 MB"),
        ("g.mat", mat_in_struct, "100,001 buses and the limit"),
        ("g.m", HEAD + "mpc.gen = [" + "1;" * 700_000 + "];", "rows, and the limit"),
        ("g.m", HEAD + "mpc.bus = zeros(1e9, 13);", "too many values, and the limit"),
        ("g.m", HEAD + "k = 1:1e12;", "too many values, and the limit"),
        ("g.m", HEAD + "mpc.bus(1e6, 1e6) = 1;", "too many values, and the limit"),
        ("g.raw", "0,100,33\n\n\n" + "1\n" * 100_001 + "0\nQ", "100,001 buses and the limit"),
        ("g.json", json_with_buses, "100,001 buses and the limit"),
        ("g.xlsx", sparse_workbook, "cells in one sheet and the limit"),
        ("g.xlsx", many_styles, "tags in xl/styles.xml and the limit"),
        ("g.uct", "##C\n##N\n##ZFR\n" + "F\n" * 100_001 + "##L\n", "100,001 buses and the limit"),
        ("g.zip", many_objects, "objects and the limit"),
        ("g.zip", zip_bomb, "251 MB and the limit"),
    ],
    ids=lambda value: value[:24] if isinstance(value, str) else "",
)
def test_it_is_refused_in_little_memory(tmp_path, name, content, words):
    content(tmp_path / name) if callable(content) else write(tmp_path / name, content)
    with pytest.raises(InputError, match=words):
        load_network(tmp_path / name)  # and imports the reader
    tracemalloc.start()
    try:
        with pytest.raises(InputError):
            load_network(tmp_path / name)
        assert tracemalloc.get_traced_memory()[1] < 40e6
    finally:
        tracemalloc.stop()


def test_exhausted_memory_is_not_taken_for_a_damaged_file(tmp_path, monkeypatch):
    def exhaust(path):
        raise MemoryError

    monkeypatch.setattr(reader, "mat_fields", exhaust)
    with pytest.raises(InputError, match="limit of this machine's memory"):
        load_network(write(tmp_path / "g.mat", "x"))
