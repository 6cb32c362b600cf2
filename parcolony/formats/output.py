"""Writing files so that neither a failure nor a slip in a name loses anything."""

import os
import secrets
import shutil
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from parcolony.formats.output_kinds import Kind, kind_of
from parcolony.model.errors import InputError, cause_of

TOKEN_BYTES = 4
TEMPORARY_SUFFIX = ".parcolony.tmp"  # it has our name, because a run removes such files where a kill has left them
TEMPORARY_ENDING = f".{'[0-9a-f]' * 2 * TOKEN_BYTES}{TEMPORARY_SUFFIX}"  # as a pattern for glob
LONGEST_STEM = 230  # bytes; with the ending, a name must stay within 255


def check_writable(
    path: str | os.PathLike[str],
    kind: Kind | None = None,
    *,
    inputs: Iterable[str | os.PathLike[str]] = (),
    suffixes: Collection[str] | None = None,
) -> None:
    """Refuse, before any work is done, a path that `atomic_write` could not or should not write."""
    path = Path(path)
    if suffixes is not None and path.suffix.lower() not in suffixes:
        raise InputError(f"cannot write {path}: the name must end in {' or '.join(suffixes)}")
    try:
        target = Path(os.path.realpath(path))
        for source in inputs:
            if target == Path(os.path.realpath(source)) or (
                target.exists() and os.path.exists(source) and target.samefile(source)
            ):
                raise InputError(f"cannot write {path}: it would overwrite the input {source}")
        if not target.parent.is_dir():
            raise InputError(f"cannot write {path}: there is no folder {target.parent}")
        if target.exists() and not target.is_file():
            raise InputError(f"cannot write {path}: it is {'a folder' if target.is_dir() else 'not a regular file'}")
        if target.exists() and not os.access(target, os.W_OK):
            raise InputError(f"cannot write {path}: it is read-only")
        if _has_content(target):
            _refuse_other_kinds(path, kind)
        with temporary_beside(target) as temporary:
            temporary.touch(exist_ok=False)
    except OSError as error:
        raise InputError(f"cannot write {path}: {cause_of(error)}") from None


@contextmanager
def atomic_write(path: str | os.PathLike[str]) -> Iterator[Path]:
    """A name to write to. The file replaces `path` once the block has ended well, so a kill never leaves half of it.

    One of our outputs replaces only an output of its own kind. Any other file is kept, with an InputError.
    """
    target = Path(os.path.realpath(path))  # a link keeps pointing at the file
    with temporary_beside(target) as temporary:
        yield temporary
        sync(temporary)
        if _has_content(target):
            _refuse_other_kinds(Path(path), kind_of(temporary))
        with suppress(OSError):
            shutil.copymode(target, temporary)
        os.replace(temporary, target)
    with suppress(OSError):  # some file systems cannot sync a folder
        sync(target.parent)


def _has_content(path: Path) -> bool:
    """Programs often make an empty file to reserve a name."""
    return path.is_file() and path.stat().st_size > 0


def _refuse_other_kinds(path: Path, kind: Kind | None) -> None:
    if kind is not None and kind_of(path) != kind:
        raise InputError(
            f"cannot write {path}: the file there is not {kind} as parcolony writes it, so it is kept. "
            "Name another file, or remove that one"
        )


@contextmanager
def temporary_beside(target: Path) -> Iterator[Path]:
    """An unused name in the target's folder. Whatever has it when the block ends is removed."""
    stem = os.fsencode(target.name)[:LONGEST_STEM].decode(errors="ignore")
    temporary = target.with_name(f"{stem}.{secrets.token_hex(TOKEN_BYTES)}{TEMPORARY_SUFFIX}")
    try:
        yield temporary
    finally:
        temporary.unlink(missing_ok=True)


def sync(path: Path) -> None:
    """Flush a file or folder to the disk."""
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
