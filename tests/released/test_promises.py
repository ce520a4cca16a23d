"""Release 0.1 keeps working. It wrote the data in this folder: never regenerate any of it."""

import importlib
import inspect
import json
import pkgutil
import shlex
import shutil
from pathlib import Path

import pandas as pd
import pyarrow.parquet as pq
import pytest
import yaml

from qmap_bench import Budget, Coordination, render_report, solve
from tests.app.conftest import bench  # noqa: F401
from tests.backends.cloud.conftest import empty_home, open_cloud, provider  # noqa: F401

HERE = Path(__file__).parent
ROOT = HERE.parents[1]
API, CELLS, KEYS, ACCEPTED_JOBS = (
    json.loads((HERE / f"{name}.json").read_text())
    for name in ("api", "cells", "keys", "accepted_jobs")
)


@pytest.fixture
def store(tmp_path):
    """Three finished runs, and two paid ones that were killed as their second job was accepted."""
    return shutil.copytree(HERE / "store", tmp_path / "store")


def test_every_module_imports():
    for module in (HERE / "modules.txt").read_text().split():
        assert importlib.import_module(module)


@pytest.mark.parametrize("path", API)
def test_a_name_keeps_its_members_and_takes_every_call_that_it_took(path):
    module, _, name = path.rpartition(".")
    found, then = getattr(pkgutil.resolve_name(module), name), API[path]
    assert set(then["members"]) <= set(dir(found))
    if then["parameters"] is None:
        return
    now = inspect.signature(found).parameters
    for position, (name, kind, optional) in enumerate(then["parameters"]):
        assert now[name].kind.name == kind
        assert kind != "POSITIONAL_OR_KEYWORD" or list(now)[position] == name
        assert not optional or now[name].default is not inspect.Parameter.empty
    added = now.keys() - {name for name, *_ in then["parameters"]}
    assert all(now[name].default is not inspect.Parameter.empty for name in added)


@pytest.mark.parametrize("file", KEYS)
def test_a_config_file_keeps_its_keys(file):
    values = yaml.safe_load((ROOT / "conf" / file).read_text())
    for key in KEYS[file]:
        *sections, last = key.split(".")
        assert last in (values[sections[0]] if sections else values)


@pytest.mark.parametrize("command", CELLS)
def test_a_cell_keeps_its_id_and_its_result(command, bench, tmp_path, monkeypatch):  # noqa: F811
    monkeypatch.chdir(ROOT)
    bench(*shlex.split(command), f"results_dir={tmp_path}")
    run = pd.read_parquet(tmp_path / "runs").iloc[0].to_dict()
    if run["status"] == "ok":
        circuits = pd.read_parquet(tmp_path / "circuits")
        run["optimum_shots"] = round((circuits.optimum_share * circuits.shots).sum())
        run["objective_mw"] = round(run["objective_mw"], 6)
    assert {key: run[key] for key in CELLS[command]} == CELLS[command]


def test_a_store_keeps_every_row_and_column_beside_new_runs_and_its_cells_are_reused(store):
    before = {path: pq.read_table(path).to_pandas() for path in store.glob("*/*.parquet")}
    # The ids of these sort before and after the old ones, and pandas trusts the first file.
    added = [solve("ieee9", seed=seed, results_dir=store) for seed in range(6)]
    assert all(solve("ieee14", method=m, results_dir=store).reused for m in ("qmap", "qmap_plus"))
    for path, old in before.items():
        table, key = pd.read_parquet(path.parent), old.columns[0]
        kept = table[table[key] == path.stem][old.columns].reset_index(drop=True)
        pd.testing.assert_frame_equal(kept, old, check_dtype=False)
    for name in ("runs", "circuits", "islands"):
        table, new = pd.read_parquet(store / name), added[0].table(name)
        kept = table[table.run_id == new.run_id[0]].reset_index(drop=True)
        assert kept[new.columns].notna().equals(new.notna())
    assert not render_report(store, store / "report", figures=False).warnings


def test_an_interrupted_paid_run_goes_on_and_buys_only_its_last_round(provider, store):  # noqa: F811
    for request in ACCEPTED_JOBS[provider.name]:
        provider.server.submit(request)
    result = solve(
        "ieee9",
        backend=provider.backend(),
        coordination=Coordination(min_rounds=3, max_rounds=3),
        budget=Budget(usd=100),
        results_dir=store,
    )
    assert result.status == "ok", result.run["reason"]
    assert (provider.server.submissions, len(provider.server.jobs)) == (1, 3)
    assert result.run["cost_usd"] == pytest.approx(provider.server.usd)
    assert set(result.table("circuits")["round"]) == {0, 1, 2}
