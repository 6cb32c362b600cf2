"""Waiting for other ranks, but not for ever.

A thread on each rank sends empty messages, from rank 0 to all and from all to rank 0. So a rank that reads, compiles or
saves for minutes still answers, and one that is frozen or cut off does not.
"""

import numbers
import os
import threading
import time
from collections.abc import Callable
from typing import Any

from parcolony.cluster.launcher import load_mpi
from parcolony.model.errors import InputError

DEFAULT_TIMEOUT = 600.0
SHORTEST_TIMEOUT = 1.0  # any less, and the scheduler's own delays would count as a stall
SIGNALLED_TIMEOUT = 60.0  # a job that was told to stop has little time left: job.sbatch gives it 120 s
LONGEST_WAIT = 3600.0  # for ranks that answer but never arrive, say because rank 0's disk hangs
TURN_SECONDS = 5.0  # at least, between one rank giving up and the next
BEATS_PER_TIMEOUT, LONGEST_PAUSE = 10, 5.0
TICK = 0.1  # seconds between two looks at the clock and at the beats
TAG = 1  # no other message has it

EAGER_SECONDS = 200e-6  # a wait this short only yields the core, since the shortest sleep would outlast it
NAP_SHARE = 1 / 16  # of the time waited so far: more spares the core, less notices the answer sooner
LONGEST_NAP = 0.005


class Stalled(RuntimeError):
    """Another rank has stopped answering, so the ranks can do nothing more together."""


def checked_timeout(seconds: Any) -> float:
    """The user's stall timeout, or the default for None."""
    if seconds is None:
        return DEFAULT_TIMEOUT
    if isinstance(seconds, bool) or not (isinstance(seconds, numbers.Real) and float(seconds) > 0):
        raise InputError(f"the stall timeout must be a number of seconds above 0, not {seconds!r}")
    return max(float(seconds), SHORTEST_TIMEOUT)


def nap(waited: float) -> None:
    """Pause between two tests of a request. MPI's own wait spins, which starves the ranks that it is waiting for."""
    if waited < EAGER_SECONDS:
        os.sched_yield()
    else:
        time.sleep(min(waited * NAP_SHARE, LONGEST_NAP))


class Heartbeat:
    """One rank's beats, and its ear for the others'. Where MPI allows no second thread, a wait simply times out."""

    def __init__(self, comm: Any, timeout: float) -> None:
        self.timeout = timeout
        self.signalled: Callable[[], bool] = lambda: False
        self._comm, self._mpi = comm, load_mpi()
        self._rank: int = comm.Get_rank()
        self._peers = [0] if self._rank else list(range(1, comm.Get_size()))
        self._beats = {peer: self._mpi.Request() for peer in self._peers}  # the last one sent to each
        self._stopped = threading.Event()
        self._thread = None
        if self._mpi.Query_thread() == self._mpi.THREAD_MULTIPLE:
            self._thread = threading.Thread(target=self._beat, name="parcolony heartbeat", daemon=True)
            self._thread.start()

    def wait(self, done: Callable[[], bool], pause: Callable[[float], None] = nap) -> None:
        """Test until `done`, or raise Stalled. The pause between two tests is told the seconds waited so far."""
        start = looked = time.perf_counter()
        waited = 0.0  # while this rank was running, so that a job that is suspended as a whole goes on
        heard: dict[int, float] = {}
        while not done():
            now = time.perf_counter()
            if now - looked >= TICK:
                waited, looked = waited + min(now - looked, 5 * TICK), now
                heard |= dict.fromkeys(self._listen(), waited)
                self._check(waited, heard)
            pause(now - start)

    def close(self) -> None:
        """Stop with no beat in flight, as MPI demands."""
        self.wait(self._comm.Ibarrier().Test)  # the beats go on until the last rank is here
        self._stopped.set()
        if self._thread is not None:
            self._thread.join()
        self._wait_listening(list(self._beats.values()))
        self._wait_listening([self._comm.Ibarrier()])

    def _wait_listening(self, requests: list[Any]) -> None:
        def done() -> bool:
            self._listen()
            return self._mpi.Request.Testall(requests)

        self.wait(done)

    def _beat(self) -> None:
        last = time.perf_counter()
        while not self._stopped.wait(TICK):
            if time.perf_counter() - last >= min(self.timeout / BEATS_PER_TIMEOUT, LONGEST_PAUSE):
                last = time.perf_counter()
                for peer in self._peers:
                    if self._beats[peer].Test():  # only once the last was received, so that none pile up
                        self._beats[peer] = self._comm.Issend(b"", peer, TAG)

    def _listen(self) -> list[int]:
        """The ranks whose beats have come since the last call."""
        status, sources = self._mpi.Status(), []
        while self._comm.Iprobe(tag=TAG, status=status):
            sources.append(status.Get_source())
            self._comm.Recv(bytearray(), sources[-1], TAG)
        return sources

    def _check(self, waited: float, heard: dict[int, float]) -> None:
        timeout = SIGNALLED_TIMEOUT if waited > SIGNALLED_TIMEOUT and self.signalled() else self.timeout
        patience = self._in_turn(min(timeout, self.timeout))
        if silent := [peer for peer in self._peers if waited - heard.get(peer, 0.0) > patience]:
            others = f" and {len(silent) - 1} more have" if len(silent) > 1 else " has"
            raise Stalled(f"rank {silent[0]}{others} not answered for {patience:.0f} s, so the job has stalled")
        if waited > self._in_turn(max(self.timeout, LONGEST_WAIT)):
            raise Stalled(f"the ranks answer, but have not gone on for {waited:.0f} s, so the job has stalled")

    def _in_turn(self, seconds: float) -> float:
        """Rank 0 gives up first, then rank 1, then the rest: each can hand over its result before the job is ended."""
        return seconds * (1 + min(self._rank, 2) / 4) + TURN_SECONDS * min(self._rank, 2)
