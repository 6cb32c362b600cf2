"""The decorators that make a function a cached numba kernel."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np

from parcolony.compiled.store import KernelStore

Function = TypeVar("Function", bound=Callable[..., Any])

# Numba compiles a kernel again for each integer type and each constant that it is called with; this makes them one.
as_int = cast(Callable[[Any], int], np.int64)


def _compile(function: Function, **options: Any) -> Function:
    options["no_cfunc_wrapper"] = True  # nothing calls a kernel from C, and the wrapper takes time to compile
    options.setdefault("no_cpython_wrapper", function.__name__.startswith("_"))  # nor a private one from Python
    options["nogil"] = True  # the rank's heartbeat goes on during a long kernel
    kernel: Any = numba.njit(error_model="numpy", **options)(function)
    KernelStore(kernel)
    return cast(Function, kernel)


def hot_kernel(function: Function) -> Function:
    """Compile a function that allocates no array, on first use and with strict floating point.

    Without reference counting, handing a named tuple of arrays to another kernel costs nothing. Callees that are first
    compiled from here inherit that, so they must not allocate either.
    """
    return _compile(function, _nrt=False)


def inline_kernel(function: Function) -> Function:
    """Compile a small step of a hot kernel into its callers, where a call would cost more than the step.

    Only kernels can call it.
    """
    return _compile(function, _nrt=False, forceinline=True, no_cpython_wrapper=True)
