"""How kernels are compiled: cached on disk, and without the GIL."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import Any

from numba import njit
from numba.core import event


def kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    return njit(cache=True, nogil=True, error_model="numpy")(function)


def filling_kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """For one that neither makes nor returns an array. It counts no references, which saves time
    to run and to compile."""
    return njit(cache=True, nogil=True, error_model="numpy", _nrt=False)(function)


def inner_kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """A filling kernel that only kernels call, so it needs no Python wrapper either."""
    bare = {"_nrt": False, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return njit(nogil=True, error_model="numpy", **bare)(function)


class _FirstCompile(event.Listener):
    def __init__(self, tell: Callable[[], None]) -> None:
        self._tell: Callable[[], None] | None = tell

    def on_start(self, happening: event.Event) -> None:
        if tell := self._tell:
            self._tell = None
            tell()

    def on_end(self, happening: event.Event) -> None:
        pass


def before_compiling(tell: Callable[[], None]) -> AbstractContextManager[object]:
    """Within it, `tell` is called once if a kernel is not in the cache."""
    return event.install_listener("numba:compile", _FirstCompile(tell))
