"""A table of optimal or best-known values, by the name of each instance."""

import math
import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from parcolony.formats.questions import message
from parcolony.formats.source import read_content
from parcolony.formats.tables.account import Account
from parcolony.formats.tables.cells import EMPTY, NUMBER, TEXT
from parcolony.formats.tables.delimited import read_delimited
from parcolony.formats.tables.grid import Grid
from parcolony.formats.tables.values import NumberReader
from parcolony.formats.tables.workbook import Workbook
from parcolony.model.errors import InputError

# Titles count without case, spaces or punctuation. Of several in one table, the first in each list wins.
NAMES = ("instance", "instancename", "file", "filename", "name", "problem")
VALUES = ("bestknown", "bestknownvalue", "bks", "known", "optimum", "optimal", "opt", "value", "best", "objective")
MINIMA, MAXIMA = ("minimum", "min"), ("maximum", "max")
SUFFIX = re.compile(r"\.[a-z][a-z0-9]{0,4}$")  # The end of a name such as p1.25 is no suffix.


class Instance(NamedTuple):
    """What a table can tell a problem by."""

    name: str
    number: int | None  # within a file of several
    agents: int
    tasks: int | None
    maximize: bool


class Entry(NamedTuple):
    """One row. NaN stands for what it does not say."""

    name: str
    row: int
    number: float
    agents: float
    tasks: float
    minimum: float
    maximum: float

    def value_for(self, instance: Instance) -> float:
        """NaN if the row is about another of the file's problems, another size or the other sense."""
        sizes = (self.agents, instance.agents), (self.tasks, instance.tasks)
        if any(actual is not None and not math.isnan(stated) and stated != actual for stated, actual in sizes):
            return math.nan
        if (1 if math.isnan(self.number) else self.number) != (instance.number or 1):
            return math.nan
        return self.maximum if instance.maximize else self.minimum


class KnownValues:
    def __init__(self, path: Path, entries: Iterable[Entry]) -> None:
        self.path = path
        self._by_stem: dict[str, list[Entry]] = {}
        for entry in entries:
            self._by_stem.setdefault(_stem(entry.name), []).append(entry)

    def find(self, instance: Instance) -> tuple[int, float] | None:
        """The row and its value. Names match with or without folder and suffix, but the exact name goes first."""
        entries = self._by_stem.get(_stem(instance.name), [])
        entries = [entry for entry in entries if not math.isnan(entry.value_for(instance))]
        entries = [entry for entry in entries if _base(entry.name) == _base(instance.name)] or entries
        rows = {entry.value_for(instance): entry.row for entry in entries}
        if len(rows) > 1:
            first, second, *_ = rows.values()
            raise InputError(f"{self.path}, rows {first} and {second}: they give {instance.name} different values")
        return next(((row, value) for value, row in rows.items()), None)


def read_known_values(path: Path, decimal: str | None = None, encoding: str | None = None) -> KnownValues:
    """Delimited text, or the first sheet of a workbook that has such a table."""
    account = Account()
    if isinstance(content := read_content(path, encoding), bytes):
        book = Workbook(path, content, account)
        grids: Iterable[Grid] = map(book.grid, book.titles)
    else:
        grids = [read_delimited(path, content)]
    for grid in map(Grid.filled, grids):
        if (table := _table(grid)) is not None:
            entries = _entries(*table, NumberReader([grid], decimal, account))
            if account.questions:
                raise InputError(message(account.questions))
            return KnownValues(path, entries)
    raise InputError(
        f"{path}: no row has the titles of a table of known values; call the column of names instance, "
        "and that of the values best_known, or minimum and maximum"
    )


def _table(grid: Grid) -> tuple[Grid, list[str]] | None:
    """The rows below the titles, and the titles. Two columns, of names and of numbers, need none."""
    for row, codes in enumerate(grid.codes):
        titles = [re.sub(r"[\W_]", "", text.casefold()) for text in grid.texts(codes)]
        if set(titles) & set(NAMES) and set(titles) & {*VALUES, *MINIMA, *MAXIMA}:
            return grid.part(slice(row + 1, None)), titles
    grid = grid.part(columns=(grid.kinds != EMPTY).any(axis=0))
    if grid.codes.shape[1] == 2 and grid.kinds[0].tolist() == [TEXT, NUMBER]:
        return grid, [NAMES[0], VALUES[0]]
    return None


def _entries(grid: Grid, titles: list[str], reader: NumberReader) -> list[Entry]:
    def column_of(wanted: Sequence[str]) -> int | None:
        title = next((title for title in wanted if title in titles), None)
        if title is not None and titles.count(title) > 1:
            raise InputError(f"{grid.source}: two columns have the title {title}")
        return None if title is None else titles.index(title)

    def numbers(*wanted: str) -> list[float]:
        if (column := column_of(wanted)) is None or column == named:
            return [math.nan] * len(grid.rows)
        values = reader.read(grid, grid.codes[:, column], "value", lambda row: grid.place(row, column)).astype(float)
        return list(np.where(np.isfinite(values), values, math.nan).tolist())

    named = column_of(NAMES)
    assert named is not None
    grid = grid.part(grid.kinds[:, named] != EMPTY)
    # A value that stands beside a lower bound is a minimum, and one beside an upper bound is a maximum.
    lower, upper = "lowerbound" in titles or "lb" in titles, "upperbound" in titles or "ub" in titles
    minima = numbers(*MINIMA, *(() if upper and not lower else VALUES))
    maxima = numbers(*MAXIMA, *(() if lower and not upper else VALUES))
    columns = grid.texts(grid.codes[:, named]), grid.rows.tolist(), *map(numbers, ("problem", "agents", "tasks"))
    return list(map(Entry._make, zip(*columns, minima, maxima, strict=True)))


def _base(name: str) -> str:
    return re.split(r"[/\\]", name.strip().casefold())[-1]


def _stem(name: str) -> str:
    return SUFFIX.sub("", _base(name))
