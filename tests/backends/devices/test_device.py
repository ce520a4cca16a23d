import pickle

import networkx as nx
import pytest
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit_ibm_runtime.fake_provider import FakeMarrakesh

from qmap_bench.backends.devices import catalog
from qmap_bench.backends.devices.device import device_from_target
from qmap_bench.errors import BackendUnavailableError
from tests.backends.devices.examples import line, small_device


def labelled_edges(device):
    return {tuple(device.qubit_labels[site] for site in c.sites) for c in device.couplers}


def test_marrakesh_keeps_the_largest_working_part_of_the_packaged_calibration():
    couplers = FakeMarrakesh().target["cz"]
    alive = nx.Graph(sites for sites, known in couplers.items() if known.error < 1)
    kept = alive.subgraph(max(nx.connected_components(alive), key=len))
    device = catalog.marrakesh()
    assert device.qubit_labels == tuple(range(156))
    assert {qubit.site for qubit in device.qubits} == set(kept)
    assert labelled_edges(device) == {tuple(sorted(edge)) for edge in kept.edges}


def test_emerald_is_labelled_from_one_and_has_its_83_couplers():
    device = catalog.emerald()
    assert device.qubit_labels == tuple(range(1, 55))
    assert len(device.couplers) == 83
    assert {edge for edge in labelled_edges(device) if 38 in edge} == {(37, 38), (38, 39), (38, 46)}


def test_cepheus_lacks_qubit_8_and_its_25_uncalibrated_couplers():
    device = catalog.cepheus()
    assert set(range(108)) - set(device.qubit_labels) == {8}
    assert len(device.couplers) == 193 - 25
    assert all(second - first in (1, 9) for first, second in labelled_edges(device))


def test_a_dead_coupler_cuts_off_the_qubits_behind_it():
    device = small_device({(10, 11): 0.01, (11, 12): 0.5, (12, 13): 0.01, (13, 14): 0.01})
    assert labelled_edges(device) == {(12, 13), (13, 14)}
    assert device.usable_qubits == 3


def test_a_device_with_no_working_qubit_is_unavailable():
    with pytest.raises(BackendUnavailableError, match="no working qubit"):
        small_device(line(3), readout=0.5)


def test_a_device_without_cz_is_refused_by_name():
    target = GenericBackendV2(2, ["rz", "sx", "x", "ecr"], seed=0).target
    with pytest.raises(BackendUnavailableError, match="ibm_old lacks cz"):
        device_from_target("ibm_old", target)


def test_devices_are_equal_exactly_when_their_calibrations_are():
    device = small_device(line(3))
    assert pickle.loads(pickle.dumps(device)) in {device}
    assert small_device(line(3), cz=0.02) != device
