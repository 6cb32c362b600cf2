"""The seal: a header in HDF5's user block with the SHA-256 of all that follows it.

HDF5's own checksums cover only the data, and damaged metadata can crash the library. So no file reaches HDF5 before
its seal has been checked. The seal is the same in every version of the format.
"""

import hashlib
from pathlib import Path
from typing import BinaryIO

from parcolony.formats.source import CHECKPOINT_LINE

HEADER_BYTES = 512  # the smallest user block that HDF5 allows
HDF5_SIGNATURE = b"\x89HDF\r\n\x1a\n"
BLOCK_BYTES = 1 << 20


def seal(file: BinaryIO) -> bytes:
    """Write the header of a finished HDF5 file, and return it."""
    header = _due_header(file)
    file.seek(0)
    file.write(header)
    return header


def read_header(file: BinaryIO) -> bytes:
    file.seek(0)
    return file.read(HEADER_BYTES)


def is_intact(file: BinaryIO) -> bool:
    header = read_header(file)
    return header.startswith(CHECKPOINT_LINE) and header == _due_header(file)


def intact_header(path: Path) -> bytes | None:
    """The header, which tells one save from any other, or None if the file is damaged, unreadable or missing."""
    try:
        with path.open("rb") as file:
            return read_header(file) if is_intact(file) else None
    except OSError:
        return None


def _due_header(file: BinaryIO) -> bytes:
    digest = hashlib.sha256()
    file.seek(HEADER_BYTES)
    while block := file.read(BLOCK_BYTES):
        digest.update(block)
    return (CHECKPOINT_LINE + f"sha256 {digest.hexdigest()}\n".encode()).ljust(HEADER_BYTES, b"\0")
