import re
import shlex
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
import yaml

from qmap_bench import Budget, Coordination, MilpSettings, Qaoa, Qmap, QmapPlus, solve
from qmap_bench.solver.ray_executor import RayExecutor
from qmap_bench.study.cell import build_backend
from qmap_bench.study.presets import plain, preset, preset_names

ROOT = Path(__file__).parents[2]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("qaoa.shot=10", "Did you mean qaoa.shots"),
        ("+qaoa.shot=10", "Did you mean qaoa.shots"),
        ("sistem=ieee9", "Did you mean system"),
        ("system=ieee15", "There is no system 'ieee15'"),
        ("qaoa.shots=0", "qaoa.shots is 0"),
        ("qaoa.shots=many", "qaoa.shots cannot be 'many'"),
        ("system=ieee118 coordination.max_qubits=2", "Set it to 3 or more"),
        ("coordination.min_rounds=5 coordination.max_rounds=2", "above coordination.max_rounds"),
        ("method=qmap_plus method.training=fast", "method.training cannot be 'fast'"),
        ("backend.engine=aer", "There is no key 'backend.engine'"),
        ("-m method=qmap_plus,qmap method.walkers=1", "There is no key 'method.walkers'"),
        ("budget.usd=-1", "budget.usd is -1"),
        ("seed=0,1", "Add -m"),
        ("-m hydra/launcher=slurm", "pip install -c constraints.txt '.[launchers]'"),
        ("experiment=smoke", "add -m"),
        ("system=custom", "system.case is not set"),
        ("system=custom system.case=nowhere.m system.islands=2", "There is no file 'nowhere.m'"),
        ("-m system=ieee9,ieee15", "There is no system 'ieee15'"),
        ("-m system=ieee9,ieee14 seed=0,-1", "seed is -1"),
        ("-m system=ieee9 qaoa.shots=10,0", "qaoa.shots is 0"),
        ("-m system=ieee9,ieee118 coordination.max_qubits=2", "Set it to 3 or more"),
    ],
)
def test_a_mistake_gets_one_paragraph_and_writes_nothing(bench, tmp_path, arguments, cause):
    done = bench(*arguments.split())
    assert done.code == 2
    assert cause in done.err.splitlines()[-1]
    assert "\n" not in done.err[done.err.index("Error: ") :].strip()
    assert list(tmp_path.iterdir()) == []


def test_a_run_prints_its_objective_gap_and_lines(bench, tmp_path):
    done = bench("system=ieee9")
    assert done.code == 0
    assert re.search(r"ok +100\.948 +100\.948 +0\.00", done.out)
    assert re.findall(r"branch \d+ +(\d+) +(\d+)", done.out) == [("5", "6"), ("9", "4")]
    assert [path.name for path in tmp_path.iterdir()] == ["results"]
    assert "ok (stored)" in bench("system=ieee9").out
    assert solve("ieee9", results_dir=tmp_path / "results").reused


def test_cells_that_cannot_run_get_a_row_and_the_others_run(bench):
    done = bench("-m", "system=ieee9", "backend=ibm_qpu,aer_noise", "system.case=case9,nowhere.m")
    runs = pd.read_parquet("results/runs").sort_values(["backend", "status"])
    assert done.code == 1
    assert runs.status.tolist() == ["failed", "ok", "failed", "skipped"]
    assert "QISKIT_IBM_TOKEN" in done.out
    assert "aer_noise (emulated)" in done.out


@pytest.mark.parametrize(
    ("arguments", "variants"),
    [
        ("backend=iqm_emulated,rigetti_emulated backend.engine=aer", 2 * ["backend.engine=aer"]),
        ("experiment=ablation seed=0 method.walkers=1,2", ["method.walkers=1", "method.walkers=2"]),
    ],
)
def test_a_sweep_takes_keys_that_only_its_own_backends_or_methods_have(bench, arguments, variants):
    assert bench("-m", "system=ieee9", *arguments.split()).code == 0
    assert sorted(pd.read_parquet("results/runs").variant) == variants


