"""The decorators that make a function a cached numba kernel."""

import contextlib
import functools
from collections.abc import Callable, Iterator
from contextvars import ContextVar
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.extending import typeof_impl

from parcolony.compiled import by_reference  # noqa: F401 (importing it registers its type with numba)
from parcolony.compiled.callee import CalleeCompiler, CalleeType
from parcolony.compiled.store import KernelStore

Function = TypeVar("Function", bound=Callable[..., Any])

as_int = cast(Callable[[Any], int], np.int64)  # the same width in compiled and in interpreted code

_interpreting = ContextVar("interpreting", default=False)


class Kernel:
    """A function that runs as machine code, except within `interpreted`."""

    def __init__(self, function: Callable[..., Any], inline: bool) -> None:
        self.function, self.inline = function, inline

    def __call__(self, *arguments: Any) -> Any:
        return (self.function if _interpreting.get() else self.compiled)(*arguments)

    @functools.cached_property
    def compiled(self) -> Any:
        """What Python calls. It releases the interpreter's lock, so that the rank's heartbeat goes on."""
        return self._dispatcher(nogil=True)

    @functools.cached_property
    def linked(self) -> Any:
        """What other kernels call."""
        return self._dispatcher(pipeline_class=CalleeCompiler, no_cpython_wrapper=True, forceinline=self.inline)

    def _dispatcher(self, **options: Any) -> Any:
        options |= {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}  # nothing calls a kernel from C
        dispatcher = numba.njit(**options)(self.function)
        KernelStore(dispatcher)
        return dispatcher


@typeof_impl.register(Kernel)
def _type_of_kernel(kernel: Kernel, _: Any) -> Any:
    return CalleeType(kernel.linked)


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
    """Compile a function on first use, with strict floating point. It counts no references, so it cannot allocate."""
    return cast(Function, Kernel(function, inline=False))


def inline_kernel(function: Function) -> Function:
    """Likewise, but copied into each kernel that calls it: for a small step that would cost less than a call."""
    return cast(Function, Kernel(function, inline=True))
