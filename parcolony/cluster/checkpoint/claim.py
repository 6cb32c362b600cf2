"""The claim that keeps two live runs from sharing a checkpoint, and that dies with its run.

The claim is a small file, made exclusively. Its owner holds an flock on it and touches it every second. The flock
settles at once whether an owner on this machine lives. Between machines it proves nothing: some file systems have
none, some keep it to one node, and some hold it long after a node has died. There a newcomer watches for a touch.
No verdict rests on comparing two clocks.
"""

import contextlib
import fcntl
import os
import re
import socket
import stat
import threading
import time
from pathlib import Path

from parcolony.model.errors import InputError

BEAT_SECONDS = 1.0
SILENCE_SECONDS = 20.0  # longer rides out a stalled file server; shorter resumes sooner after a crash on another node
DYING_SECONDS = 2.0  # a process that was just killed keeps its flock until the kernel has cleared it away
POLL_SECONDS = 0.1
MARK = stat.S_IXUSR  # tells a claim that a full disk has left empty from the empty lock file of another program
LONGEST_CLAIM = 1000  # characters


class Claim:
    def __init__(self, path: Path) -> None:
        self._path = path
        self._descriptor: int | None = None
        self._released = threading.Event()
        self._heart: threading.Thread | None = None

    def acquire(self) -> None:
        """Take the claim, or raise InputError with the name of its live owner."""
        while not self.try_acquire():
            with contextlib.suppress(FileNotFoundError):  # the owner has let go meanwhile
                self._remove_if_dead()

    def try_acquire(self) -> bool:
        """Take the claim if there is none."""
        self.release()
        try:
            descriptor = os.open(self._path, os.O_RDWR | os.O_CREAT | os.O_EXCL, 0o666 | MARK)
        except FileExistsError:
            return False
        self._descriptor = descriptor
        machine = _machine() if _flock(descriptor) else ""
        with contextlib.suppress(OSError):  # on a full disk the claim stays nameless, and works by its beat alone
            os.write(descriptor, f"process {os.getpid()} on {socket.gethostname()}\n{machine}".encode())
            os.fsync(descriptor)
        self._released.clear()
        self._heart = threading.Thread(target=self._beat, args=(descriptor,), daemon=True)
        self._heart.start()
        return True

    def is_held(self) -> bool:
        """False once the file is gone, or another run has taken this one for dead, say while it was suspended."""
        try:
            return self._descriptor is not None and os.path.samestat(os.fstat(self._descriptor), _fresh(self._path))
        except OSError:
            return False

    def release(self) -> None:
        if self._descriptor is None or self._heart is None:
            return
        self._released.set()
        self._heart.join()
        with contextlib.suppress(OSError):  # a claim that stays behind is a dead one
            if self.is_held():
                self._path.unlink()
        with contextlib.suppress(OSError):
            os.close(self._descriptor)
        self._descriptor = None

    def _beat(self, descriptor: int) -> None:
        while not self._released.wait(BEAT_SECONDS):
            with contextlib.suppress(OSError):
                os.utime(descriptor)

    def _remove_if_dead(self) -> None:
        with open(os.open(self._path, os.O_RDONLY | os.O_NOFOLLOW), errors="replace") as file:
            owner, _, machine = file.read(LONGEST_CLAIM).partition("\n")
            seen = os.fstat(file.fileno())
            if not (re.fullmatch(r"process \d+ on \S*", owner) or (seen.st_size == 0 and seen.st_mode & MARK)):
                raise InputError(f"it needs the name {self._path.name}, which another file has; name it otherwise")
            local = machine == _machine()
            deadline = time.monotonic() + (DYING_SECONDS if local else SILENCE_SECONDS)
            while not (local and _flock(file.fileno(), fcntl.LOCK_SH)):
                now = _fresh(self._path)
                if not os.path.samestat(now, seen):
                    return
                overdue = time.monotonic() > deadline
                if now.st_mtime_ns != seen.st_mtime_ns or (local and overdue):
                    raise InputError(f"another run is using it ({owner or 'see ' + self._path.name})")
                if overdue:
                    break
                time.sleep(POLL_SECONDS)
            # If two newcomers still both get through, only the later holds the claim, and only a holder saves.
            if os.path.samestat(_fresh(self._path), seen):
                self._path.unlink()


def is_alive(path: Path) -> bool:
    """Whether a run holds this claim. It only watches for a touch, so it takes no lock and changes nothing.

    A live owner shows itself within a beat. The claim's age only shortens the wait for one that seems dead.
    """
    try:
        if not path.is_file():
            return False
        seen = _fresh(path)
        with path.open(errors="replace") as file:
            local = file.read(LONGEST_CLAIM).partition("\n")[2] == _machine()
        patience = 0 if local else SILENCE_SECONDS - max(time.time() - seen.st_mtime, 0)
        deadline = time.monotonic() + max(patience, BEAT_SECONDS + DYING_SECONDS)
        while _fresh(path).st_mtime_ns == seen.st_mtime_ns:
            if time.monotonic() > deadline:
                return False
            time.sleep(POLL_SECONDS)
    except FileNotFoundError:  # the owner has let go meanwhile
        return False
    return True


def _flock(descriptor: int, kind: int = fcntl.LOCK_EX) -> bool:
    try:
        fcntl.flock(descriptor, kind | fcntl.LOCK_NB)
    except OSError:
        return False
    return True


def _fresh(path: Path) -> os.stat_result:
    """NFS answers a plain stat from its cache, but asks the server on an open."""
    with path.open("rb") as file:
        return os.fstat(file.fileno())


def _machine() -> str:
    """What is equal for two processes only if they see each other's flocks. Host names alone can repeat."""
    boot = Path("/proc/sys/kernel/random/boot_id")
    return f"{socket.gethostname()} {boot.read_text().strip() if boot.exists() else ''}"
