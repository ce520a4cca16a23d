"""Each tutorial's commands run, print what it shows, and write the files that it names."""

import os
import re
import shutil
import subprocess
import sysconfig
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]


def words_by_line(text):
    return [line.split() for line in text.splitlines() if line.strip()]


@pytest.mark.parametrize("page", ["tutorial", "comparing"])
def test_the_tutorial_runs_as_written(page, tmp_path, monkeypatch, capsys):
    tutorial = (ROOT / "docs" / f"{page}.md").read_text(encoding="utf-8")
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", sysconfig.get_path("scripts"), prepend=os.pathsep)
    monkeypatch.setenv("PYTHONUTF8", "1")
    monkeypatch.setenv("COLUMNS", "120")
    blocks = re.findall(r"(?ms)^```(\w*)\n(.*?)^```", tutorial)
    assert {language for language, _ in blocks} - {"csv"} == {"sh", "python", "text"}

    printed = ""
    for language, block in blocks:
        if language == "sh":
            done = subprocess.run(["sh", "-ec", block], capture_output=True, encoding="utf-8")
            assert done.returncode == 0, done.stdout + done.stderr
            printed = done.stdout
        elif language == "python":
            exec(block, {})
            printed = capsys.readouterr().out
        elif language == "csv":
            assert block == Path("examples/groups.csv").read_text()
        else:
            for line in words_by_line(block):
                assert line in words_by_line(printed), printed

    named = re.findall(r"`(out/\S+)`", tutorial)
    assert any("figures/" in name for name in named)
    for name in named:
        assert Path(name).stat().st_size > 0
