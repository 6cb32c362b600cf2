"""Rows that stand for several like agents or like tasks, and the names of those copies."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from parcolony.model.arrays import Floats, Longs
from parcolony.model.errors import InputError

COPY_NAME = re.compile(r"(.*)#([1-9][0-9]{0,17})\s*", re.DOTALL)


class Copies(NamedTuple):
    """How many like ones each row stands for: a whole number from 1 up."""

    agent_copies: Floats  # infinite for as many as needed
    task_copies: Floats

    @classmethod
    def single(cls, agents: int, tasks: int) -> "Copies":
        return cls(np.broadcast_to(1.0, agents), np.broadcast_to(1.0, tasks))

    def task_rows(self) -> Longs:
        """For each copy of a task, its row."""
        return np.repeat(np.arange(len(self.task_copies)), self.task_copies.astype(np.int64))

    def stated(self) -> tuple[str, ...]:
        """The names of those that are not 1 throughout."""
        return tuple(name for name, counts in zip(self._fields, self, strict=True) if counts.max() > 1)


def copy_names(names: tuple[str, ...] | None, copies: Floats, row: Longs, number: Longs) -> tuple[str, ...] | None:
    """NAME#1 and so on, but only NAME for a row that stands for one. A row without a name goes by its index."""
    if copies.max() == 1:
        return names
    stems, numbers = row_names(names, len(copies)), np.where(copies[row] > 1, number, 0).tolist()
    return tuple(f"{stems[at]}#{nth}" if nth else stems[at] for at, nth in zip(row.tolist(), numbers, strict=True))


def row_names(names: tuple[str, ...] | None, rows: int) -> Sequence[str]:
    return names or tuple(map(str, range(rows)))


def check_copy_names(kind: str, names: tuple[str, ...] | None, copies: Floats) -> None:
    """No row may have the name that a copy of another will get."""
    if names is None or copies.max() == 1:
        return
    count = dict(zip(names, copies.tolist(), strict=True))
    for match in filter(None, map(COPY_NAME.fullmatch, names)):
        if count[match[0]] == 1 and count.get(match[1], 1) >= max(int(match[2]), 2):
            raise InputError(f"the {kind} name {match[0]!r} is also that of a copy of {match[1]!r}; rename one of them")
