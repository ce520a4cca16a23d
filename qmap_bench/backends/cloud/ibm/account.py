"""Signs in to IBM Quantum, and turns what its client raises into faults."""

from __future__ import annotations

import contextlib
import json
import os
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from qmap_bench.backends.cloud.faults import FEW_RETRIES, Fault, Retries
from qmap_bench.errors import BackendUnavailableError, QmapError

if TYPE_CHECKING:
    from qiskit.transpiler import Target

SETUP_STEPS = (
    "Create an API key and an instance at https://quantum.cloud.ibm.com, then set "
    "QISKIT_IBM_TOKEN and QISKIT_IBM_INSTANCE, or save them with "
    "QiskitRuntimeService.save_account. The offline twin, which needs no account, is "
    "backend=aer_noise with its packaged calibration."
)

_READ_TIMEOUT_SECONDS = 120.0


@dataclass(frozen=True)
class IbmConnection:
    runtime: Any = field(repr=False)
    backend: Any
    free_plan: bool
    secrets: tuple[str, ...] = field(repr=False)


def is_missing() -> bool:
    try:
        return not _api_keys(_saved_file())
    except Fault:
        return False  # `connect` gives the reason.


def connect(device_name: str, account: str | None = None) -> IbmConnection:
    """Raises Fault, before any import of the SDK or use of the network if there is no account."""
    saved_file = _saved_file()
    secrets = _api_keys(saved_file)
    if not secrets:
        raise Fault("no IBM Quantum account was found")

    from qiskit.providers.exceptions import QiskitBackendNotFoundError
    from qiskit_ibm_runtime import QiskitRuntimeService

    with translated(secrets):
        runtime = QiskitRuntimeService(name=account, filename=str(saved_file))
        try:
            backend = runtime.backend(device_name)
        except QiskitBackendNotFoundError:
            # The client gives the same answer when it could not list the devices, so try again.
            raise Fault(
                f"the account lists no device called {device_name} (backend.device)",
                disconnected=True,
                most_retries=FEW_RETRIES,
            ) from None
        _send_each_call_once(backend)
        _ = backend.target  # Fetched here, where a passing fault is retried.
        instance = runtime.active_instance()
        pricing = [
            found["pricing_type"] for found in runtime.instances() if found["crn"] == instance
        ]
    return IbmConnection(runtime, backend, pricing in (["free"], ["trial"]), secrets)


def live_target(device_name: str) -> Target:
    """The device's gates and present calibration. Reading them is free."""
    try:
        return Retries(3, 1.0).call(lambda: connect(device_name)).backend.target
    except Fault as fault:
        raise BackendUnavailableError(
            f"The live calibration of {device_name} is not available: {fault}. {SETUP_STEPS}"
        ) from None


@contextlib.contextmanager
def translated(secrets: tuple[str, ...]) -> Iterator[None]:
    from ibm_cloud_sdk_core import ApiException
    from requests import RequestException

    try:
        yield
    except QmapError:
        raise
    except Exception as error:
        # The client's errors share no base, and only the one that they wrap has the status.
        cause: BaseException | None = error
        while cause and not isinstance(cause, RequestException | ApiException):
            cause = cause.__cause__ or cause.__context__
        response = getattr(cause, "response", None)
        status = getattr(cause if response is None else response, "status_code", None)
        message = getattr(error, "message", error)
        raise Fault(message, secrets, status, disconnected=bool(cause and not status)) from None


def _saved_file() -> Path:
    """The client fixes this path when it is imported, and creates the file if it is missing."""
    return Path.home() / ".qiskit" / "qiskit-ibm.json"


def _api_keys(saved_file: Path) -> tuple[str, ...]:
    keys = [os.environ.get("QISKIT_IBM_TOKEN")]
    try:
        keys += [saved.get("token") for saved in json.loads(saved_file.read_bytes()).values()]
    except FileNotFoundError:
        pass
    except (OSError, ValueError, AttributeError):
        if not keys[0]:
            raise Fault(f"{saved_file} cannot be read as a file of saved accounts") from None
    return tuple(str(key) for key in keys if key)


def _send_each_call_once(backend: Any) -> None:
    """The client repeats a POST after a 5xx, which buys a job twice if the first was accepted.

    It also waits for an answer without limit. It has no setting for either, so its HTTP session
    gets a plain transport. Should a later client hide the session, copies are still found by tag.
    """
    from requests.adapters import HTTPAdapter

    class Transport(HTTPAdapter):
        def send(self, request: Any, **options: Any) -> Any:  # type: ignore[override]
            if not isinstance(options.get("timeout"), int | float):
                options["timeout"] = (10.0, _READ_TIMEOUT_SECONDS)
            return super().send(request, **options)

    with contextlib.suppress(AttributeError):
        for scheme in ("http://", "https://"):
            backend._api_client._session.mount(scheme, Transport())
