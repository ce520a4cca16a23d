"""How kernels are compiled: cached on disk, and without the GIL."""

import gc
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

from numba import njit
from numba.core import event

_compiled = partial(njit, nogil=True, error_model="numpy", no_cfunc_wrapper=True)


def kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    return _compiled(cache=True)(function)


def filling_kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """For one that neither makes nor returns an array. It counts no references, which saves time
    to run and to compile."""
    return _compiled(cache=True, _nrt=False)(function)


def inner_kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """A filling kernel that only kernels call, so it needs no Python wrapper either."""
    return _compiled(no_cpython_wrapper=True, _nrt=False)(function)


def allocating_inner_kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """One that only kernels call, and that makes arrays."""
    return _compiled(no_cpython_wrapper=True, _nrt=True)(function)


class _FirstCompile(event.Listener):
    def __init__(self, tell: Callable[[], None]) -> None:
        self._tell, self.seen = tell, False

    def on_start(self, happening: event.Event) -> None:
        if not self.seen:
            self.seen = True
            self._tell()
            gc.freeze()  # or the compiler's garbage has every imported library searched again

    def on_end(self, happening: event.Event) -> None:
        pass


@contextmanager
def before_compiling(tell: Callable[[], None]) -> Iterator[None]:
    """Within it, `tell` is called once if a kernel is not in the cache."""
    listener = _FirstCompile(tell)
    try:
        with event.install_listener("numba:compile", listener):
            yield
    finally:
        if listener.seen:
            gc.unfreeze()
