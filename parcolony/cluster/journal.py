"""The blocks of a certificate while its run goes on: a folder in which each rank of each attempt adds to a file.

Nothing in it is ever changed, so a kill can only tear the last entry of a file, on which no checkpoint relies.
"""

import contextlib
import os
import struct
import zlib
from collections.abc import Iterator
from pathlib import Path

ENTRY = struct.Struct("<ddQI")  # the least and the greatest cutoff that a block serves, its length and its checksum
SUFFIX = ".part"


class Journal:
    """One rank's file. Blocks that the disk refuses wait in memory for the next try."""

    def __init__(self, path: Path) -> None:
        path.touch(exist_ok=False)
        self._path, self._size, self._waiting = path, 0, bytearray()

    def add(self, least: float, greatest: float, block: bytes) -> None:
        self._waiting += ENTRY.pack(least, greatest, len(block), zlib.crc32(block)) + block
        with contextlib.suppress(OSError):
            self._write(sync=False)

    def sync(self) -> None:
        """Put all blocks on the disk, or raise OSError."""
        self._write(sync=True)

    def _write(self, *, sync: bool) -> None:
        with self._path.open("r+b") as file:
            file.seek(self._size)
            file.write(self._waiting)
            file.flush()
            if sync:
                os.fsync(file.fileno())
        self._size, self._waiting = self._size + len(self._waiting), bytearray()


def parts(folder: Path) -> list[Path]:
    return sorted(folder.glob(f"*{SUFFIX}"))


def blocks_for(folder: Path, cutoff: float) -> Iterator[bytes]:
    """The blocks that serve this cutoff. Those of other searches are skipped unread."""
    for path in parts(folder):
        with path.open("rb") as file:
            size = os.fstat(file.fileno()).st_size
            while len(entry := file.read(ENTRY.size)) == ENTRY.size:
                least, greatest, length, checksum = ENTRY.unpack(entry)
                if not 0 < length <= size - file.tell():
                    break
                if not least <= cutoff <= greatest:
                    file.seek(length, os.SEEK_CUR)
                elif zlib.crc32(block := file.read(length)) == checksum:
                    yield block
