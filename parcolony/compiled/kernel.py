"""The decorators that make a function a cached numba kernel."""

import contextlib
from collections.abc import Callable, Iterator
from contextvars import ContextVar
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.extending import typeof_impl

from parcolony.compiled.store import KernelStore

Function = TypeVar("Function", bound=Callable[..., Any])

# Numba compiles a kernel again for each integer type and each constant that it is called with; this makes them one.
as_int = cast(Callable[[Any], int], np.int64)

_interpreting = ContextVar("interpreting", default=False)


class Kernel:
    """A function that runs as machine code, except within `interpreted`. Other kernels see only the former."""

    def __init__(self, function: Callable[..., Any], **options: Any) -> None:
        options["no_cfunc_wrapper"] = True  # nothing calls a kernel from C, and the wrapper takes time to compile
        options.setdefault("no_cpython_wrapper", function.__name__.startswith("_"))  # nor a private one from Python
        options["nogil"] = True  # the rank's heartbeat goes on during a long kernel
        self._function, self.compiled = function, numba.njit(error_model="numpy", **options)(function)
        KernelStore(self.compiled)

    def __call__(self, *arguments: Any) -> Any:
        return (self._function if _interpreting.get() else self.compiled)(*arguments)


@typeof_impl.register(Kernel)
def _type_of_kernel(kernel: Kernel, _: Any) -> Any:
    return numba.typeof(kernel.compiled)


@contextlib.contextmanager
def interpreted() -> Iterator[None]:
    """Run kernels as plain Python, which on a tiny problem takes less time than loading them. Vector loops cannot."""
    token = _interpreting.set(True)
    try:
        with np.errstate(all="ignore"):  # as in compiled code
            yield
    finally:
        _interpreting.reset(token)


def hot_kernel(function: Function) -> Function:
    """Compile a function that allocates no array, on first use and with strict floating point.

    Without reference counting, handing a named tuple of arrays to another kernel costs nothing. Callees that are first
    compiled from here inherit that, so they must not allocate either.
    """
    return cast(Function, Kernel(function, _nrt=False))


def inline_kernel(function: Function) -> Function:
    """Compile a small step of a hot kernel into its callers, where a call would cost more than the step.

    Only kernels can call it.
    """
    return cast(Function, Kernel(function, _nrt=False, forceinline=True, no_cpython_wrapper=True))
