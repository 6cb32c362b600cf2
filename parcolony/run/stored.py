"""A run's result from either file that can hold it."""

from pathlib import Path
from typing import NamedTuple

from parcolony.cluster.checkpoint.reader import read_state
from parcolony.formats.results import SUFFIXES, read_result
from parcolony.model.errors import InputError, cause_of
from parcolony.model.result import Result
from parcolony.model.state import RunState
from parcolony.run.outcome import result_of


class Stored(NamedTuple):
    result: Result
    state: RunState | None  # only a checkpoint has one


def read_stored(path: Path) -> Stored:
    """A checkpoint may have any name, and so may a result that was saved from standard output."""
    if path.suffix.lower() in SUFFIXES or path.is_fifo() or _first_byte(path) == b"{":
        return Stored(read_result(path), None)
    state = read_state(path)
    return Stored(result_of(state), state)


def _first_byte(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            return file.read(1)
    except OSError as error:
        raise InputError(f"cannot read {path}: {cause_of(error)}") from None
