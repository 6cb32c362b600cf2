"""The ranks of a run. One rank needs no MPI at all."""

import contextlib
import logging
import pickle
import sys
import time
import traceback
from array import array
from collections.abc import Callable, Iterator
from types import TracebackType
from typing import Any, Self, TypeVar

from parcolony.cluster import job
from parcolony.cluster.heartbeat import DEFAULT_TIMEOUT, EAGER_SECONDS, Heartbeat, Stalled, nap
from parcolony.cluster.launcher import current_launch, load_mpi
from parcolony.model.errors import InputError

Value = TypeVar("Value")

PIECE_BYTES = 2**30  # before MPI 4, a message has fewer than 2³¹ elements
WAKE_TAG = 2
WOKEN_AHEAD = 4  # turns, which together last about as long as the longest nap
LAST_WORDS_SECONDS = 60.0  # at least, for a caller to put away the result of a stalled run

log = logging.getLogger("parcolony")


class World:
    """A communicator of our own, or without one a single rank.

    Once a rank has stopped answering, every call raises `Stalled`. Only rank 0's `broadcast` and `on_root` go on as if
    it were alone, so that it can load a run and hand over the best so far.

    As a context manager it frees the communicator. It ends the whole job after a stall, and on any error but one that
    all ranks raise `together`: the other ranks would wait for ever.
    """

    def __init__(self, comm: Any = None, stall_timeout: float = DEFAULT_TIMEOUT) -> None:
        self.comm = comm
        self.rank: int = 0 if comm is None else comm.Get_rank()
        self.size: int = 1 if comm is None else comm.Get_size()
        self.stall_timeout = stall_timeout
        self.stall: Stalled | None = None  # its traceback keeps alive the buffers that MPI may still write to
        self.waited = 0.0  # seconds in all waits, less those spent on work meanwhile
        self._work: Callable[[], bool] | None = None
        self._heartbeat = Heartbeat(comm, stall_timeout) if self.size > 1 else None
        self._common_error: InputError | None = None

    @property
    def is_root(self) -> bool:
        return self.rank == 0

    def set_stall_timeout(self, seconds: float) -> None:
        self.stall_timeout = seconds
        if self._heartbeat is not None:
            self._heartbeat.timeout = seconds

    def hurry_when(self, signalled: Callable[[], bool]) -> None:
        """Give up on a silent rank sooner once the job has been told to stop."""
        if self._heartbeat is not None:
            self._heartbeat.signalled = signalled

    def wait(self, request: Any, *, asleep: bool = True) -> None:
        """Complete an MPI request. Data moves only during tests, so one that every party has reached stays awake."""
        assert self._heartbeat is not None
        start = time.perf_counter()
        with self._noting_stall():
            self._heartbeat.wait(request.Test, self._pause if asleep else lambda _: nap(0.0))
        self.waited += time.perf_counter() - start

    @contextlib.contextmanager
    def meanwhile(self, work: Callable[[], bool] | None) -> Iterator[None]:
        """A stretch in which a wait calls `work` rather than sleep. That does a little, and says whether it had any."""
        self._work = work
        try:
            yield
        finally:
            self._work = None

    def largest(self, number: int) -> int:
        """The largest of all ranks' numbers. No rank returns before all have called."""
        if self.size == 1:
            return number
        mine, largest = array("q", [number]), array("q", [0])
        self.wait(self.comm.Iallreduce(mine, largest, load_mpi().MAX))
        return largest[0]

    def gather(self, number: float) -> list[float]:
        """On rank 0, all ranks' numbers."""
        if self.size == 1:
            return [number]
        mine, numbers = array("d", [number]), array("d", [0.0] * self.size * self.is_root)
        self.wait(self.comm.Igather(mine, numbers))
        return numbers.tolist()

    def broadcast(self, value: Value) -> Value:
        """Rank 0's value."""
        if not self.is_root:
            buffer = bytearray(self.largest(0))
            self._transfer(buffer, self.comm.Ibcast)
            return pickle.loads(buffer)
        if self.size > 1 and not self.stall:
            data = pickle.dumps(value, pickle.HIGHEST_PROTOCOL)
            with contextlib.suppress(Stalled):
                self.largest(len(data))
                self._transfer(data, self.comm.Ibcast)
        return value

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
            self._common_error = outcome
            raise outcome
        return outcome

    @contextlib.contextmanager
    def together(self) -> Iterator[None]:
        """A stretch in which all ranks check the same input, so that an `InputError` on one is raised on all."""
        try:
            yield
        except InputError as error:
            self._common_error = error
            raise

    def expects(self, error: BaseException) -> bool:
        """Whether this error leaves no rank waiting for ever."""
        return error is self._common_error or error is self.stall

    def send(self, value: object, to: int, *, asleep: bool = True) -> None:
        """Hand a value to another rank. Nothing is sent before that rank asks for it, so nothing piles up there."""
        data = pickle.dumps(value, pickle.HIGHEST_PROTOCOL)
        self.wait(self.comm.Issend(array("q", [len(data)]), to, 0), asleep=asleep)
        self._transfer(data, lambda piece: self.comm.Isend(piece, to, 0))

    def receive(self, source: int, *, asleep: bool = True) -> Any:
        """The value that another rank sends."""
        length = array("q", [0])
        self.wait(self.comm.Irecv(length, source, 0), asleep=asleep)
        data = bytearray(length[0])
        self._transfer(data, lambda piece: self.comm.Irecv(piece, source, 0))
        return pickle.loads(data)

    def collect(self) -> Iterator[Any]:
        """On rank 0: what the others `hand_in`, one at a time and in their order."""
        return map(self.receive, self._turns())

    def hand_in(self, value: object) -> None:
        self._await_turn()
        self.send(value, 0, asleep=False)

    def scatter(self, value_for: Callable[[int], Value]) -> Value:
        """This rank's value. Rank 0 calls the function for one rank at a time."""
        if not self.is_root:
            self._await_turn()
            value: Value = self.receive(0, asleep=False)
            return value
        for rank in self._turns():
            self.send(value_for(rank), rank)
        return value_for(0)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: object, error: BaseException | None, trace: TracebackType | None) -> None:
        if self._heartbeat is not None:
            if error is not None and not self.expects(error):
                self._abort(error)
            with contextlib.suppress(Stalled), self._noting_stall():
                self._heartbeat.close()
        if self.stall:
            job.doom(max(self.stall_timeout, LAST_WORDS_SECONDS))
        elif self.comm is not None:
            self.comm.Free()

    def _pause(self, waited: float) -> None:
        start = time.perf_counter()
        if waited >= EAGER_SECONDS and self._work is not None and self._work():
            self.waited -= time.perf_counter() - start
        else:
            nap(waited)

    def _turns(self) -> Iterator[int]:
        """The other ranks. Each is woken ahead of its turn, or rank 0 would wait out a nap of every one."""
        for rank in range(1 - WOKEN_AHEAD, self.size):
            if rank + WOKEN_AHEAD < self.size:
                self.wait(self.comm.Isend(b"", rank + WOKEN_AHEAD, WAKE_TAG))
            if rank > 0:
                yield rank

    def _await_turn(self) -> None:
        self.wait(self.comm.Irecv(bytearray(), 0, WAKE_TAG))

    def _transfer(self, data: bytes | bytearray, start: Callable[[memoryview], Any]) -> None:
        for offset in range(0, len(data), PIECE_BYTES):
            self.wait(start(memoryview(data)[offset : offset + PIECE_BYTES]), asleep=False)

    @contextlib.contextmanager
    def _noting_stall(self) -> Iterator[None]:
        if self.stall:
            raise self.stall
        try:
            yield
        except Stalled as stall:
            if self.stall is None:
                self.stall = stall
                log.error("%s", stall)
            raise

    def _abort(self, error: BaseException) -> None:
        if isinstance(error, KeyboardInterrupt):
            job.abort(130)
        expected = isinstance(error, InputError)
        report = f"error: {error}" if expected else "".join(traceback.format_exception(error))
        with contextlib.suppress(OSError):
            print(f"parcolony: rank {self.rank} failed, which ends the job\n{report}", file=sys.stderr)
        job.abort(2 if expected else 1)


def open_world(comm: Any = None, stall_timeout: float = DEFAULT_TIMEOUT) -> World:
    """The ranks of the given communicator, or else those that a launcher started, or else this process alone."""
    if comm is not None:
        return World(_duplicate(comm), stall_timeout)  # the caller's ranks may get here hours apart
    launch = current_launch()
    if launch is None or launch.size == 1:
        return World(None, stall_timeout)
    comm = job.join(launch, stall_timeout)
    with job.within(stall_timeout + job.START_SECONDS, "start"):
        return World(_duplicate(comm), stall_timeout)


def _duplicate(comm: Any) -> Any:
    """Our messages must never meet the caller's."""
    copy, request = comm.Idup()
    start = time.perf_counter()
    while not request.Test():
        nap(time.perf_counter() - start)
    return copy
