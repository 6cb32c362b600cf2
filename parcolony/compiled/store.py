"""Numba's cache of one kernel, made to survive damaged files and a full disk."""

import contextlib
import logging
import threading
from collections.abc import Callable
from typing import Any

from numba.core.caching import FunctionCache, IndexDataCacheFile, NullCache
from numba.core.runtime import rtsys

from parcolony.compiled.cache import cache_root

log = logging.getLogger("parcolony")
unsaved = threading.Event()  # set once this process has failed to keep a kernel


class _LabelledFiles(IndexDataCacheFile):
    """Each file of code says what it was compiled for, and is loaded for nothing else.

    Numba writes its index before the code, and gives out old file names again. After a failed or interrupted save, the
    index may therefore lead to the code for other types or another processor.
    """

    def save(self, key: Any, data: Any) -> None:
        super().save(key, (self._label(key), data))

    def load(self, key: Any) -> Any:
        label, data = super().load(key) or (None, None)
        return data if label == self._label(key) else None

    def _label(self, key: Any) -> tuple[Any, ...]:
        return self._version, self._source_stamp, key


class KernelStore(FunctionCache):
    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        stamp = self._impl.locator.get_source_stamp()
        self._cache_file = _LabelledFiles(self.cache_path, self._impl.filename_base, stamp)

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        """None, which makes numba compile the kernel, if its files cannot be used."""
        # Numba's own method first imports all that compiling may need, SciPy included: half of the time to start.
        rtsys.initialize(target_context)
        try:
            return self._load_overload(sig, target_context)
        except Exception:  # a damaged pickle can raise anything
            with contextlib.suppress(OSError):
                self.flush()  # saving reads the index, so a damaged one must be emptied first
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        try:
            super().save_overload(sig, data)
        except Exception as error:  # the index may be damaged and impossible to replace
            _note_unsaved(getattr(error, "strerror", None) or repr(error))


class NoStore(NullCache):
    """For a kernel whose folder cannot even be made."""

    def save_overload(self, sig: Any, data: Any) -> None:
        _note_unsaved("it cannot be written")


def _note_unsaved(cause: str) -> None:
    if not unsaved.is_set():
        unsaved.set()
        log.warning(
            "could not keep the compiled search in %s: %s. The run goes on, but the next one compiles again; "
            "NUMBA_CACHE_DIR can name another folder",
            *(cache_root(), cause),
        )
