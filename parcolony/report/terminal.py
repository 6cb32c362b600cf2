"""Finding the terminal that the user is looking at, even from under an MPI launcher.

A rank's own standard error says nothing: a launcher makes it a pipe although the user has a terminal, or a
pseudo-terminal although the output goes to a log. What counts is where the launcher's standard error goes.
"""

import os
import stat
import sys
from pathlib import Path
from typing import TextIO

from parcolony.cluster.launcher import current_launch

LAUNCHERS = ("mpirun", "mpiexec", "orterun", "prterun")


def open_terminal() -> TextIO | None:
    """A new stream to the terminal on which standard error ends up, or None if it ends up elsewhere."""
    if os.environ.get("TERM", "dumb") in ("", "dumb", "unknown"):
        return None
    try:
        own = sys.stderr.fileno()
        if current_launch() is not None:
            descriptor = _launchers_terminal(own)
        else:
            descriptor = os.dup(own) if sys.stderr.isatty() else None
    except (OSError, ValueError, AttributeError):  # no /proc, or a stream without a descriptor, as in a notebook
        return None
    return None if descriptor is None else open(descriptor, "w", encoding=sys.stderr.encoding, errors="replace")


def _launchers_terminal(own: int) -> int | None:
    if not (stat.S_ISFIFO(os.fstat(own).st_mode) or os.isatty(own)):
        return None  # the rank's own output was redirected, so it never reaches the launcher
    launcher = _launcher_process()
    # Opening a pipe could block, so only a device is tried.
    if launcher is None or not (launcher / "fd/2").is_char_device():
        return None
    descriptor = os.open(launcher / "fd/2", os.O_WRONLY | os.O_NOCTTY)
    if os.isatty(descriptor):
        return descriptor
    os.close(descriptor)
    return None


def _launcher_process() -> Path | None:
    """The /proc folder of the nearest ancestor that is a launcher. Under srun, or on another node, there is none."""
    process = os.getppid()
    while process > 0:
        folder = Path("/proc", str(process))
        status = dict(line.partition(":\t")[::2] for line in (folder / "status").read_text().splitlines())
        if status["Name"].startswith(LAUNCHERS):
            return folder
        process = int(status["PPid"])
    return None
