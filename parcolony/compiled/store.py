"""The cache of one kernel: a file for each fingerprint, which survives damage, races and a full disk.

Numba has no public way to cache a function by anything but its own file, so this module uses private ones.
"""

import hashlib
import logging
import os
import pickle
import tempfile
import threading
from pathlib import Path
from typing import Any

from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.runtime import rtsys
from numba.core.serialize import dumps

from parcolony.compiled.cache import cache_root
from parcolony.compiled.fingerprint import fingerprint

CHECKSUM_BYTES = 32

log = logging.getLogger("parcolony")
unsaved = threading.Event()  # set once this process has failed to keep a kernel


class KernelStore(NullCache):
    def __init__(self, kernel: Any) -> None:
        self._kernel = kernel
        kernel._cache = self  # what cache=True does, which offers no choice of the class

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        """None, which makes numba compile the kernel, if there is no intact file."""
        try:
            content = self._path(sig).read_bytes()
        except OSError:
            return None
        checksum, code = content[:CHECKSUM_BYTES], content[CHECKSUM_BYTES:]
        if hashlib.sha256(code).digest() != checksum:
            return None
        # Numba's own cache first imports all that compiling may need, SciPy included: half of the time to start.
        rtsys.initialize(target_context)
        return CompileResult._rebuild(target_context, *pickle.loads(code))

    def save_overload(self, sig: Any, data: Any) -> None:
        code = dumps(data._reduce())
        try:
            with tempfile.TemporaryDirectory(dir=cache_root()) as folder:
                (draft := Path(folder, "draft")).write_bytes(hashlib.sha256(code).digest() + code)
                os.replace(draft, self._path(sig))
        except OSError as error:
            _note_unsaved(error.strerror)

    def _path(self, signature: Any) -> Path:
        processor = self._kernel.targetctx.codegen().magic_tuple()
        return cache_root() / f"{self._kernel.__name__}-{fingerprint(self._kernel, signature, processor)[:32]}.nbc"


def _note_unsaved(cause: str | None) -> None:
    if not unsaved.is_set():
        unsaved.set()
        log.warning(
            "could not keep the compiled search in %s: %s. The run goes on, but the next one compiles again; "
            "NUMBA_CACHE_DIR can name another folder",
            *(cache_root(), cause),
        )
