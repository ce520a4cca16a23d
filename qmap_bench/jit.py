"""How kernels are compiled: cached on disk, and without the GIL."""

from collections.abc import Callable
from typing import Any

from numba import njit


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
