"""This process as a part of an MPI job: joining it, leaving it, and ending all of it."""

import atexit
import contextlib
import ctypes
import logging
import os
import sys
import threading
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NoReturn

from parcolony.cluster.heartbeat import TICK
from parcolony.cluster.launcher import OPEN_MPI, Launch, load_mpi, tell_hydra
from parcolony.model.errors import InputError

STALLED = 75  # EX_TEMPFAIL, on which job.sbatch requeues
START_SECONDS = 30.0  # beyond the stall timeout, since ranks start at different times and cannot yet hear each other
FORWARD_SECONDS = 0.2  # a launcher drops the output that it has not yet forwarded
THREAD_LEVELS = ("single", "funneled", "serialized", "multiple")

log = logging.getLogger("parcolony")
_doomed = threading.Event()


def join(launch: Launch, timeout: float) -> Any:
    """Start MPI, unless the launcher belongs to another one: each process would then think itself rank 0 of 1."""
    mpi = load_mpi()
    vendor = mpi.get_vendor()[0]
    # Under Open MPI's launcher, an MPICH without PMIx crashes as it starts, so that must be known beforehand.
    foreign = launch.variable == OPEN_MPI and vendor != "Open MPI" and "--with-pmix" not in mpi.Get_library_version()
    if not foreign and not mpi.Is_initialized():
        level = _thread_level(mpi)
        with within(timeout + START_SECONDS, "start"):
            _library().MPI_Init_thread(None, None, level, ctypes.byref(ctypes.c_int()))
    if foreign or (mpi.COMM_WORLD.Get_size() == 1 and (launch.size is not None or launch.rank > 0)):
        raise InputError(
            f"the launcher started several processes ({launch.variable}), but it does not belong to the MPI "
            f"library in use ({vendor}), so they cannot work together. Use that library's own mpirun, or srun with "
            "--mpi=pmi2 (MPICH) or --mpi=pmix (Open MPI), or set MPI4PY_LIBMPI to the launcher's library. "
            "`parcolony doctor` shows what is installed."
        )
    return mpi.COMM_WORLD


def _thread_level(mpi: Any) -> int:
    """The level that mpi4py would ask for. The heartbeat needs the highest, but some networks' libraries lack it."""
    name = os.environ.get("MPI4PY_RC_THREAD_LEVEL") or sys.modules["mpi4py"].rc.thread_level
    if name.lower() not in THREAD_LEVELS:
        raise InputError(f"MPI4PY_RC_THREAD_LEVEL must be one of {', '.join(THREAD_LEVELS)}, not {name!r}")
    return int(getattr(mpi, f"THREAD_{name.upper()}"))


def has_joined() -> bool:
    """Whether this process is one of several MPI ranks, none of which exits before all have ended MPI."""
    mpi = sys.modules.get("mpi4py.MPI")
    return mpi is not None and mpi.Is_initialized() and not mpi.Is_finalized() and mpi.COMM_WORLD.Get_size() > 1


def leave(timeout: float) -> None:
    """End MPI as the program's last act. At exit, where mpi4py would do it, nothing could limit the wait."""
    if _doomed.is_set():
        abort(STALLED)
    if has_joined():
        with within(timeout + START_SECONDS, "end"):
            _library().MPI_Finalize()


def doom(seconds: float) -> None:
    """End the job as stalled when this process exits, or after so many seconds if it waits for the lost ranks again."""
    _doomed.set()
    atexit.register(abort, STALLED)
    _after(seconds, threading.Event(), lambda: abort(STALLED))


def abort(status: int) -> NoReturn:
    """End every rank, frozen ones too, and give the job this status."""
    if status == STALLED:
        _mark_stall()
    for stream in (sys.stdout, sys.stderr):
        with contextlib.suppress(OSError, ValueError):
            stream.flush()
    time.sleep(FORWARD_SECONDS)
    if has_joined():
        load_mpi().COMM_WORLD.Abort(status)
    os._exit(status)


@contextlib.contextmanager
def within(seconds: float, what: str) -> Iterator[None]:
    """Exit if a blocking call of MPI does not return in time. The launcher then ends the other ranks."""

    def give_up() -> None:
        log.error("MPI did not %s within %.0f s, since some rank does not answer. That ends the job.", what, seconds)
        _mark_stall()
        time.sleep(FORWARD_SECONDS)
        tell_hydra(STALLED)
        os._exit(STALLED)

    returned = threading.Event()
    _after(seconds, returned, give_up)
    try:
        yield
    finally:
        returned.set()


def _mark_stall() -> None:
    """Tell job.sbatch. Under PMI-2, srun reports the kill of the other ranks in place of our status."""
    if mark := os.environ.get("PARCOLONY_STALL_MARK"):
        with contextlib.suppress(OSError):
            Path(mark).touch()


def _after(seconds: float, cancelled: threading.Event, act: Callable[[], None]) -> None:
    """Act in another thread. It counts ticks, so that time during which the job was suspended does not count."""

    def count() -> None:
        ticks = 0
        while not cancelled.wait(TICK):
            if (ticks := ticks + 1) * TICK > seconds:
                act()

    threading.Thread(target=count, name="parcolony deadline", daemon=True).start()


def _library() -> ctypes.CDLL:
    """The MPI library itself. mpi4py holds the interpreter's lock while MPI starts or ends, and ctypes does not."""
    return ctypes.CDLL(load_mpi().__file__)
