"""A run on several ranks for a caller without MPI: start the launcher, and relay what its rank 0 tells.

The two sides meet in a private folder. Rank 0 fetches the request through a socket there, and sends back remarks,
progress and the outcome. A request to stop is an empty file, which every rank can see from the moment it starts.
"""

import contextlib
import os
import signal
import socket
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from multiprocessing.connection import Connection
from pathlib import Path
from typing import IO, Any

from parcolony.cluster.launcher import HOW_TO_GET_MPI, ONE_THREAD, current_launch, find_launcher, local_environment
from parcolony.cluster.world import World
from parcolony.model.errors import InputError
from parcolony.model.result import Result
from parcolony.run.observer import Observer
from parcolony.run.remarks import log
from parcolony.run.request import Request, is_count
from parcolony.run.solve import solve
from parcolony.run.stopping import Asked

SOCKET = "socket"
LONGEST_FOLDER = 70  # characters; the whole path of a socket must stay near 100
POLL_SECONDS = 0.02
GRACE_SECONDS = 30.0  # for a job that has given its outcome to end by itself
RANKS_PER_CORE, ALWAYS_ALLOWED_RANKS = 4, 64  # more is a typing error, and would exhaust the machine's memory


def check_ranks(ranks: Any) -> None:
    """Refuse a number of ranks that cannot be started from here. None starts none."""
    if ranks is None:
        return
    if not is_count(ranks):
        raise InputError(f"the number of ranks must be a whole number above 0, not {ranks!r}")
    if current_launch() is not None:
        raise InputError("a launcher has already started this process, so it sets the number of ranks: leave that out")
    if ranks > max(ALWAYS_ALLOWED_RANKS, RANKS_PER_CORE * (cores := os.cpu_count() or 1)):
        raise InputError(f"{ranks} ranks are too many for this machine's {cores} cores; mpirun can use other machines")


def solve_on(world: World, ranks: int | None, request: Request, observer: Observer, asked: Asked) -> Result:
    """Solve on the ranks that there are or, if a process on its own asks for several, on new ones."""
    if world.size > 1 or ranks is None or ranks == 1:
        return solve(request, world, observer, asked)
    return _launch(request, int(ranks), observer, asked)


def _launch(request: Request, ranks: int, observer: Observer, asked: Asked) -> Result:
    """No process that this starts outlives the call."""
    if (launcher := find_launcher()) is None:
        raise InputError(f"several ranks need an MPI library and its mpirun, and none was found. {HOW_TO_GET_MPI}")
    place = tempfile.gettempdir() if len(os.fsencode(tempfile.gettempdir())) <= LONGEST_FOLDER else "/tmp"
    with (
        tempfile.TemporaryDirectory(prefix="parcolony-", dir=place, ignore_cleanup_errors=True) as folder,
        tempfile.TemporaryFile() as output,
        socket.socket(socket.AF_UNIX) as listener,
    ):

        def pass_on_stop() -> None:
            if (reason := asked()) is not None:
                Path(folder, reason).touch()

        listener.bind(str(Path(folder, SOCKET)))
        listener.listen()
        command = [launcher, "-n", str(ranks), sys.executable, "-P", "-m", "parcolony.run.worker", folder]
        with _job(command, output) as job:
            outcome = None
            if (connection := _accept(listener, job)) is not None:
                with connection:
                    outcome = _relay(connection, request, observer, pass_on_stop)
            with contextlib.suppress(subprocess.TimeoutExpired):
                job.wait(GRACE_SECONDS)
        if isinstance(outcome, InputError):
            raise outcome
        if outcome is None:
            output.seek(0)
            said = output.read().decode(errors="replace").strip()
            raise RuntimeError(f"{launcher} ended with status {job.returncode} and no result:\n{said}")
    return outcome


@contextlib.contextmanager
def _job(command: list[str], output: IO[bytes]) -> Iterator["subprocess.Popen[bytes]"]:
    """A launcher in a session of its own, so that a Ctrl-C reaches the ranks once, and only through us."""
    environment = local_environment() | ONE_THREAD | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))}
    job = subprocess.Popen(
        command, env=environment, stdin=subprocess.DEVNULL, stdout=output, stderr=output, start_new_session=True
    )
    try:
        yield job
    finally:
        if job.poll() is None:
            os.killpg(job.pid, signal.SIGKILL)  # ranks end when they lose their launcher
            job.wait()


def _accept(listener: socket.socket, job: "subprocess.Popen[bytes]") -> Connection | None:
    """The line to rank 0, or None if the job ends first."""
    listener.settimeout(POLL_SECONDS)
    while job.poll() is None:
        with contextlib.suppress(TimeoutError):
            line = listener.accept()[0]
            line.setblocking(True)
            return Connection(line.detach())
    return None


def _relay(
    connection: Connection, request: Request, observer: Observer, pass_on_stop: Callable[[], None]
) -> Result | InputError | None:
    """Pass rank 0's messages on until its outcome. None if the line breaks first."""
    pass_on_stop()
    with contextlib.suppress(OSError):  # a job that has died shows below
        connection.send((request, log.getEffectiveLevel()))
    with contextlib.ExitStack() as watching:
        while True:
            pass_on_stop()
            if not connection.poll(POLL_SECONDS):
                continue
            try:
                kind, *content = connection.recv()
            except (EOFError, OSError):
                return None
            if kind == "remark":
                log.log(content[0], "%s", content[1])
            elif kind == "started":
                observer.started(*content)
                watching.callback(observer.closed)
            elif kind == "outcome":
                return content[0]
            elif content[1] or not connection.poll():  # a slow observer skips old news, but no improvement
                observer.progressed(*content)
