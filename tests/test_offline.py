"""The audit events are raised by hand, so even a broken guard lets nothing out."""

import subprocess
import sys

import pytest

DOCUMENTATION_ADDRESS = ("192.0.2.1", 443)


def test_the_suite_refuses_other_hosts_and_allows_loopback():
    sys.audit("socket.connect", None, ("127.0.0.1", 80))
    with pytest.raises(PermissionError, match="loopback only"):
        sys.audit("socket.connect", None, DOCUMENTATION_ADDRESS)


def test_child_processes_have_the_same_guard():
    code = f"import sys; sys.audit('socket.connect', None, {DOCUMENTATION_ADDRESS})"
    child = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert "loopback only" in child.stderr
