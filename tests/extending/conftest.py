"""The files of docs/extending.md, in a folder of a user's outside the package."""

import importlib
import re
import sys
from pathlib import Path

import pytest

from tests.app.conftest import bench  # noqa: F401

PAGE = (Path(__file__).parents[2] / "docs/extending.md").read_text("utf-8")
FILES = dict(re.findall(r"`(my_[\w/]+\.(?:py|yaml))`:\n\n```\w+\n(.*?)```", PAGE, re.DOTALL))


@pytest.fixture
def page():
    return PAGE


@pytest.fixture(autouse=True)
def home(tmp_path, monkeypatch):
    """`home(name, old, new)` edits a module, and gives it as a new process would see it."""
    for name, text in FILES.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text, "utf-8")
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)

    def module(name, old="", new=""):
        path = tmp_path / f"{name}.py"
        assert old in path.read_text("utf-8")
        path.write_text(path.read_text("utf-8").replace(old, new), "utf-8")
        sys.modules.pop(name, None)
        return importlib.import_module(name)

    yield module
    for name in [name for name in sys.modules if name.startswith("my_")]:
        del sys.modules[name]
