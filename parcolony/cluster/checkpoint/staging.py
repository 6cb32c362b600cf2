"""Putting a new checkpoint in place so that a kill at any instant leaves a good file under the main name.

Unlike a result's, these temporary files carry the checkpoint's whole name. So the run that holds the claim can clear
away what killed runs left, and never touches a file that the run next door is writing.
"""

import glob
import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from parcolony.formats.output import sync

TOKEN_BYTES = 4


@contextmanager
def temporary_file(checkpoint: Path) -> Iterator[Path]:
    temporary = checkpoint.with_name(f"{checkpoint.name}.{secrets.token_hex(TOKEN_BYTES)}.tmp")
    try:
        yield temporary
    finally:
        temporary.unlink(missing_ok=True)


def remove_leftovers(checkpoint: Path) -> None:
    for leftover in checkpoint.parent.glob(f"{glob.escape(checkpoint.name)}.{'[0-9a-f]' * 2 * TOKEN_BYTES}.tmp"):
        with suppress(OSError):
            leftover.unlink()


def keep_as(checkpoint: Path, second: Path) -> None:
    """Give the file a second name, or else copy it there."""
    with temporary_file(checkpoint) as temporary:
        try:
            os.link(checkpoint, temporary)
        except OSError:
            shutil.copyfile(checkpoint, temporary)
            sync(temporary)
        os.replace(temporary, second)


def install(temporary: Path, checkpoint: Path) -> None:
    """Rename a file that is already on the disk over the checkpoint."""
    with suppress(OSError):
        shutil.copymode(checkpoint, temporary)
    os.replace(temporary, checkpoint)
    with suppress(OSError):  # some file systems cannot sync a folder
        sync(checkpoint.parent)
