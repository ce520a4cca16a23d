import json
import re
from dataclasses import asdict, astuple, replace
from itertools import combinations
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from qiskit import QuantumCircuit
from qiskit.quantum_info import Statevector

from qmap_bench import solve
from qmap_bench.backends.devices.excess import FITTED, Excess
from qmap_bench.backends.noisy import AerNoise, IqmEmulated
from qmap_bench.errors import InputError
from qmap_bench.study.fitting import response
from qmap_bench.study.fitting.command import describe, fit_twin, twin_of
from qmap_bench.study.fitting.measurements import read_measurements
from qmap_bench.study.fitting.response import kept_by, with_noise
from qmap_bench.study.suites.file import read_suite, write_suite
from tests.app.conftest import bench, store_command  # noqa: F401

TRUTH = Excess(gate_scale=1.6, idle_error=0.008, readout_scale=1.3)
GRAPHS = {
    "chain": [[0, 1, 0.2], [2, 1, 1.0], [2, 3, 0.5], [3, 4, 2.0]],
    **{
        f"complete{width}": [[a, b, 1 + (a + 2 * b) % 3] for a, b in combinations(range(width), 2)]
        for width in (4, 6)
    },
}
RUN = {
    "device": "iqm_emerald",
    "graph": "chain",
    "depth": 3,
    "delta_gamma": 0.6,
    "delta_beta": 0.5,
    "median": 0.6,
}


def write(folder, runs, graphs=GRAPHS):
    (folder / "measured.json").write_text(json.dumps({"graphs": graphs, "runs": runs}))
    return folder / "measured.json"


def measurements_in(path):
    return [run.measurement() for run in read_measurements(path)["iqm_emerald"]]


def test_a_run_of_a_file_is_the_documented_circuit(tmp_path):
    edges, circuit = GRAPHS["chain"], QuantumCircuit(5)
    circuit.h(range(5))
    for layer in (1, 2, 3):
        for a, b, weight in edges:
            circuit.rzz(2 * 0.6 * layer / 3 * weight / 2.0, a, b)
        circuit.rx(-2 * 0.5 * (4 - layer) / 3, range(5))
    cuts = np.array([sum(w * ((s >> a ^ s >> b) & 1) for a, b, w in edges) for s in range(32)])
    ideal = Statevector(circuit).probabilities() @ cuts / cuts.max()
    (found,) = measurements_in(write(tmp_path, [RUN | {"ideal": ideal}]))
    assert found.kept(found.measured_energy) == pytest.approx(0.1 / (ideal - 0.5), rel=1e-4)


def test_a_fit_to_a_known_device_predicts_circuits_that_it_never_saw(tmp_path):
    runs = [RUN | {"graph": graph, "depth": depth} for graph in GRAPHS for depth in (2, 5, 12)]
    circuits = measurements_in(write(tmp_path, runs))
    for run, m, kept in zip(
        runs, circuits, kept_by(IqmEmulated(), circuits, TRUTH, 7), strict=True
    ):
        energy = m.uniform_energy + kept * (m.ideal_energy - m.uniform_energy)
        run["median"] *= energy / m.measured_energy
    fit = fit_twin(measurements=write(tmp_path, runs))
    assert list(fit.held_out) == ["width", "depth"]
    assert max(map(fit.error, fit.held_out.values())) < 0.04 < 0.15 < fit.error(fit.rated)
    assert astuple(fit.excess) == pytest.approx(astuple(TRUTH), rel=0.4)
    assert not fit.warnings
    assert fit.twin == with_noise(IqmEmulated(), fit.excess)
    assert describe(fit).endswith(fit.overrides)


@pytest.mark.parametrize(
    ("size", "other"), [("width", {"graph": "complete4"}), ("depth", {"depth": 8})]
)
def test_the_circuits_held_out_do_not_reach_their_own_fit(tmp_path, monkeypatch, size, other):
    monkeypatch.setattr(response, "PROBES", 8)
    first, second = (
        fit_twin(measurements=write(tmp_path, [RUN, RUN | other | {"median": ratio}]))
        for ratio in (0.7, 0.85)
    )
    assert list(first.held_out) == [size]
    assert first.held_out[size][1] == second.held_out[size][1]
    assert first.held_out[size][0] < second.held_out[size][0]
    assert first.fitted[1] < second.fitted[1] - 0.1


