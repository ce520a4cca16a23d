"""Signs in to Amazon Braket, and turns what its client raises into faults."""

import contextlib
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from qmap_bench.backends.cloud.faults import Fault
from qmap_bench.errors import QmapError

TOKEN_TAG = "qmap-bench"
CLOSURES = {
    "RETIRED": "Set backend.arn to a device that is in service.",
    "OFFLINE": "The Braket console shows when it is back; the same command then carries on.",
}
_BUCKET_ACCESS = (
    "The policy AmazonBraketFullAccess covers only buckets that are named amazon-braket-* or "
    "tagged AmazonBraket=true. Choose or tag one, or set backend.bucket=null."
)


@dataclass(frozen=True)
class BraketConnection:
    session: Any = field(repr=False)
    device: Any
    credentials: Any = field(repr=False)


def setup_steps(twin: str) -> str:
    return (
        "Enable Amazon Braket in the AWS console, then run `aws configure`, or set AWS_PROFILE, or "
        "set AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY. To use the role of an EC2 instance or a "
        "Braket notebook, add backend.instance_role=true. The offline twin, which needs no "
        f"account, is backend={twin}."
    )


def is_missing() -> bool:
    """Whether the environment and the profiles hold no credentials."""
    try:
        return _find_credentials("us-east-1", instance_role=False)[1] is None
    except Fault:
        return False  # `connect` gives the reason.


def connect(arn: str, region: str, bucket: str | None, instance_role: bool) -> BraketConnection:
    """Raises Fault, before any use of the network if there are no credentials."""
    core, credentials = _find_credentials(region, instance_role)
    if credentials is None:
        raise Fault("no AWS credentials were found")

    import boto3
    from botocore.config import Config
    from braket.aws import AwsDevice, AwsSession

    with translated(credentials):
        session = AwsSession(
            boto3.Session(botocore_session=core),
            config=Config(retries={"total_max_attempts": 1}, connect_timeout=10, read_timeout=120),
            default_bucket=bucket,
        )
        session.braket_client.meta.events.register(
            "provide-client-params.braket.CreateQuantumTask", _use_tag_as_client_token
        )
        device = AwsDevice(arn, session)
    if bucket and not bucket.startswith("amazon-braket-"):
        _require_access(session, bucket, credentials)
    if device.properties is None:
        raise Fault(f"the description of {arn} needs a newer amazon-braket-schemas")
    return BraketConnection(session, device, credentials)


@contextlib.contextmanager
def translated(credentials: Any = None) -> Iterator[None]:
    from botocore import exceptions

    try:
        yield
    except QmapError:
        raise
    except Exception as error:
        status = None
        if isinstance(error, exceptions.ClientError):
            throttled = error.response.get("Error", {}).get("Code", "").startswith("Throttl")
            metadata = error.response.get("ResponseMetadata", {})
            status = 429 if throttled else metadata.get("HTTPStatusCode")
        dropped = (
            exceptions.ConnectionError | exceptions.HTTPClientError | exceptions.IncompleteReadError
        )
        disconnected, remedy = isinstance(error, dropped), _remedy(error)
        raise Fault(error, secrets(credentials), status, disconnected, remedy=remedy) from None


def _find_credentials(region: str, instance_role: bool) -> tuple[Any, Any]:
    import botocore.session

    with translated():
        core = botocore.session.get_session()
        core.set_config_variable("region", region)
        if not instance_role:
            # This provider would call the instance-metadata address.
            core.get_component("credential_provider").remove("iam-role")
        return core, core.get_credentials()


def _remedy(error: Exception) -> str | None:
    from botocore import exceptions

    if isinstance(error, exceptions.SSOError | exceptions.TokenRetrievalError):
        return "Run `aws sso login`, and then the same command."
    if isinstance(error, exceptions.LoginError):
        return "Run `aws login`, and then the same command."
    if isinstance(error, exceptions.MissingDependencyException):
        return "Run `pip install 'botocore[crt]'`, and then the same command."
    if isinstance(error, exceptions.ClientError):
        code = error.response.get("Error", {}).get("Code", "")
        return CLOSURES.get(code.removeprefix("Device").removesuffix("Exception").upper())
    return None


def _require_access(session: Any, bucket: str, credentials: Any) -> None:
    """A task would be paid for whether or not its results can be read."""
    try:
        with translated(credentials):
            session.s3_client.head_bucket(Bucket=bucket)
    except Fault as fault:
        if fault.status not in (403, 404):
            raise
        cause = f"the bucket {bucket} does not exist, or this identity may not list it"
        raise Fault(cause, remedy=_BUCKET_ACCESS) from None


def secrets(credentials: Any) -> tuple[str | None, ...]:
    """AWS quotes keys and session tokens in some of its error messages."""
    try:
        return tuple(credentials.get_frozen_credentials())
    except Exception:
        return ()  # There are none, or they could not be refreshed: no request carried them.


def _use_tag_as_client_token(params: dict[str, Any], **_: Any) -> None:
    """The SDK passes on no idempotency token, and a random one would not outlive the process."""
    params["clientToken"] = params["tags"][TOKEN_TAG]
