"""The one place where files are opened and decoded."""

import codecs
import ctypes
import logging
import os
from pathlib import Path

from parcolony.model.errors import InputError, cause_of

log = logging.getLogger("parcolony")

MAX_BYTES = 2**30
MARKS = (  # UTF-32 first: its little-endian mark starts with that of UTF-16
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
ZIP, OLD_EXCEL = b"PK\3\4", b"\xd0\xcf\x11\xe0"
CHECKPOINT_LINE = b"parcolony checkpoint\n"  # the first line of every checkpoint
FOREIGN = {
    CHECKPOINT_LINE: "is a checkpoint, which goes to `resume`, `status` or `report`",
    b"\x89HDF": "is an HDF5 file; only parcolony's own checkpoints can be read",
    b"\x1f\x8b": "is compressed; unpack it first",
}
INVISIBLE = "\ufeff\u200b\u200e\u200f\u2060\x1a"  # left by copying, joining files and DOS


def read_content(path: Path, encoding: str | None = None) -> str | bytes:
    """A workbook's bytes, or any other file's text."""
    data = _load(path)
    return data if data.startswith((ZIP, OLD_EXCEL)) else _decode(path, data, encoding)


def hand_back_memory() -> None:
    """The GNU C library keeps what a reader has freed, which is several times the file's size, unless it is asked."""
    if os.name == "posix" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)


def _load(path: Path) -> bytes:
    """A file's bytes. It may be a pipe."""
    try:
        with open(path, "rb") as file:
            size = os.fstat(file.fileno()).st_size
            data = file.read(size or MAX_BYTES + 1) if size <= MAX_BYTES else b""
    except (OSError, ValueError) as error:
        raise InputError(f"cannot read {path}: {cause_of(error)}") from None
    if max(size, len(data)) > MAX_BYTES:
        raise InputError(f"{path} is too large: the limit is {MAX_BYTES >> 20:,} MB")
    for start, cause in FOREIGN.items():
        if data.startswith(start):
            raise InputError(f"{path} {cause}")
    return data


def _decode(path: Path, data: bytes, encoding: str | None) -> str:
    """The text, which is not blank, with every line ending as \\n. `encoding` is for files that are not Unicode."""
    chosen = _unicode_encoding(data)
    guessed = chosen is None and encoding is None
    try:
        text = data.decode(chosen or encoding or "cp1252")
    except LookupError:
        raise InputError(f"there is no text encoding {encoding!r}") from None
    except UnicodeError as error:
        raise InputError(
            f"{path}, byte {getattr(error, 'start', 0) + 1}: this is not {chosen or encoding or 'UTF-8 or cp1252'} "
            "text; save the file as UTF-8, or name its code page with --encoding"
        ) from None
    if "\0" in text:
        raise InputError(f"{path} is not a text file: character {text.index(chr(0)) + 1} is a zero byte")
    if guessed:
        log.warning("%s is not UTF-8, so it was read as Windows cp1252; if names look wrong, use --encoding", path)
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    text = text.strip(INVISIBLE)
    if not text or text.isspace():
        raise InputError(f"{path} is empty")
    return text


def _unicode_encoding(data: bytes) -> str | None:
    for mark, encoding in MARKS:
        if data.startswith(mark):
            return encoding
    even, odd = data[:4096:2], data[1:4096:2]
    for high, low, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if high.count(0) > len(high) / 3 and low.count(0) < len(low) / 10:
            return encoding
    try:
        if not data.isascii():
            data.decode()
    except UnicodeError:
        sound = data.decode(errors="ignore")
        stray, special = len(data) - len(sound.encode()), len(sound) - len(sound.encode("ascii", "ignore"))
        return "utf-8" if special > 2 * stray else None  # UTF-8 with a damaged byte is reported, not garbled
    return "utf-8"