def test_a_stored_suite_run_gives_numbers_that_a_command_takes(
    tmp_path,
    bench,  # noqa: F811
    store_command,  # noqa: F811
    monkeypatch,
):
    monkeypatch.setattr(response, "PROBES", 16)
    store, suite = f"results_dir={tmp_path}", tmp_path / "mine.json"
    quick = read_suite("quick")
    narrow = tuple(region for region in quick.regions if len(region.linear) <= 10)
    write_suite(replace(quick, regions=narrow, shots=4000), suite)
    truth = [f"backend.{key}={value}" for key, value in asdict(TRUTH).items()]
    bench(f"suite={suite}", "backend=iqm_emulated", "backend.noise=fitted", *truth, store)
    (run_id,) = pd.read_parquet(tmp_path / "runs").run_id

    overrides = store_command("fit", store, f"run_id={run_id}").out.splitlines()[-1].split()
    scores = {}
    for name, words in (("fitted", overrides), ("rated", ["backend=iqm_emulated"])):
        bench(f"suite={suite}", *words, "seed=1", f"results_dir={tmp_path / name}")
        scores[name] = pd.read_parquet(tmp_path / name / "circuits").score
    measured = pd.read_parquet(tmp_path / "circuits").score
    errors = {name: (score - measured).abs().mean() for name, score in scores.items()}
    assert errors["fitted"] < 0.02 < 0.05 < errors["rated"]


def test_fitted_noise_has_run_ids_of_its_own():
    twins = [IqmEmulated(), IqmEmulated(noise="fitted"), with_noise(IqmEmulated(), TRUTH)]
    runs = [solve("ieee9", backend=twin).run for twin in twins]
    assert len({run["run_id"] for run in runs}) == 3
    assert [run["variant"] for run in runs[:2]] == ["", "backend.noise=fitted"]


def test_a_noiseless_or_missing_run_is_refused(tmp_path):
    run_id = solve("ieee9", results_dir=tmp_path).run["run_id"]
    for wanted, message in ((run_id, "one QPU or twin"), ("0" * 16, "holds no run")):
        with pytest.raises(InputError, match=message):
            fit_twin(results_dir=tmp_path, run_id=wanted)


@pytest.mark.parametrize(
    ("runs", "graphs", "message"),
    [
        ([], GRAPHS, "has no runs"),
        ([RUN | {"median": 60}], GRAPHS, r"runs\.0\.median"),
        ([RUN | {"graph": "ring"}], GRAPHS, "no graph"),
        ([RUN | {"ideal": 0.6}], GRAPHS, "convention"),
        ([RUN | {"delta_beta": -0.5}], GRAPHS, "no better than coin flips"),
        ([RUN | {"device": "iqm_garnet"}], GRAPHS, "no twin of iqm_garnet"),
        ([RUN, RUN | {"device": "ibm_fez"}], GRAPHS, "has runs of ibm_fez, iqm_emerald"),
        ([RUN], {"chain": [[0, 1, 1], [1, 0, 1]]}, "repeats an edge"),
        ([RUN], {"chain": [[0, 1, float("nan")]]}, r"graphs\.chain\.0\.2"),
    ],
)
def test_a_bad_file_is_refused_with_its_fault(tmp_path, runs, graphs, message):
    with pytest.raises(InputError, match=message):
        fit_twin(measurements=write(tmp_path, runs, graphs))


def test_each_device_finds_its_twin():
    assert twin_of("ibm_fez") == AerNoise(device="ibm_fez")
    names = [twin_of(device).name for device in ("IQM Emerald", "rigetti_cepheus-1-108q", "Forte")]
    assert names == ["iqm_emulated", "rigetti_emulated", "ionq_emulated"]


def test_the_documented_file_is_read_and_the_documented_numbers_are_the_packaged_ones(tmp_path):
    page = (Path(__file__).parents[2] / "docs/noise.md").read_text("utf-8")
    (tmp_path / "measured.json").write_text(re.search(r"```json\n(.*?)```", page, re.DOTALL)[1])
    assert len(measurements_in(tmp_path / "measured.json")) == 2
    rows = re.findall(
        r"^\| `?([\w ]+)`? \| \d+ \| (\S+) \| (\S+) \| (\S+) \| 0\.", page, re.MULTILINE
    )
    documented = {twin_of(name)._device_name(): Excess(*map(float, rest)) for name, *rest in rows}
    assert documented == FITTED
