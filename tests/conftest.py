"""The suite holds no real credential and talks to loopback only."""

import os
from pathlib import Path

from hypothesis import settings

from tests.offline.loopback_only import refuse_other_sockets

for variable in [name for name in os.environ if name.startswith(("AWS_", "QISKIT_IBM_"))]:
    del os.environ[variable]
os.environ.update(
    AWS_EC2_METADATA_DISABLED="true",
    AWS_CONFIG_FILE=os.devnull,
    AWS_SHARED_CREDENTIALS_FILE=os.devnull,
    NO_PROXY="127.0.0.1,localhost",
    no_proxy="127.0.0.1,localhost",
    # Child processes pick up the same guard through sitecustomize.
    PYTHONPATH=os.pathsep.join(
        filter(None, [str(Path(__file__).parent / "offline"), os.environ.get("PYTHONPATH")])
    ),
)
refuse_other_sockets()

settings.register_profile("quick", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("quick")
