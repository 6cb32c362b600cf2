"""Where compiled kernels are kept."""

import atexit
import contextlib
import functools
import os
import shutil
import stat
import tempfile
from pathlib import Path

import platformdirs

CACHE_BYTES = 8 * 2**20  # about what the kernels of one run take
NOWHERE = Path(os.devnull)  # the root where nothing at all can be written


@functools.cache
def cache_root() -> Path:
    """The first folder that can be written: numba's own setting, the user's cache, then a temporary one."""
    bases = [os.environ.get("NUMBA_CACHE_DIR")]
    with contextlib.suppress(RuntimeError):  # the user has no home
        bases.append(home if os.path.isabs(home := platformdirs.user_cache_dir()) else None)
    for base in filter(None, bases):
        if has_room(folder := Path(base, "parcolony").absolute()):
            return folder

    # The cache holds code that will be run, so in a public place nobody else may be able to change it.
    try:
        folder = Path(tempfile.gettempdir(), f"parcolony-{os.getuid()}")
        with contextlib.suppress(OSError):
            folder.mkdir(mode=0o700)
        if _is_private(folder) and has_room(folder):
            return folder
        folder = Path(tempfile.mkdtemp(prefix="parcolony-"))
    except OSError:
        return NOWHERE
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return folder


def has_room(folder: Path, size: int = 1) -> bool:
    """Whether so many bytes can be written there. Only trying tells: a full quota still allows empty files."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryFile(dir=folder) as file:
            file.write(os.urandom(size))  # zeros take no room on a disk that compresses
    except OSError:
        return False
    return True


def _is_private(folder: Path) -> bool:
    try:
        status = folder.lstat()
    except OSError:
        return False
    return stat.S_ISDIR(status.st_mode) and status.st_uid == os.getuid() and not status.st_mode & 0o077
