import pickle

import networkx as nx
import pytest
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit_ibm_runtime import fake_provider
from qiskit_ibm_runtime.fake_provider import (
    FakeLondonV2,
    FakeManilaV2,
    FakeMarrakesh,
    FakePeekskill,
)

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


@pytest.mark.parametrize(
    ("name", "fake", "gate", "pulse"),
    [
        ("ibm_peekskill", FakePeekskill, "ecr", "sx"),
        ("ibmq_manila", FakeManilaV2, "cx", "sx"),
        ("fake_london", FakeLondonV2, "cx", "u2"),
    ],
)
def test_a_twin_takes_the_errors_of_its_devices_own_gates(name, fake, gate, pulse):
    device, target = catalog.ibm_device(name), fake().target
    assert (device.name, device.entangler) == ("ibm_" + name.split("_")[1], gate)
    assert device.usable_qubits >= 5
    assert all(c.error == target[gate][c.sites].error for c in device.couplers)
    assert all(q.pulse_error == target[pulse][q.site,].error for q in device.qubits)


def test_every_listed_ibm_device_has_a_class_in_the_sdk():
    packaged = {getattr(cls, "backend_name", None) for cls in vars(fake_provider).values()}
    assert {name.replace("ibm_", "fake_") for name in catalog.ibm_names()} <= packaged
    assert len(catalog.ibm_names()) > 60


def test_ibms_timing_is_read_for_the_named_device():
    delays = map(catalog.ibm_rep_delay_seconds, ("ibm_fez", "ibm_miami", "ibm_nowhere"))
    assert list(delays) == [pytest.approx(250e-6), pytest.approx(4e-3), None]


def test_devices_are_equal_exactly_when_their_calibrations_are():
    device = small_device(line(3))
    assert pickle.loads(pickle.dumps(device)) in {device}
    assert small_device(line(3), cz=0.02) != device
