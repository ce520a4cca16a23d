"""Each cloud backend, signed in to its stand-in server with a dummy key."""

from dataclasses import dataclass, field
from functools import cache, partial

import pytest
from botocore.loaders import create_loader

from qmap_bench.backends.cloud.amazon import BraketSv1, IonqQpu, IqmQpu, RigettiQpu
from qmap_bench.backends.cloud.ibm import IbmQpu
from qmap_bench.backends.protocol import Budget, Context
from qmap_bench.store.journal import FileJournal
from tests.backends.cloud.braket_server import BraketServer
from tests.backends.cloud.ibm_server import IbmServer

PROVIDERS = {
    "ibm_qpu": (partial(IbmQpu, usage_wait_seconds=0), IbmServer),
    "braket_sv1": (BraketSv1, BraketServer),
    "iqm_qpu": (IqmQpu, BraketServer),
    "rigetti_qpu": (RigettiQpu, BraketServer),
    "ionq_qpu": (IonqQpu, BraketServer),
}
_shared_loader = cache(create_loader)  # Each sign-in would parse AWS's service models anew.


@dataclass
class Cloud:
    name: str
    server: object
    journal: FileJournal
    notices: list = field(default_factory=list)

    def backend(self, **settings):
        hurried = {"poll_seconds": 0.001, "backoff_seconds": 0.001, "retries": 3}
        return PROVIDERS[self.name][0](**hurried | settings)

    def context(self, usd=1e4, qpu_seconds=1e4):
        budget = Budget(usd, qpu_seconds)
        return Context(journal=self.journal, budget=budget, notify=self.notices.append)

    def run(self, requests, usd=1e4, qpu_seconds=1e4, **settings):
        """A round on a new backend, which like a new process knows only the journal."""
        return self.backend(**settings).run(requests, self.context(usd, qpu_seconds))


@pytest.fixture(autouse=True)
def empty_home(tmp_path, monkeypatch):
    """Keeps the user's saved accounts out of sight."""
    for variable in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(variable, str(tmp_path / "home"))
    monkeypatch.setattr("boto3.DEFAULT_SESSION", None)


@pytest.fixture
def open_cloud(tmp_path, monkeypatch):
    servers = {}
    monkeypatch.setattr("botocore.session.create_loader", _shared_loader)

    def open_cloud(name):
        kind = PROVIDERS[name][1]
        if kind not in servers:
            servers[kind] = kind()
            for variable, value in servers[kind].environment().items():
                monkeypatch.setenv(variable, value)
        return Cloud(name, servers[kind], FileJournal(tmp_path, "run"))

    yield open_cloud
    for server in servers.values():
        server.close()


@pytest.fixture(params=["ibm_qpu", "braket_sv1", "iqm_qpu", "rigetti_qpu"])
def cloud(request, open_cloud):
    return open_cloud(request.param)


@pytest.fixture(params=["ibm_qpu", "iqm_qpu"])
def provider(request, open_cloud):
    """One backend of each provider."""
    return open_cloud(request.param)


@pytest.fixture(params=["ibm_qpu", "iqm_qpu", "rigetti_qpu"])
def qpu(request, open_cloud):
    return open_cloud(request.param)


@pytest.fixture
def ibm(open_cloud):
    return open_cloud("ibm_qpu")


@pytest.fixture
def iqm(open_cloud):
    return open_cloud("iqm_qpu")
