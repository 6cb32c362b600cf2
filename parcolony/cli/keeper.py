"""The process that delivers a run's result if a launcher kills rank 0 first.

Launchers kill all ranks when one of them dies, when their terminal closes and when their output pipe does. They kill
by process group, so the keeper has a session of its own. It ends as soon as rank 0 has.
"""

import contextlib
import os
import subprocess
import sys
from collections.abc import Iterator
from multiprocessing import Pipe
from multiprocessing.connection import Connection
from pathlib import Path

from parcolony.cli.results import deliver, drop_closed_streams
from parcolony.cluster.launcher import child_environment, current_launch
from parcolony.cluster.signals import Signals
from parcolony.report.terminal import open_terminal
from parcolony.run.remarks import log, printed_remarks
from parcolony.run.request import Request
from parcolony.run.rescue import Lifeline, Listener, rescued


@contextlib.contextmanager
def open_keeper(outputs: list[Path], as_json: bool, checkpoint: Path | None, remarks: int) -> Iterator[Lifeline]:
    """The line to a keeper, on rank 0 under a launcher. Elsewhere it leads nowhere.

    Call this before MPI starts, since the drivers of some networks allow no new process afterwards.
    """
    if (launch := current_launch()) is None or launch.rank > 0:
        yield Lifeline(None)
        return
    theirs, ours = Pipe(duplex=False)
    # A dead launcher passes nothing on, so the keeper speaks to the user's terminal itself where there is one.
    with theirs, open_terminal() or contextlib.nullcontext() as terminal:
        process = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__],
            env=child_environment(),
            stdin=theirs.fileno(),
            stderr=terminal,
            start_new_session=True,
        )
    line = Lifeline(ours)
    line.send(outputs, as_json, checkpoint, remarks)
    try:
        yield line
    finally:
        process.kill()
        process.wait()
        ours.close()


def keep(line: Connection) -> None:
    listener = Listener()
    with contextlib.suppress(EOFError, OSError):  # the line breaks when rank 0 dies, perhaps within a message
        outputs, as_json, checkpoint, remarks = line.recv()
        while True:
            kind, *content = line.recv()
            if kind == "delivered":
                return
            listener.hear(*content)
    if (state := listener.state) is None:
        return
    with printed_remarks(remarks):
        log.error("the ranks were killed, so the run ends with the best that they had found")
        outcome = rescued(state, "signal", checkpoint)
        deliver(outcome, Request(problem=state.problem, checkpoint=checkpoint), outputs, as_json)
    drop_closed_streams()


if __name__ == "__main__":
    with Signals(until_exit=True):  # a scheduler may send them to every process of the job
        keep(Connection(os.dup(sys.stdin.fileno()), writable=False))
