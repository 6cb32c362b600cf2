"""Writing one sealed checkpoint file, on a disk that may fill up half-way."""

import io
import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any, TypeAlias

from parcolony.cluster.checkpoint import layout, parcels, seal
from parcolony.model.colony import Colony
from parcolony.model.proof import Proof
from parcolony.model.state import RunState

Own: TypeAlias = tuple[Colony, Proof] | bytes  # what one rank has, as it is or as a parcel


def write_checkpoint(path: Path, state: RunState, ranks: Iterable[Own]) -> bytes:
    """Write the file through to the disk and return its header, or raise OSError."""
    import h5py

    with _Sink(path) as sink:
        with h5py.File(sink, "w", userblock_size=seal.HEADER_BYTES) as file:
            layout.put_state(file, state)
            for rank, own in enumerate(ranks):
                sink.raise_failure()
                if isinstance(own, bytes):
                    parcels.put_parcel(file, rank, own)
                else:
                    parcels.put_rank(file, rank, *own)
        sink.raise_failure()
    with path.open("r+b") as handle:
        header = seal.seal(handle)
        handle.flush()
        os.fsync(handle.fileno())
    return header


class _Sink(io.FileIO):
    """A file on which no write fails, as far as HDF5 can tell.

    After a failed write HDF5 cannot close its file, and may crash then or at exit. So the failure is kept for the
    caller, and what is written from then on stays in memory, where HDF5 can read it back.
    """

    def __init__(self, path: Path) -> None:
        super().__init__(path, "w+")
        self._failure: OSError | None = None
        self._unwritten: list[tuple[int, bytes]] = []

    def raise_failure(self) -> None:
        if self._failure is not None:
            raise self._failure

    def write(self, data: Any) -> int:
        start, view = self.tell(), memoryview(data).cast("B")
        written = 0
        try:
            while self._failure is None and written < len(view):
                written += super().write(view[written:])
        except OSError as error:
            self._failure = error.with_traceback(None)
        if self._failure is not None:
            self._unwritten.append((start, bytes(view)))
            self.seek(start + len(view))
        return len(view)

    def readinto(self, buffer: Any) -> int:
        start, view = self.tell(), memoryview(buffer).cast("B")
        count = super().readinto(view) or 0
        view[count:] = bytes(len(view) - count)
        for offset, data in self._unwritten:
            low, high = max(start, offset), min(start + len(view), offset + len(data))
            if low < high:
                view[low - start : high - start] = data[low - offset : high - offset]
        return len(view)

    def truncate(self, size: int | None = None) -> int:
        try:
            super().truncate(size)
        except OSError as error:
            self._failure = self._failure or error
        return size or 0
