"""Compiling each kernel once for a cache, however many processes want it at the same moment."""

import contextlib
import os
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

from numba.core import event

from parcolony.compiled.cache import CACHE_BYTES, cache_root, has_room
from parcolony.compiled.children import run_on_all_cores
from parcolony.compiled.store import unsaved

LOCK_NAP = 0.05
LOCK_PATIENCE = 30.0  # seconds without a sign that the holder of the lock is still compiling


def load_kernels(exercise: Callable[[], None]) -> bool:
    """Run a function that calls kernels, but only as far as the cache has them. Returns whether it had them all."""
    return _run_unless(exercise, "numba:compile", lambda: True)


def compile_kernels(
    exercise: Callable[[], None], give_up: Callable[[], bool], parts: Sequence[Sequence[str]] = ()
) -> None:
    """Run a function that calls kernels. Other processes sleep meanwhile, and then find the kernels in the cache.

    `parts` are the arguments of Python programs that each compile some of those kernels. They run beforehand, one on
    each core. Whatever they fail to leave in the cache is compiled here.
    """
    with contextlib.ExitStack() as lock:
        lock.enter_context(_cache_lock(give_up))

        def between_passes() -> bool:
            with contextlib.suppress(OSError):
                os.utime(_lock_file())
            if unsaved.is_set():
                lock.close()  # the others would wait in vain, and then compile one after the other
            return give_up()

        if parts and not load_kernels(exercise) and has_room(cache_root(), CACHE_BYTES):
            run_on_all_cores(parts, between_passes)
        if not give_up():
            _run_unless(exercise, "numba:run_pass", between_passes)


class _Abandoned(BaseException):
    """Not an Exception, which numba would take for a fault in the kernel."""


class _Watch(event.Listener):
    def __init__(self, abandon: Callable[[], bool]) -> None:
        self._abandon = abandon
        self._thread = threading.get_ident()  # listeners hear every thread, and the others may be the caller's own

    def on_start(self, event: Any) -> None:
        if threading.get_ident() == self._thread and self._abandon():
            raise _Abandoned

    def on_end(self, event: Any) -> None:
        pass


def _run_unless(exercise: Callable[[], None], moment: str, abandon: Callable[[], bool]) -> bool:
    try:
        with event.install_listener(moment, _Watch(abandon)):
            exercise()
    except _Abandoned:
        return False
    return True


def _lock_file() -> Path:
    return cache_root() / "compile.lock"


@contextlib.contextmanager
def _cache_lock(give_up: Callable[[], bool]) -> Iterator[None]:
    """The lock only saves work, so we go without it where the file system has no locks.

    We wait only while some process touches the file: its holder may be suspended, or a lock may outlive its node.
    """
    import filelock

    lock, last_touch, deadline = filelock.FileLock(_lock_file()), None, 0.0
    with contextlib.suppress(OSError, NotImplementedError):
        while not (lock.is_locked or give_up()):
            try:
                lock.acquire(timeout=LOCK_NAP)
            except filelock.Timeout:
                if (touch := _lock_file().stat().st_mtime_ns) != last_touch:
                    last_touch, deadline = touch, time.monotonic() + LOCK_PATIENCE
                elif time.monotonic() > deadline:
                    break
    try:
        yield
    finally:
        lock.release()
