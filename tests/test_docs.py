import re
from pathlib import Path

import pytest
import yaml

from qmap_bench.store.schema import TABLES

ROOT = Path(__file__).parents[1]
PAGES = {path: path.read_text("utf-8") for path in [ROOT / "README.md", *ROOT.glob("docs/*.md")]}


def undocumented(names):
    code = " ".join(re.findall(r"`([^`\n]+)`", "\n".join(PAGES.values())))
    return set(names) - set(re.findall(r"\w+", code))


def test_every_stored_column_is_documented():
    assert not undocumented(name for schema in TABLES.values() for name in schema.names)


def test_every_key_of_the_main_config_and_the_methods_is_documented():
    config = yaml.safe_load((ROOT / "conf/config.yaml").read_text())
    sections = [config[name] for name in config if name not in ("defaults", "hydra")]
    sections = [section for section in sections if isinstance(section, dict)]
    sections += [yaml.safe_load(path.read_text()) for path in ROOT.glob("conf/method/qmap*.yaml")]
    assert not undocumented(key for section in sections for key in section)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!https:)([^)#]*)#?([^)]*)\)", PAGES[page]):
        path = (page.parent / target).resolve() if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", PAGES[path], re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


def test_the_librarys_examples_run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    for name in ("library", "results"):
        exec(re.search(r"```python\n(.*?)```", PAGES[ROOT / f"docs/{name}.md"], re.DOTALL)[1], {})
    assert "228.992 MW; bus 16 is in island 3" in capsys.readouterr().out
    assert (tmp_path / "out/index.html").exists()
