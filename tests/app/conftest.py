import sys
from dataclasses import dataclass

import pytest

from qmap_bench.app import bench_cli, store_cli


@dataclass
class Exit:
    code: int
    out: str
    err: str


def in_process(command, tmp_path, monkeypatch, capsys):
    """Runs the command in this process, in an empty folder and without any account."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("HOME", str(tmp_path.parent / "no-home"))

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["qmap-bench", *arguments])
        code = 0
        try:
            command.main()
        except SystemExit as leaving:
            code = leaving.code
        return Exit(code, *capsys.readouterr())

    return run


@pytest.fixture
def bench(tmp_path, monkeypatch, capsys):
    return in_process(bench_cli, tmp_path, monkeypatch, capsys)


@pytest.fixture
def store_command(tmp_path, monkeypatch, capsys):
    return in_process(store_cli, tmp_path, monkeypatch, capsys)
