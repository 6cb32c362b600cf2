"""Where compiled kernels are kept."""

import functools
import getpass
import hashlib
import os
import tempfile
from pathlib import Path


@functools.cache
def cache_root() -> Path:
    """The first folder that can be written: numba's own setting, the user's cache, then a temporary one."""
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    for base in filter(None, (os.environ.get("NUMBA_CACHE_DIR"), home)):
        folder = Path(base, "parcolony")
        try:
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except OSError:
            continue
        return folder
    return Path(tempfile.mkdtemp(prefix=f"parcolony-{getpass.getuser()}-"))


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
