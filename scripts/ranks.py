"""Starting a job under the MPI launcher, and watching its ranks from outside."""

import contextlib
import re
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Self

import psutil

from parcolony.cluster.launcher import HOW_TO_GET_MPI, SIGNS, find_launcher, local_environment

PATIENCE = 300.0  # seconds after which a job counts as hung; it allows for a first compilation on a busy machine
AS_ROOT = {"OMPI_ALLOW_RUN_AS_ROOT": "1", "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1"}


def required_launcher() -> str:
    return find_launcher() or sys.exit(f"no MPI launcher was found. {HOW_TO_GET_MPI}")


def end_jobs_on_termination() -> None:
    """Treat SIGTERM like Ctrl-C, so that no job outlives the script."""
    signal.signal(signal.SIGTERM, signal.default_int_handler)


class Job:
    """A context in which Python runs with these arguments on several ranks. What is left of it at the end is killed."""

    def __init__(self, launcher: str, size: int, *arguments: object) -> None:
        self._size = size
        self._ranks: dict[int, psutil.Process] = {}
        self._shared_memory: set[str] = set()
        self._log = tempfile.TemporaryFile("a+")  # noqa: SIM115
        self.process = subprocess.Popen(
            [launcher, "-n", str(size), sys.executable, *map(str, arguments)],
            env=local_environment() | AS_ROOT,
            stdin=subprocess.DEVNULL,
            stdout=self._log,
            stderr=self._log,
        )

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        for rank in self._ranks.values():
            with contextlib.suppress(psutil.Error):
                rank.kill()
        self.process.kill()
        self.process.wait()
        self._log.close()
        for path in self._shared_memory:
            Path(path).unlink(missing_ok=True)

    def note_shared_memory(self) -> None:
        """Remember the ranks' segments for removal. Killed ranks leave them behind, and many would fill /dev/shm."""
        for rank in self.ranks():
            maps = Path(f"/proc/{rank.pid}/maps").read_text()
            self._shared_memory.update(re.findall(r"/dev/shm/(?:mpich_|vader_|sm_segment)\S+", maps))

    def output(self) -> str:
        self._log.seek(0)
        return self._log.read()

    def ranks(self) -> list[psutil.Process]:
        """The ranks in order, once all have started."""
        self.wait_until(lambda: len(self._ranks) == self._size or self._find_ranks())
        return [self._ranks[rank] for rank in range(self._size)]

    def wait_until(self, condition: Callable[[], object], pause: float = 0.02) -> None:
        deadline = time.monotonic() + PATIENCE
        while not condition():
            if self.process.poll() is not None or time.monotonic() > deadline:
                raise RuntimeError(f"the job ended or hung too early:\n{self.output()}")
            time.sleep(pause)

    def wait(self) -> int:
        """The launcher's status, once it and every rank have ended."""
        deadline = time.monotonic() + PATIENCE
        while self.process.poll() is None or any(map(_is_alive, self._ranks.values())):
            if time.monotonic() > deadline:
                raise RuntimeError(f"the job did not end:\n{self.output()}")
            time.sleep(0.005)
        return self.process.returncode

    def _find_ranks(self) -> bool:
        for child in psutil.Process(self.process.pid).children(recursive=True):
            with contextlib.suppress(psutil.Error):
                environment = child.environ()
                if number := next((environment[name] for _, name in SIGNS if name in environment), None):
                    self._ranks.setdefault(int(number), child)
        return len(self._ranks) == self._size


def megabytes(pid: int, field: str) -> float:
    """A process's resident memory: VmRSS for now, VmHWM for its peak. It is zero once the process has ended."""
    with contextlib.suppress(OSError):
        for line in Path(f"/proc/{pid}/status").read_text().splitlines():
            if line.startswith(field):
                return int(line.split()[1]) * 1024 / 1e6
    return 0.0


def _is_alive(process: psutil.Process) -> bool:
    try:
        return bool(process.is_running() and process.status() != psutil.STATUS_ZOMBIE)
    except psutil.Error:
        return False
