"""The files beside a checkpoint: its second names, and what killed runs left."""

import glob
import itertools
import os
import shutil
from contextlib import suppress
from pathlib import Path

from parcolony.formats.output import TEMPORARY_ENDING, sync, temporary_beside
from parcolony.formats.source import CHECKPOINT_LINE


def remove_leftovers(checkpoint: Path) -> None:
    """Temporary files carry the checkpoint's whole name, so none of the run next door is touched."""
    for leftover in checkpoint.parent.glob(glob.escape(checkpoint.name) + TEMPORARY_ENDING):
        with suppress(OSError):
            leftover.unlink()


def is_foreign(path: Path) -> bool:
    """Whether the name belongs to something that is not a checkpoint, nor the zeros that a crash may leave of one."""
    try:
        with path.open("rb") as file:
            return file.read(len(CHECKPOINT_LINE)) not in (CHECKPOINT_LINE, b"", bytes(len(CHECKPOINT_LINE)))
    except OSError:
        return os.path.lexists(path)


def unused_name(path: Path) -> Path:
    """The path itself, or else the first that is free with a number after it."""
    numbered = (Path(f"{path}.{number}") for number in itertools.count(2))
    return next(name for name in itertools.chain([path], numbered) if not os.path.lexists(name))


def keep_as(checkpoint: Path, second: Path) -> None:
    """Give the file a second name, or else copy it there."""
    with temporary_beside(checkpoint) as temporary:
        try:
            os.link(checkpoint, temporary)
        except OSError:
            shutil.copyfile(checkpoint, temporary)
            sync(temporary)
        os.replace(temporary, second)
