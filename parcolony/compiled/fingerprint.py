"""What a kernel's machine code depends on, as a digest.

Numba freezes the kernels and constants that a function names into its code, but its own cache notices only changes to
the function's file. The digest covers all of them and nothing else, so no edit elsewhere and no move of the package
makes anything compile again.
"""

import functools
import hashlib
import inspect
import sys
from collections.abc import Iterator
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

import llvmlite
import numba
import numpy as np
from numba.extending import is_jitted

from parcolony.compiled import by_reference, callee

PACKAGE = __name__.partition(".")[0]


def fingerprint(kernel: Any, signature: Any, processor: object) -> str:
    """Of a kernel for these types of arguments."""
    tools = sys.implementation.cache_tag, numba.__version__, llvmlite.__version__, processor, _of_extensions()
    return _digest(tools, [*map(_of_kernel, _reached(kernel))], [*map(_of_type, signature)])


def _digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()


@functools.cache
def _of_extensions() -> str:
    """Our additions to numba shape the code of every kernel."""
    return _digest(*(Path(inspect.getfile(module)).read_bytes() for module in (by_reference, callee)))


def _reached(kernel: Any) -> list[Any]:
    """The kernel, and all that it calls directly or through others."""
    reached = [kernel]
    for caller in reached:
        reached += dict.fromkeys(x for x in _globals_of(caller).values() if is_jitted(x) and x not in reached)
    return reached


@functools.cache
def _of_kernel(kernel: Any) -> str:
    function = kernel.py_func
    bodies = [
        (code.co_code, code.co_names, [constant for constant in code.co_consts if not isinstance(constant, CodeType)])
        for code in _nested(function.__code__)
    ]
    named = [(name, _of_global(value)) for name, value in _globals_of(kernel).items()]
    options = sorted(kernel.targetoptions.items())
    return _digest(function.__module__, function.__qualname__, function.__defaults__, options, bodies, named)


@functools.cache
def _globals_of(kernel: Any) -> dict[str, Any]:
    """What its names may stand for, in its own module and in those of ours that it names. Kernels are numba's."""
    names, scope = (
        [name for code in _nested(kernel.py_func.__code__) for name in code.co_names],
        kernel.py_func.__globals__,
    )
    found = {name: scope[name] for name in names if name in scope}
    for module in [x for x in found.values() if isinstance(x, ModuleType) and x.__name__.startswith(PACKAGE)]:
        found |= {f"{module.__name__}.{name}": vars(module)[name] for name in names if name in vars(module)}
    return {name: getattr(value, "linked", value) for name, value in found.items()}


def _nested(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _nested(constant)


def _of_global(value: Any) -> object:
    if is_jitted(value):
        return value.py_func.__module__, value.py_func.__qualname__
    if isinstance(value, ModuleType):
        return value.__name__
    if isinstance(value, np.ndarray):
        return value.dtype, value.shape, value.tobytes()
    if isinstance(value, type):
        return value.__module__, value.__qualname__, getattr(value, "_fields", None)
    if callable(value):  # such as an intrinsic, which may draw on anything in its file
        origin = inspect.unwrap(value)
        is_ours = getattr(origin, "__module__", "").startswith(PACKAGE)
        return origin.__name__, is_ours and _digest(Path(inspect.getfile(origin)).read_bytes())
    return type(value).__name__, value


def _of_type(kind: Any) -> object:
    """Numba's name for a named tuple lacks the names of its fields."""
    members = [*map(_of_type, getattr(kind, "types", ()))]
    return _of_global(kind.instance_class) if hasattr(kind, "fields") and members else str(kind), members
