"""The program of the ranks that launch.py starts."""

import logging
import os
import pickle
import shutil
import socket
import sys
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

from parcolony.cluster import job
from parcolony.cluster.heartbeat import Stalled
from parcolony.cluster.signals import Signals
from parcolony.cluster.world import World, open_world
from parcolony.model.errors import InputError
from parcolony.model.result import StopReason
from parcolony.run.launch import LAST_WORDS, SOCKET
from parcolony.run.remarks import handled_remarks
from parcolony.run.rescue import Lifeline
from parcolony.run.solve import Outcome, solve


class Line(Lifeline, logging.Handler):
    """Rank 0's line to the caller: an observer and a handler of remarks. On other ranks it leads nowhere."""

    def __init__(self, folder: Path, world: World) -> None:
        connection = None
        if world.is_root:
            line = socket.socket(socket.AF_UNIX)
            line.connect(str(folder / SOCKET))
            connection = Connection(line.detach())
        Lifeline.__init__(self, connection)
        logging.Handler.__init__(self)

    def receive(self) -> Any:
        """The request, and the level of the remarks that the caller wants."""
        return (None, logging.WARNING) if self._connection is None else self._connection.recv()

    def is_broken(self) -> bool:
        """The caller says nothing after the request, so the line is readable only once the caller has gone."""
        return self._connection is not None and self._connection.poll()

    def emit(self, record: logging.LogRecord) -> None:
        self.send("remark", record.levelno, record.getMessage())

    def started(self, *content: Any, **_: Any) -> None:
        self.send("started", *content)

    def progressed(self, *content: Any, **_: Any) -> None:
        self.send("progressed", *content)


def work(folder: Path, stall_timeout: float) -> None:
    with Signals(until_exit=True) as signals, open_world(stall_timeout=stall_timeout) as world:
        line = Line(folder, world)

        def asked() -> StopReason | None:
            if signals.asked() or line.is_broken() or os.path.exists(folder / "signal"):
                return "signal"
            return "callback" if os.path.exists(folder / "callback") else None

        outcome: Outcome | Exception
        try:
            request, level = line.receive()
            with handled_remarks(line, level):
                outcome = solve(world.broadcast(request), world, line, asked)
        except (InputError, Stalled) as error:
            if not world.expects(error):
                raise
            outcome = error
        line.send("outcome", outcome)
        if world.stall and world.rank == 1:
            (folder / LAST_WORDS).write_bytes(pickle.dumps((world.stall, outcome)))
        if line.is_broken():  # a caller that was killed could not clear up
            shutil.rmtree(folder, ignore_errors=True)
    job.leave(stall_timeout)


if __name__ == "__main__":
    work(Path(sys.argv[1]), float(sys.argv[2]))
