"""Set-up: settings, credentials and what happens without them."""

import json
import pickle
import subprocess
import sys
from dataclasses import asdict
from importlib import import_module
from pathlib import Path

import pytest
import yaml
from botocore.credentials import InstanceMetadataProvider

from qmap_bench.backends.cloud.ibm.account import live_target
from qmap_bench.backends.protocol import Bills, Compiles, Connects
from qmap_bench.errors import BackendUnavailableError, InputError
from tests.backends.cloud.circuits import lopsided
from tests.backends.cloud.ibm_server import CRN, QUBITS
from tests.backends.cloud.stand_in import SECRET

CONF = Path(__file__).parents[3] / "conf" / "backend"
TWINS = {
    "ibm_qpu": "aer_noise",
    "braket_sv1": "braket_local",
    "iqm_qpu": "iqm_emulated",
    "rigetti_qpu": "rigetti_emulated",
    "ionq_qpu": "ionq_emulated",
}


def configured(name):
    settings = yaml.safe_load((CONF / f"{name}.yaml").read_text())
    module, _, class_name = settings.pop("_target_").rpartition(".")
    return getattr(import_module(module), class_name), settings


@pytest.fixture
def metadata_lookups(monkeypatch):
    """Stands in for the provider that would call the instance-metadata address."""
    lookups = []
    monkeypatch.setattr(InstanceMetadataProvider, "load", lambda self: lookups.append(self))
    return lookups


@pytest.mark.parametrize("name", [*TWINS, "braket_local"])
def test_the_yaml_file_lists_every_field_with_its_default(name):
    backend_class, settings = configured(name)
    assert settings == asdict(backend_class())
    assert backend_class().info.name == name


@pytest.mark.parametrize("name", TWINS)
def test_without_credentials_the_message_gives_the_steps_and_the_twin(name, metadata_lookups):
    backend = configured(name)[0]()
    assert isinstance(backend, Connects) and isinstance(backend, Bills)
    steps = "QISKIT_IBM_TOKEN" if name == "ibm_qpu" else "aws configure"
    with pytest.raises(BackendUnavailableError, match=f"no .* found.*{steps}.*{TWINS[name]}"):
        backend.check()
    assert not metadata_lookups
    assert not Path.home().exists()


def test_the_instance_role_is_tried_only_on_request(metadata_lookups):
    with pytest.raises(BackendUnavailableError):
        configured("iqm_qpu")[0](instance_role=True).check()
    assert len(metadata_lookups) == 1


@pytest.mark.parametrize("name", ["ibm_qpu", "iqm_qpu", "rigetti_qpu"])
def test_a_qpu_sizes_circuits_without_an_account(name):
    backend = configured(name)[0]()
    assert isinstance(backend, Compiles)
    assert backend.resources(lopsided()).routed_two_qubit_gates > 2 * 8


def test_making_a_backend_imports_no_cloud_sdk():
    code = (
        "import sys; from qmap_bench.backends import braket_local as c\n"
        "from qmap_bench.backends.cloud import amazon as a, ibm as b\n"
        "[k().info for k in (a.BraketSv1, a.IqmQpu, a.RigettiQpu, b.IbmQpu, c.BraketLocal)]\n"
        "print(*{'braket', 'botocore', 'qiskit_ibm_runtime'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).split() == []


def test_a_saved_ibm_account_is_found_by_name(ibm, monkeypatch):
    monkeypatch.delenv("QISKIT_IBM_TOKEN")
    url = ibm.server.environment()["QISKIT_IBM_URL"]
    account = {"channel": "ibm_quantum_platform", "token": SECRET, "instance": CRN, "url": url}
    (Path.home() / ".qiskit").mkdir(parents=True)
    (Path.home() / ".qiskit" / "qiskit-ibm.json").write_text(json.dumps({"lab": account}))
    assert len(ibm.run([lopsided(10)], account="lab")) == 1


def test_a_wrong_ibm_key_is_explained_without_being_shown(ibm, monkeypatch):
    monkeypatch.setenv("QISKIT_IBM_TOKEN", "dummy-wrong-key")
    with pytest.raises(BackendUnavailableError, match="valid API token") as caught:
        ibm.backend().check()
    assert "dummy-wrong-key" not in str(caught.value)


def test_an_unknown_device_is_named(ibm, iqm):
    with pytest.raises(BackendUnavailableError, match="ibm_atlantis"):
        ibm.backend(device="ibm_atlantis", retries=0).check()
    with pytest.raises(BackendUnavailableError, match="Opal"):
        iqm.backend(arn="arn:aws:braket:eu-north-1::device/qpu/iqm/Opal").check()


def test_the_live_target_needs_an_account(open_cloud):
    with pytest.raises(BackendUnavailableError, match="QISKIT_IBM_TOKEN"):
        live_target("ibm_marrakesh")
    open_cloud("ibm_qpu")
    assert live_target("ibm_marrakesh").num_qubits == QUBITS


def test_a_signed_in_backend_pickles_without_its_credentials(provider):
    backend = provider.backend()
    backend.check()
    assert pickle.loads(pickle.dumps(backend)) == backend
    assert SECRET.encode() not in pickle.dumps(backend)


@pytest.mark.parametrize(
    ("name", "key", "value"),
    [
        ("ibm_qpu", "decoupling_sequence", "XY8"),
        ("ibm_qpu", "usd_per_second", float("nan")),
        ("ibm_qpu", "poll_seconds", 0),
        ("braket_sv1", "bucket", "s3://results"),
        ("braket_sv1", "region", "Ohio"),
        ("braket_sv1", "retries", -1),
        ("iqm_qpu", "arn", "arn:aws:braket:us-west-1::device/qpu/rigetti/Ankaa-3"),
        ("iqm_qpu", "changed_angles", "ignore"),
        ("rigetti_qpu", "calibration_shots", 0),
    ],
)
def test_a_bad_setting_is_refused_by_name(name, key, value):
    with pytest.raises(InputError, match=rf"backend\.{key} is"):
        configured(name)[0](**{key: value})