def test_a_dry_run_prices_a_sweep_without_an_account_and_writes_nothing(bench, tmp_path):
    done = bench("-m", "system=ieee14", "backend=iqm_qpu,rigetti_qpu", "dry_run=true")
    # One task of 600 shots each, at 0.30 a task and 0.0016 or 0.000425 a shot.
    assert re.search(r"total +12 +1,200 +0 +1\.8[12]", done.out)
    assert (done.code, list(tmp_path.iterdir())) == (0, [])


@pytest.mark.parametrize("name", [path.stem for path in (ROOT / "experiments").glob("*.yaml")])
def test_each_experiment_composes(bench, name):
    params = yaml.safe_load((ROOT / "experiments" / f"{name}.yaml").read_text())
    swept = params["hydra"]["sweeper"]["params"]
    assert set(swept["system"].split(",")) <= set(preset_names("system"))
    done = bench("-m", f"experiment={name}", "system=ieee9", "seed=0", "dry_run=true")
    cells = [len(str(v).split(",")) for k, v in swept.items() if k not in ("system", "seed")]
    assert done.code == 0
    assert done.out.count("ieee9") == pd.Series([1, *cells]).prod()


@pytest.mark.parametrize(
    "arguments",
    [
        ["system=ieee9", "qaoa.depth=2", "method.inertia=1e-5", "seed=3"],
        ["system=ieee9", "method=qmap_plus", "method.walkers=1", "backend=control_anneal"],
        ["system=ieee9", "backend=mixed", "backend.members=[aer_ideal,control_exact]"],
        ["system=ieee14", "system.outages=[[2,3]]", "method=milp"],
        [
            "system=custom",
            "system.case=case9",
            "system.groups=[[1],[2,3]]",
            r"""system.name='a_b & <c>%, "d" \${e} $(f)'""",
        ],
    ],
)
def test_the_stored_command_repeats_the_run(bench, arguments):
    assert bench(*arguments).code == 0
    (command,) = pd.read_parquet("results/runs").command
    assert "(stored)" in bench(*shlex.split(command)[1:]).out


def test_a_third_party_backend_needs_only_what_the_docs_show(bench, tmp_path, monkeypatch):
    section = (ROOT / "docs/backends.md").read_text().partition("## Adding a backend")[2]
    code, config, command = re.findall(r"```\w+\n(.*?)```", section, re.DOTALL)
    (tmp_path / "my_backends.py").write_text(code)
    (tmp_path / "my_conf/backend").mkdir(parents=True)
    (tmp_path / "my_conf/backend/reference.yaml").write_text(config)
    monkeypatch.syspath_prepend(tmp_path)
    assert bench(*command.partition("run.py")[2].split()).code == 0
    assert set(pd.read_parquet("results/circuits").engine) == {"statevector_sampler"}
    (stored,) = pd.read_parquet("results/runs").command
    assert "(stored)" in bench(*shlex.split(stored)[1:]).out


def test_the_yaml_defaults_are_those_of_the_library():
    config = yaml.safe_load((ROOT / "conf/config.yaml").read_text())
    sections = {"qaoa": Qaoa, "coordination": Coordination, "budget": Budget, "milp": MilpSettings}
    assert {key: config[key] for key in sections} == {k: plain(c()) for k, c in sections.items()}
    for group, cls in (("method", Qmap), ("method", QmapPlus), ("executor", RayExecutor)):
        assert preset(group, cls.name) == {"name": cls.name, **plain(cls())}
    for name in set(preset_names("backend")) - {"mixed"}:
        assert plain(build_backend(name)) == plain(type(build_backend(name))())


def test_help_loads_none_of_the_heavy_libraries():
    arguments = [sys.executable, "-X", "importtime", ROOT / "run.py", "--help"]
    done = subprocess.run(arguments, capture_output=True, text=True, check=True)
    assert "ieee300" in done.stdout
    assert not re.search(r"\| +(numba|qiskit|pandas|scipy)$", done.stderr, re.MULTILINE)
