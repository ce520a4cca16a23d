import json

import networkx as nx
import numpy as np
import pytest

from qmap_bench.errors import InputError
from qmap_bench.qaoa.lowest import lowest_energy
from qmap_bench.qaoa.qubo import unpack_bits
from qmap_bench.qaoa.simulator import probabilities
from qmap_bench.study.suites.file import read_suite, suite_names, write_suite

REGION = {
    "linear": [1, -2.5, 0.5],
    "first": [0, 1],
    "second": [1, 2],
    "couplings": [-1, 3],
    "circuits": [{"gammas": [0.3], "betas": [-0.4]}],
}
# A change to a packaged suite makes every stored run of it incomparable: give it a new version.
FROZEN = {
    "quick": (1, "ee28e2f34d1ded74"),
    "standard": (1, "8564ede1d87f0970"),
    "wide": (1, "6d0020917022dace"),
}


def written(folder, region=None, **keys):
    suite = {"format": 1, "name": "mine", "shots": 10, "regions": [REGION | (region or {})]}
    (folder / "mine.json").write_text(json.dumps(suite | keys))
    return folder / "mine.json"


def test_the_packaged_suites_are_frozen():
    suites = {name: read_suite(name) for name in suite_names()}
    assert {name: (one.version, one.fingerprint) for name, one in suites.items()} == FROZEN


@pytest.mark.parametrize("name", FROZEN)
def test_packaged_regions_are_distinct_connected_and_give_stuck_qubits_nothing(name):
    regions = read_suite(name).regions
    assert len({(region.linear, region.couplings) for region in regions}) == len(regions)
    stuck = []
    for region in regions:
        qubo, graph = region.qubo, nx.Graph(zip(region.first, region.second, strict=True))
        assert len(graph) == qubo.width and nx.is_connected(graph)
        energies = qubo.energies(np.repeat(np.uint8([[0], [1]]), qubo.width, axis=1))
        stuck.append((qubo.uniform_energy - energies) / (qubo.uniform_energy - lowest_energy(qubo)))
    # No flips can cancel a term that outweighs the rest, as in most regions of four qubits.
    wider = [len(region.linear) >= 12 for region in regions]
    assert (np.abs(stuck)[wider].max(axis=1) > 0.05).sum() <= (name == "standard")
    assert np.mean(stuck, axis=0).max() < 0.03


@pytest.mark.parametrize("incumbent", ["", "110"])
def test_flipping_qubits_only_renames_the_states(tmp_path, incumbent):
    circuits = {"circuits": [{"gammas": [0.3, 0.5], "betas": [-0.4, 0.2], "incumbent": incumbent}]}
    ((_, plain),) = read_suite(written(tmp_path, circuits)).circuits()
    ((_, flipped),) = read_suite(written(tmp_path, circuits | {"flipped": [0, 1]})).circuits()
    states, renamed = unpack_bits(np.arange(8), 3), np.arange(8) ^ 0b011
    assert flipped.qubo.energies(states)[renamed] == pytest.approx(plain.qubo.energies(states))
    assert probabilities(flipped.rotations())[renamed] == pytest.approx(
        probabilities(plain.rotations()), abs=1e-6
    )


def test_a_suite_is_the_same_however_its_file_is_laid_out(tmp_path):
    suite = read_suite(written(tmp_path))
    write_suite(suite, tmp_path / "copy.json")
    text = json.dumps(json.loads((tmp_path / "copy.json").read_text()), indent=2, sort_keys=True)
    (tmp_path / "windows.json").write_text(text.replace("\n", "\r\n"), "utf-16")
    for name in ("copy.json", "windows.json"):
        assert read_suite(tmp_path / name).fingerprint == suite.fingerprint
    floats = written(tmp_path, {"first": [0.0, 1.0]}, shots=10.0, name=" mine\xa0")
    assert read_suite(floats).fingerprint == suite.fingerprint
    assert read_suite(written(tmp_path, {"offset": 1})).fingerprint != suite.fingerprint


@pytest.mark.parametrize(
    ("region", "keys", "message"),
    [
        ({}, {"format": 2}, "suite format 2"),
        ({}, {"format": "1"}, "at format: input should be a valid integer"),
        ({"first": [0, 1.5]}, {}, r"first\[1\]: input should be a valid integer"),
        ({}, {"shots": 0}, "`shots` must be between"),
        ({}, {"shots": "10"}, "at shots: input should be a valid integer"),
        ({}, {"shot": 10}, "at shot: there is no such key"),
        ({}, {"name": "a\x1b[31mb"}, "`name` must be"),
        ({}, {"regions": []}, "may not be empty"),
        ({"second": [1, 3]}, {}, r"at regions\[0\]: it names qubit 3"),
        ({"second": [1, 1]}, {}, "must be lower"),
        ({"first": [0, 0], "second": [1, 1]}, {}, "twice"),
        ({"couplings": [1]}, {}, "same length"),
        ({"linear": [1, float("nan"), 1]}, {}, "nan is not a usable number"),
        ({"linear": [0, 0, 0], "couplings": [0, 0]}, {}, "same energy"),
        ({"circuits": [{"gammas": [1], "betas": []}]}, {}, r"circuits\[0\]: it has 1 gammas and 0"),
        ({"circuits": [{"gammas": [1], "betas": [1], "incumbent": "01"}]}, {}, "3 zeros and ones"),
    ],
)
def test_a_wrong_file_is_refused_with_the_place(tmp_path, region, keys, message):
    with pytest.raises(InputError, match=message):
        read_suite(written(tmp_path, region, **keys))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "cannot be read"),
        ("[]", "not a suite"),
        ('{"format": 1, "format": 1}', "given twice"),
        ('{"name": "Zürich"}', "not in UTF-8"),
    ],
)
def test_other_files_are_not_taken_for_suites(tmp_path, text, message):
    (tmp_path / "other.json").write_text(text, "cp1252")
    with pytest.raises(InputError, match=message):
        read_suite(tmp_path / "other.json")


def test_a_misspelt_name_gets_the_choices():
    with pytest.raises(InputError, match="Did you mean quick"):
        read_suite("quik")
