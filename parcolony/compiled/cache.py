"""Where compiled kernels are kept."""

import atexit
import contextlib
import functools
import hashlib
import os
import shutil
import stat
import tempfile
from pathlib import Path


@functools.cache
def cache_root() -> Path:
    """The first folder that can be written: numba's own setting, the user's cache, then a temporary one."""
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # still "~/..." if the user has no home
    bases = (os.environ.get("NUMBA_CACHE_DIR"), home if os.path.isabs(home) else None)
    for base in filter(None, bases):
        if _is_writable(folder := Path(base, "parcolony").absolute()):
            return folder

    # The cache holds code that will be run, so in a public place nobody else may be able to change it.
    folder = Path(tempfile.gettempdir(), f"parcolony-{os.getuid()}")
    with contextlib.suppress(OSError):
        folder.mkdir(mode=0o700)
    if _is_private(folder) and _is_writable(folder):
        return folder
    folder = Path(tempfile.mkdtemp(prefix="parcolony-"))
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return folder


def _is_writable(folder: Path) -> bool:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return False
    return True


def _is_private(folder: Path) -> bool:
    try:
        status = folder.lstat()
    except OSError:
        return False
    return stat.S_ISDIR(status.st_mode) and status.st_uid == os.getuid() and not status.st_mode & 0o077


@functools.cache
def cache_folder(package: Path) -> Path:
    """The cache of the kernels in one source folder.

    Numba notices a change to a kernel's own file but not to the kernels that it calls, so the folder is named after
    all the source that they may draw on: their own package and this one.
    """
    digest = hashlib.sha256(str(package).encode())
    for source in sorted({*package.glob("*.py"), *Path(__file__).parent.glob("*.py")}):
        digest.update(source.read_bytes())
    return cache_root() / f"{package.name}-{digest.hexdigest()[:16]}"
