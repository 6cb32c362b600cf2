"""A run on several ranks for a caller without MPI: start the launcher, and relay what its rank 0 tells.

The two sides meet in a private folder. Rank 0 fetches the request through a socket there, and sends back remarks,
progress and the outcome. A request to stop is an empty file, which every rank can see from the moment it starts.
If rank 0 stalls, the rank that gives up on it leaves its own outcome in a file. If the ranks are killed, the caller
makes the outcome from what it has heard.
"""

import contextlib
import os
import pickle
import signal
import socket
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from multiprocessing.connection import Connection
from pathlib import Path
from typing import IO, Any

from parcolony.cluster.heartbeat import Stalled
from parcolony.cluster.job import STALLED, START_SECONDS
from parcolony.cluster.launcher import HOW_TO_GET_MPI, child_environment, current_launch, find_launcher
from parcolony.cluster.world import World
from parcolony.model.errors import InputError
from parcolony.model.state import RunState
from parcolony.run.observer import Observer
from parcolony.run.remarks import log
from parcolony.run.request import Request, is_count
from parcolony.run.rescue import Listener, rescued
from parcolony.run.solve import Outcome, solve
from parcolony.run.stopping import Asked

SOCKET, LAST_WORDS = "socket", "last-words"
LONGEST_FOLDER = 70  # characters; the whole path of a socket must stay near 100
FAILED = (1, 2)  # the statuses with which a rank ends the job after an error
POLL_SECONDS = 0.02
GRACE_SECONDS = 30.0  # for a job that has given its outcome to end by itself
STARTING_SECONDS = 2.0  # after a signal, for ranks that are nearly up to take over the stop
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


def solve_on(world: World, ranks: int | None, request: Request, observer: Observer, asked: Asked) -> Outcome:
    """Solve on the ranks that there are or, if a process on its own asks for several, on new ones."""
    if world.size == 1 and ranks is not None and ranks > 1:
        if (outcome := _launch(request, int(ranks), world.stall_timeout, observer, asked)) is not None:
            return outcome
        log.info("Stopped before the ranks had started.")  # this process then stops at once, as they would have
    return solve(request, world, observer, asked)


def _launch(request: Request, ranks: int, stall_timeout: float, observer: Observer, asked: Asked) -> Outcome | None:
    """None if asked to stop before the ranks have started. No process that this starts outlives the call."""
    launcher = find_launcher(give_up=lambda: asked() is not None)
    if asked():
        return None
    if launcher is None:
        raise InputError(f"several ranks need an MPI library and its mpirun, and none was found. {HOW_TO_GET_MPI}")
    place = tempfile.gettempdir() if len(os.fsencode(tempfile.gettempdir())) <= LONGEST_FOLDER else "/tmp"
    with (
        tempfile.TemporaryDirectory(prefix="parcolony-", dir=place, ignore_cleanup_errors=True) as folder,
        tempfile.TemporaryFile() as output,
        socket.socket(socket.AF_UNIX) as server,
    ):

        def pass_on_stop() -> None:
            if (reason := asked()) is not None:
                Path(folder, reason).touch()

        server.bind(str(Path(folder, SOCKET)))
        server.listen()
        worker = [sys.executable, "-P", "-m", "parcolony.run.worker", folder, str(stall_timeout)]
        with _job([launcher, "-n", str(ranks), *worker], output) as job:
            if (connection := _accept(server, job, stall_timeout + START_SECONDS, asked)) is None:
                if asked():
                    return None
                raise _not_started(launcher, job.poll(), _said(output))
            listener = Listener()
            with connection:
                outcome = _relay(connection, request, observer, listener, pass_on_stop)
            with contextlib.suppress(subprocess.TimeoutExpired):
                job.wait(GRACE_SECONDS)
        outcome = outcome or _last_words(Path(folder, LAST_WORDS))
        if outcome is None:
            outcome = _after_death(listener.state, request.checkpoint, job.returncode, _said(output))
    if isinstance(outcome, Exception):
        raise outcome
    return outcome


@contextlib.contextmanager
def _job(command: list[str], output: IO[bytes]) -> Iterator["subprocess.Popen[bytes]"]:
    """A launcher in a session of its own, so that a Ctrl-C reaches the ranks once, and only through us."""
    environment = child_environment()
    try:
        job = subprocess.Popen(
            command, env=environment, stdin=subprocess.DEVNULL, stdout=output, stderr=output, start_new_session=True
        )
    except OSError as error:
        raise InputError(f"cannot run the launcher {command[0]}: {error.strerror}") from None
    try:
        yield job
    finally:
        if job.poll() is None:
            os.killpg(job.pid, signal.SIGKILL)  # ranks end when they lose their launcher
            job.wait()


def _accept(server: socket.socket, job: "subprocess.Popen[bytes]", seconds: float, asked: Asked) -> Connection | None:
    """The line to rank 0, or None if the job ends, the time passes or a stop is asked for first."""
    server.settimeout(POLL_SECONDS)
    while job.poll() is None and seconds > 0:
        with contextlib.suppress(TimeoutError):
            line = server.accept()[0]
            line.setblocking(True)
            return Connection(line.detach())
        seconds = (min(seconds, STARTING_SECONDS) if asked() else seconds) - POLL_SECONDS
    return None


def _not_started(launcher: str, status: int | None, said: str) -> Exception:
    if status in (None, STALLED):
        stall = Stalled(f"{launcher} has not started the ranks in time, so the job has stalled\n{said}".strip())
        log.error("%s", stall)
        return stall
    return InputError(
        f"{launcher} could not start the ranks, and ended with status {status}. `parcolony doctor` shows what is "
        f"installed. It said:\n{said or '(nothing)'}"
    )


def _after_death(state: RunState | None, checkpoint: Path | None, status: int, said: str) -> Outcome | Exception:
    """What is left of a job that has ended without an outcome. An error stays an error, but its plan is saved too."""
    outcome = state and rescued(state, "stalled", checkpoint)
    if status in FAILED:
        return RuntimeError(f"the ranks ended with status {status} and no result:\n{said}")
    log.debug("The launcher said:\n%s", said)
    left = "with the best so far" if outcome else "with no result"
    death = Stalled(f"a rank was killed, perhaps for lack of memory (status {status}), so the run ends {left}")
    log.error("%s", death)
    return outcome or death


def _said(output: IO[bytes]) -> str:
    output.seek(0)
    return output.read().decode(errors="replace").strip()


def _last_words(path: Path) -> Outcome | Exception | None:
    try:
        stall, outcome = pickle.loads(path.read_bytes())
    except (OSError, EOFError, pickle.UnpicklingError):
        return None
    log.error("%s", stall)
    return outcome


def _relay(
    connection: Connection, request: Request, observer: Observer, listener: Listener, pass_on_stop: Callable[[], None]
) -> Outcome | Exception | None:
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
            elif kind == "found":
                listener.hear(*content)
            elif kind == "outcome":
                return content[0]
            elif content[1] or not connection.poll():  # a slow observer skips old news, but no improvement
                observer.progressed(*content)
