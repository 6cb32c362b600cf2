"""Child processes that compile side by side, since numba compiles only one function at a time in a process."""

import contextlib
import gc
import os
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Sequence

import numba

from parcolony.compiled.cache import cache_root

NAP = 0.05
ROOT_VARIABLE = "PARCOLONY_PARENT_CACHE"


def run_on_all_cores(programs: Sequence[Sequence[str]], give_up: Callable[[], bool]) -> None:
    """Run Python with each of these lists of arguments, in order. None outlives the call, and none need succeed."""
    waiting, running = list(programs), list[subprocess.Popen[bytes]]()
    cores = numba.config.NUMBA_DEFAULT_NUM_THREADS  # type: ignore[attr-defined]
    with contextlib.ExitStack() as children, contextlib.suppress(OSError):
        while (waiting or running) and not give_up():
            running = [child for child in running if child.poll() is None]
            if waiting and len(running) < cores:
                running.append(children.enter_context(_start(waiting.pop(0))))
                children.callback(running[-1].kill)
            else:
                time.sleep(NAP)


def serve_parent() -> None:
    """What such a program calls first. It ends the program once that is of no use to its parent."""
    if os.environ.get(ROOT_VARIABLE) != str(cache_root()):
        sys.exit("the parent's compile cache is out of reach")
    gc.set_threshold(100_000)  # frequent collections would take a twentieth of numba's time

    def end_with_parent() -> None:
        os.read(sys.stdin.fileno(), 1)  # nothing is ever written, so this returns when the parent has gone
        os._exit(1)

    threading.Thread(target=end_with_parent, daemon=True).start()


def _start(arguments: Sequence[str]) -> "subprocess.Popen[bytes]":
    settings = {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path)), ROOT_VARIABLE: str(cache_root())}
    return subprocess.Popen(
        [sys.executable, "-P", *arguments],
        env=os.environ | settings,
        stdin=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
    )
