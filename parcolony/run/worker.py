"""The program of the ranks that launch.py starts."""

import contextlib
import logging
import os
import shutil
import socket
import sys
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

from parcolony.cluster.signals import Signals
from parcolony.cluster.world import World, open_world
from parcolony.model.errors import InputError
from parcolony.model.result import StopReason
from parcolony.run.launch import SOCKET
from parcolony.run.remarks import handled_remarks
from parcolony.run.solve import solve


class Line(logging.Handler):
    """Rank 0's line to the caller: an observer and a handler of remarks. On other ranks it leads nowhere."""

    def __init__(self, folder: Path, world: World) -> None:
        super().__init__()
        self._connection = None
        if world.is_root:
            line = socket.socket(socket.AF_UNIX)
            line.connect(str(folder / SOCKET))
            self._connection = Connection(line.detach())

    def receive(self) -> Any:
        return self._connection and self._connection.recv()

    def send(self, *message: object) -> None:
        if self._connection is not None:
            with contextlib.suppress(OSError):
                self._connection.send(message)

    def is_broken(self) -> bool:
        """The caller says nothing after the request, so the line is readable only once the caller has gone."""
        return self._connection is not None and self._connection.poll()

    def emit(self, record: logging.LogRecord) -> None:
        self.send("remark", record.levelno, record.getMessage())

    def started(self, *content: Any, **_: Any) -> None:
        self.send("started", *content)

    def progressed(self, *content: Any, **_: Any) -> None:
        self.send("progressed", *content)

    def closed(self) -> None:
        pass


def work(folder: Path) -> None:
    with Signals(until_exit=True) as signals, open_world() as world:
        line = Line(folder, world)

        def asked() -> StopReason | None:
            if signals.asked() or line.is_broken() or os.path.exists(folder / "signal"):
                return "signal"
            return "callback" if os.path.exists(folder / "callback") else None

        request, level = world.on_root(line.receive)
        with handled_remarks(line, level):
            try:
                line.send("outcome", solve(request, world, line, asked))
            except InputError as error:
                line.send("outcome", error)
        if line.is_broken():  # a caller that was killed could not clear up
            shutil.rmtree(folder, ignore_errors=True)


if __name__ == "__main__":
    work(Path(sys.argv[1]))
