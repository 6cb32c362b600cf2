"""Reading a checkpoint, also while its run goes on: no MPI, no numba, no claim."""

from __future__ import annotations

import logging
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from parcolony.cluster.checkpoint import layout, seal
from parcolony.cluster.checkpoint.format_1 import Format1
from parcolony.cluster.checkpoint.format_2 import Format2
from parcolony.formats.source import CHECKPOINT_LINE
from parcolony.model.colony import Colony
from parcolony.model.errors import InputError
from parcolony.model.state import RunState

log = logging.getLogger("parcolony")

MIGRATIONS: dict[int, type[layout.Contents]] = {1: Format1, 2: Format2}


def read_state(path: str | os.PathLike[str]) -> RunState:
    with open_checkpoint(Path(path)) as contents:
        return contents.state()


def read_colonies(path: str | os.PathLike[str]) -> Iterator[Colony]:
    """Each rank's colony in turn."""
    with open_checkpoint(Path(path)) as contents:
        yield from map(contents.colony, range(contents.colonies))


def read_colony_progress(path: str | os.PathLike[str]) -> list[list[tuple[int, float]]]:
    """For each colony, the iteration and the instance's cost of each better feasible incumbent."""
    with open_checkpoint(Path(path)) as contents:
        return [contents.colony_history(rank) for rank in range(contents.colonies)]


def beside(path: Path, ending: str) -> Path:
    """A file that goes with a checkpoint. It lies next to the real file, whatever link leads there."""
    return Path(f"{os.path.realpath(path)}.{ending}")


def previous_path(path: Path) -> Path:
    return beside(path, "prev")


@contextmanager
def open_checkpoint(path: Path) -> Iterator[layout.Contents]:
    """The checkpoint, or the previous one if it is damaged.

    HDF5 reads through the handle whose seal was checked. So a save that replaces the file meanwhile does no harm, and
    HDF5 takes no locks, which fail on NFS and Lustre.
    """
    import h5py

    with _open_intact(path) as handle, h5py.File(handle, "r") as file:
        if (version := layout.get_version(file)) > layout.FORMAT_VERSION:
            raise InputError(
                f"{path}: the checkpoint has the newer format {version}, and this parcolony reads up to format "
                f"{layout.FORMAT_VERSION}; upgrade parcolony"
            )
        yield MIGRATIONS.get(version, layout.Contents)(file)


def _open_intact(path: Path) -> BinaryIO:
    if os.path.exists(path) and not os.path.isfile(path):
        raise InputError(f"{path}: is not a file, so it cannot be a checkpoint")
    try:
        handle = path.open("rb")
    except OSError as error:
        raise InputError(f"{path}: cannot read the checkpoint: {error.strerror}") from None
    header = b""
    try:
        header = seal.read_header(handle)
        if seal.is_intact(handle):
            return handle
    except OSError:
        header = CHECKPOINT_LINE  # a bad sector is damage like any other
    handle.close()

    if header.startswith(seal.HDF5_SIGNATURE):
        raise InputError(f"{path}: is an HDF5 file, but not a parcolony checkpoint")
    # Damage can wipe out the header too. Then only the previous checkpoint shows that this name was ours.
    previous = previous_path(path)
    if seal.intact_header(previous) is not None:
        log.warning("%s is damaged; using the previous checkpoint, %s", path, previous)
        return previous.open("rb")
    if header.startswith(CHECKPOINT_LINE):
        raise InputError(f"{path}: the checkpoint is damaged, and there is no good previous one ({previous.name})")
    raise InputError(f"{path}: is {'not' if header else 'empty, so it is not'} a parcolony checkpoint")
