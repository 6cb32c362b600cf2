"""The ranks of a run. One rank needs no MPI at all."""

import contextlib
import os
import pickle
import sys
import time
import traceback
from array import array
from collections.abc import Callable
from types import TracebackType
from typing import Any, Self, TypeVar

from parcolony.cluster.launcher import OPEN_MPI, Launch, current_launch, load_mpi
from parcolony.model.errors import InputError

Value = TypeVar("Value")

EAGER_SECONDS = 200e-6  # a wait this short only yields the core, since the shortest sleep would outlast it
NAP_SHARE = 1 / 16  # of the time waited so far: more spares the core, less notices the answer sooner
LONGEST_NAP = 0.005


def wait(request: Any) -> None:
    """Complete an MPI request asleep. MPI's own wait spins, which starves the ranks that it is waiting for."""
    start = time.perf_counter()
    while not request.Test():
        waited = time.perf_counter() - start
        if waited < EAGER_SECONDS:
            os.sched_yield()
        else:
            time.sleep(min(waited * NAP_SHARE, LONGEST_NAP))


def _transfer(request: Any) -> None:
    """Complete a request that every party has reached. Data moves only during tests, so this never sleeps."""
    while not request.Test():
        os.sched_yield()


class World:
    """A communicator of our own, or without one a single rank.

    As a context manager it frees the communicator, and ends the whole job on any error but an `InputError`, which all
    ranks raise together. The other ranks would wait for ever.
    """

    def __init__(self, comm: Any = None) -> None:
        self.comm = comm
        self.rank: int = 0 if comm is None else comm.Get_rank()
        self.size: int = 1 if comm is None else comm.Get_size()

    @property
    def is_root(self) -> bool:
        return self.rank == 0

    def largest(self, number: int) -> int:
        """The largest of all ranks' numbers. No rank returns before all have called."""
        if self.size == 1:
            return number
        mine, largest = array("q", [number]), array("q", [0])
        wait(self.comm.Iallreduce(mine, largest, load_mpi().MAX))
        return largest[0]

    def broadcast(self, value: Value) -> Value:
        """Rank 0's value."""
        if self.size == 1:
            return value
        data = pickle.dumps(value, pickle.HIGHEST_PROTOCOL) if self.is_root else b""
        length = self.largest(len(data))
        buffer = data if self.is_root else bytearray(length)
        _transfer(self.comm.Ibcast(buffer))
        return value if self.is_root else pickle.loads(buffer)

    def on_root(self, function: Callable[[], Value]) -> Value:
        """Rank 0 calls the function. All ranks return its value, or all raise its `InputError`."""
        outcome: Any = None
        if self.is_root:
            try:
                outcome = function()
            except InputError as error:
                outcome = error
        outcome = self.broadcast(outcome)
        if isinstance(outcome, InputError):
            raise outcome
        return outcome

    def send(self, value: object, to: int) -> None:
        """Hand a value to another rank. Nothing is sent before that rank asks for it, so nothing piles up there."""
        data = pickle.dumps(value, pickle.HIGHEST_PROTOCOL)
        length = array("q", [len(data)])
        wait(self.comm.Issend(length, to))
        _transfer(self.comm.Isend(data, to))

    def receive(self, source: int) -> Any:
        """The value that another rank sends."""
        length = array("q", [0])
        wait(self.comm.Irecv(length, source))
        data = bytearray(length[0])
        _transfer(self.comm.Irecv(data, source))
        return pickle.loads(data)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: object, error: BaseException | None, trace: TracebackType | None) -> None:
        if self.size > 1 and error is not None and not isinstance(error, InputError):
            self._abort(error)
        if self.comm is not None:
            self.comm.Free()

    def _abort(self, error: BaseException) -> None:
        interrupted = isinstance(error, KeyboardInterrupt)
        with contextlib.suppress(OSError):
            if not interrupted:
                report = "".join(traceback.format_exception(error))
                print(f"parcolony: rank {self.rank} failed, which ends the job\n{report}", file=sys.stderr, flush=True)
                time.sleep(0.2)  # a launcher drops the output that it has not yet forwarded
        load_mpi().COMM_WORLD.Abort(130 if interrupted else 1)


def open_world(comm: Any = None) -> World:
    """The ranks of the given communicator, or else those that a launcher started, or else this process alone."""
    if comm is None:
        launch = current_launch()
        if launch is None or launch.size == 1:
            return World()
        comm = _join(launch)
    copy, request = comm.Idup()  # our messages must never meet the caller's
    wait(request)
    return World(copy)


def has_joined() -> bool:
    """Whether this process is one of several MPI ranks, none of which exits before all have ended MPI."""
    mpi = sys.modules.get("mpi4py.MPI")
    return mpi is not None and mpi.Is_initialized() and mpi.COMM_WORLD.Get_size() > 1


def _join(launch: Launch) -> Any:
    """Start MPI, unless the launcher belongs to another one: each process would then think itself rank 0 of 1."""
    mpi = load_mpi()
    vendor = mpi.get_vendor()[0]
    # Under Open MPI's launcher, an MPICH without PMIx crashes as it starts, so that must be known beforehand.
    foreign = launch.variable == OPEN_MPI and vendor != "Open MPI" and "--with-pmix" not in mpi.Get_library_version()
    if not foreign and not mpi.Is_initialized():
        mpi.Init_thread(mpi.THREAD_FUNNELED)
    if foreign or (mpi.COMM_WORLD.Get_size() == 1 and (launch.size is not None or launch.rank > 0)):
        raise InputError(
            f"the launcher started several processes ({launch.variable}), but it does not belong to the MPI "
            f"library in use ({vendor}), so they cannot work together. Use that library's own mpirun, or srun with "
            "--mpi=pmi2 (MPICH) or --mpi=pmix (Open MPI), or set MPI4PY_LIBMPI to the launcher's library. "
            "`parcolony doctor` shows what is installed."
        )
    return mpi.COMM_WORLD
