import sys
from dataclasses import dataclass

import pytest

from qmap_bench.app import bench_cli


@dataclass
class Exit:
    code: int
    out: str
    err: str


@pytest.fixture
def bench(tmp_path, monkeypatch, capsys):
    """Runs the command in this process, in an empty folder and without any account."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("HOME", str(tmp_path.parent / "no-home"))

    def bench(*arguments):
        monkeypatch.setattr(sys, "argv", ["qmap-bench", *arguments])
        code = 0
        try:
            bench_cli.main()
        except SystemExit as leaving:
            code = leaving.code
        return Exit(code, *capsys.readouterr())

    return bench
