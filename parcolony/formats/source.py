"""The one place where files are opened and decoded."""

import ctypes
import json
import os
from pathlib import Path

from parcolony.model.errors import InputError, cause_of

MAX_BYTES = 2**30
ZIP, OLD_EXCEL = b"PK\3\4", b"\xd0\xcf\x11\xe0"
CHECKPOINT_LINE = b"parcolony checkpoint\n"  # the first line of every checkpoint
FOREIGN = {
    CHECKPOINT_LINE: "is a checkpoint, which goes to `resume`, `status` or `report`",
    b"\x89HDF": "is an HDF5 file; only parcolony's own checkpoints can be read",
    b"\x1f\x8b": "is compressed; unpack it first",
}
INVISIBLE = "\ufeff\u200b\u200e\u200f\u2060\x1a"  # left by copying, joining files and DOS


def read_content(path: Path, encoding: str | None = None) -> str | bytes:
    """A workbook's bytes, or any other file's text, tidied."""
    content = read_verbatim(path, encoding)
    return content if isinstance(content, bytes) else tidied(path, content)


def read_verbatim(path: Path, encoding: str | None = None) -> str | bytes:
    """A workbook's bytes, or any other file's text as it stands."""
    data = _load(path)
    return data if data.startswith((ZIP, OLD_EXCEL)) else _decode(path, data, encoding)


def tidied(path: Path, text: str) -> str:
    """The text, which is not blank, with every line ending as \\n."""
    text = _with_plain_line_ends(text).strip(INVISIBLE)
    if not text or text.isspace():
        raise InputError(f"{path} is empty")
    return text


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
    """Nothing is guessed: text is UTF-8 or in the `encoding`, unless its first bytes mark it as a form of Unicode."""
    marked = json.detect_encoding(data)
    codec = encoding if encoding and marked == "utf-8" else marked
    try:
        text = data.decode(codec)
    except UnicodeDecodeError as error:
        line = _with_plain_line_ends(error.object[: error.start].decode(codec, "replace")).count("\n") + 1
        raise InputError(
            f"{path}, line {line}: this is not {codec.removesuffix('-sig').upper()} text; save the file as UTF-8, or "
            "name the code page of all the files, such as --encoding cp1252 for Excel's CSV in western countries "
            '(in a problem file, encoding = "cp1252")'
        ) from None
    except (LookupError, ValueError):
        raise InputError(f"there is no text encoding {encoding!r}") from None
    if codec != marked and _is_also_utf8(data, text):
        raise InputError(
            f"{path} is UTF-8 text, whose names --encoding {encoding} would garble; "
            "save all the files as UTF-8, and leave the option out"
        )
    if "\0" in text:
        raise InputError(f"{path} is not a text file: character {text.index(chr(0)) + 1} is a zero byte")
    return text


def _is_also_utf8(data: bytes, text: str) -> bool:
    """Whether the bytes make another text as UTF-8. Those of a code page hardly ever do by chance."""
    try:
        return not data.isascii() and data.decode() != text
    except UnicodeDecodeError:
        return False


def _with_plain_line_ends(text: str) -> str:
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text
