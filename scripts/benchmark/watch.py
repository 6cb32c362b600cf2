"""A child process whose output is read as it comes, and which never outlives its deadline or the benchmark."""

import contextlib
import os
import signal
import subprocess
import threading
from collections.abc import Iterator, Mapping, Sequence

from scripts.benchmark.known import ROOT


@contextlib.contextmanager
def watched(
    command: Sequence[object], deadline: float, environment: Mapping[str, str] | None = None
) -> Iterator[tuple["subprocess.Popen[str]", Iterator[str]]]:
    """The process and its lines. It has a session of its own, so Ctrl-C cannot make a cut run look finished."""
    with subprocess.Popen(
        list(map(str, command)),
        cwd=ROOT,
        env=environment,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        start_new_session=True,
    ) as process:

        def kill() -> None:
            if process.returncode is None:
                with contextlib.suppress(ProcessLookupError):
                    os.killpg(process.pid, signal.SIGKILL)

        watchdog = threading.Timer(deadline, kill)
        watchdog.start()
        handler = signal.signal(signal.SIGTERM, signal.default_int_handler)
        try:
            yield process, iter(process.stdout or ())
        finally:
            watchdog.cancel()
            kill()
            signal.signal(signal.SIGTERM, handler)
